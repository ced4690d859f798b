"""The operations of GitHub's API that the stand-in serves, each named for its `operationId`."""

from dataclasses import dataclass, field

from description import Description, Json
from repository import NAME, Comment, Pull, Refusal, Repository, Status

APP_SLUG = "hub-app"


@dataclass
class Call:
    login: str
    # From the path and the query.
    arguments: dict[str, str]
    body: Json


@dataclass
class Api:
    repository: Repository
    description: Description
    installation_tokens: list[str] = field(default_factory=list)
    app_rights: tuple[str, ...] = ("contents", "pull_requests", "statuses")
    # So many merges find that another has just moved the base.
    base_moves: int = 0
    # Files that a team pushes to its pull request just before the next merge.
    last_moment_push: dict[str, str] | None = None
    # The conclusion of a check run on every commit: "none" for no such run, None while it runs.
    check_run: str | None = "none"
    workflows: dict[str, str] = field(default_factory=dict)

    def users_get_authenticated(self, call: Call) -> Json:
        if call.login.endswith("[bot]"):
            raise Refusal(403, "Resource not accessible by integration")
        return self.description.instance("public-user", login=call.login, user_view_type="public")

    def apps_get_authenticated(self, _: Call) -> Json:
        return self.description.instance("integration", slug=APP_SLUG)

    def apps_get_repo_installation(self, _: Call) -> Json:
        return self.description.instance("installation", id=7)

    def apps_create_installation_access_token(self, call: Call) -> Json:
        assert call.arguments["installation_id"] == "7" and call.body["repositories"] == ["hub"]
        self.installation_tokens.append(f"sesame-installation-{len(self.installation_tokens)}")
        token, rights = self.installation_tokens[-1], dict.fromkeys(self.app_rights, "write")
        return self.description.instance("installation-token", token=token, permissions=rights)

    def repos_get(self, call: Call) -> Json:
        rights = {"admin": False, "pull": True, "push": call.login != "reader"}
        return self.description.instance("full-repository", full_name=NAME, permissions=rights)

    def pulls_list(self, call: Call) -> Json:
        pulls = [pull for pull in self.repository.pulls if pull.state == call.arguments["state"]]
        if call.arguments["sort"] == "updated":
            pulls.sort(key=lambda pull: pull.updated_at)
        if call.arguments["direction"] == "desc":
            pulls.reverse()
        return [self.shown_pull("pull-request-simple", pull) for pull in pulls]

    def pulls_get(self, call: Call) -> Json:
        return self.shown_pull("pull-request", self.pull(call))

    def pulls_create(self, call: Call) -> Json:
        repository, branch = self.repository, call.body["head"]
        taken = [p.branch for p in repository.pulls if p.state == "open" and not p.is_fork]
        if branch in taken or branch not in repository.branches():
            raise Refusal(422, "Validation Failed")
        pull = repository.open(call.login, branch, repository.branches()[branch])
        pull.is_fork, pull.title, pull.body = False, call.body["title"], call.body["body"]
        return self.shown_pull("pull-request", pull)

    def pulls_update(self, call: Call) -> Json:
        pull = self.pull(call)
        pull.title, pull.body = call.body["title"], call.body["body"]
        pull.updated_at = self.repository.now
        return self.shown_pull("pull-request", pull)

    def pulls_merge(self, call: Call) -> Json:
        repository, pull = self.repository, self.pull(call)
        if self.last_moment_push:
            repository.move(pull, repository.commit(pull.sha, self.last_moment_push))
            self.last_moment_push = None
        if call.body.get("sha", pull.sha) != pull.sha:
            raise Refusal(409, "Head branch was modified. Review and try the merge again.")
        if self.base_moves:
            self.base_moves -= 1
            repository.git("update-ref", "refs/heads/main", repository.commit("main", {}))
            raise Refusal(405, "Base branch was modified. Review and try the merge again.")
        sha = repository.merge(pull, call.login, call.body["merge_method"])
        return {"sha": sha, "merged": True, "message": "Pull Request successfully merged"}

    def issues_list_comments(self, call: Call) -> Json:
        number = self.pull(call).number
        return [self.shown_comment(c) for c in self.repository.comments if c.number == number]

    def issues_create_comment(self, call: Call) -> Json:
        comment = self.repository.comment(self.pull(call), call.login, call.body["body"])
        return self.shown_comment(comment)

    def issues_update_comment(self, call: Call) -> Json:
        comment = self.comment(call)
        comment.body = call.body["body"]
        self.repository.pulls[comment.number - 1].updated_at = self.repository.now
        return self.shown_comment(comment)

    def issues_delete_comment(self, call: Call) -> None:
        self.repository.comments.remove(self.comment(call))

    def repos_list_commit_statuses_for_ref(self, call: Call) -> Json:
        statuses = reversed(self.repository.statuses)
        return [self.shown_status(s) for s in statuses if s.sha == call.arguments["ref"]]

    def repos_create_commit_status(self, call: Call) -> Json:
        assert len(call.body["description"]) <= 140
        sha, now = call.arguments["sha"], self.repository.now
        self.repository.statuses.append(Status(sha, call.login, created_at=now, **call.body))
        return self.shown_status(self.repository.statuses[-1])

    def checks_list_for_ref(self, _: Call) -> Json:
        run = self.description.instance("check-run", name="mirror", conclusion=self.check_run)
        runs = [] if self.check_run == "none" else [run]
        return {"total_count": len(runs), "check_runs": runs}

    def actions_list_workflow_runs_for_repo(self, call: Call) -> Json:
        runs = [
            self.description.instance("workflow-run", head_sha=sha, created_at=time)
            for sha, time in self.repository.runs.items()
            if sha == call.arguments["head_sha"]
        ]
        return {"total_count": len(runs), "workflow_runs": runs}

    def actions_get_workflow(self, call: Call) -> Json:
        if call.arguments["workflow_id"] not in self.workflows:
            raise Refusal(404, "Not Found")
        state = self.workflows[call.arguments["workflow_id"]]
        return self.description.instance("workflow", state=state)

    def actions_enable_workflow(self, call: Call) -> None:
        self.workflows[call.arguments["workflow_id"]] = "active"

    def pull(self, call: Call) -> Pull:
        number = int(call.arguments.get("pull_number") or call.arguments["issue_number"])
        if number > len(self.repository.pulls):
            raise Refusal(404, "Not Found")
        return self.repository.pulls[number - 1]

    def comment(self, call: Call) -> Comment:
        wanted = int(call.arguments["comment_id"])
        return next(comment for comment in self.repository.comments if comment.id == wanted)

    def shown_pull(self, schema: str, pull: Pull) -> Json:
        source = f"{pull.author}/hub" if pull.is_fork else NAME
        same = ("number", "state", "title", "body", "draft", "created_at", "updated_at")
        return self.description.instance(
            schema,
            **{key: getattr(pull, key) for key in same},
            merged_at=pull.merged_at,
            html_url=f"https://github.example.org/{NAME}/pull/{pull.number}",
            user={"login": pull.author},
            head={"ref": pull.branch, "sha": pull.sha, "repo": {"full_name": source}},
            base={"ref": "main", "repo": {"full_name": NAME}},
        )

    def shown_comment(self, comment: Comment) -> Json:
        user = {"login": comment.author}
        return self.description.instance(
            "issue-comment", id=comment.id, body=comment.body, user=user
        )

    def shown_status(self, status: Status) -> Json:
        same = ("context", "state", "description", "created_at")
        fields = {key: getattr(status, key) for key in same}
        return self.description.instance("status", **fields, creator={"login": status.author})
