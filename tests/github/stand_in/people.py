"""What a test can have teams and admins do on the stand-in, without going through its API."""

from repository import Repository, Status


class People:
    def __init__(self, repository: Repository) -> None:
        self.repository = repository

    def open(
        self, author: str, files: dict[str, str], branch: str = "submit", draft: bool = False
    ) -> int:
        """Opens a pull request from a fork."""
        pull = self.repository.open(author, branch, self.repository.commit("main", files))
        pull.draft = draft
        return pull.number

    def push(self, number: int, files: dict[str, str], dated: str | None = None) -> None:
        pull = self.repository.pulls[number - 1]
        self.repository.move(pull, self.repository.commit(pull.sha, files, dated))

    def reuse_branch(self, number: int, files: dict[str, str]) -> int:
        """Opens another pull request from the branch of an earlier one."""
        old = self.repository.pulls[number - 1]
        commit = self.repository.commit(old.sha, files)
        return self.repository.open(old.author, old.branch, commit).number

    def comment(self, number: int, author: str, body: str) -> None:
        self.repository.comment(self.repository.pulls[number - 1], author, body)

    def set_status(self, number: int, author: str, context: str, description: str) -> None:
        sha, now = self.repository.pulls[number - 1].sha, self.repository.now
        self.repository.statuses.append(Status(sha, author, context, "success", description, now))

    def merge(self, number: int) -> None:
        self.repository.merge(self.repository.pulls[number - 1], "admin", "squash")

    def commit(self, files: dict[str, str]) -> None:
        """Commits to main as an admin who may bypass its rules."""
        self.repository.git("update-ref", "refs/heads/main", self.repository.commit("main", files))
