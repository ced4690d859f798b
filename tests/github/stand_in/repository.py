"""The hub's repository: real git, and the records that GitHub keeps beside it."""

import os
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

NAME = "example/hub"
PROTECTION = """#!/bin/sh
case $1 in refs/heads/main | refs/pull/*)
  echo "error: GH006: Protected branch update failed for $1." >&2
  exit 1
esac
"""


@dataclass
class Pull:
    number: int
    author: str
    branch: str
    sha: str
    created_at: str
    updated_at: str
    is_fork: bool = True
    draft: bool = False
    title: str = "Submit"
    body: str = ""
    state: str = "open"
    merged_at: str | None = None
    merged_by: str | None = None


@dataclass
class Comment:
    id: int
    number: int
    author: str
    body: str


@dataclass
class Status:
    sha: str
    author: str
    context: str
    state: str
    description: str
    created_at: str


class Refusal(Exception):
    def __init__(self, status: int, message: str) -> None:
        self.status, self.message = status, message


@dataclass
class Repository:
    folder: Path
    now: str = "2025-12-01T00:00:00Z"
    pulls: list[Pull] = field(default_factory=list)
    comments: list[Comment] = field(default_factory=list)
    statuses: list[Status] = field(default_factory=list)
    # When each commit started a workflow, if the repository has Actions.
    runs: dict[str, str] = field(default_factory=dict)
    has_actions: bool = False
    required_checks: list[str] = field(default_factory=lambda: ["hubctl"])
    merge_methods: list[str] = field(default_factory=lambda: ["squash", "merge"])

    def protect(self) -> None:
        hook = self.folder / "hooks" / "update"
        hook.parent.mkdir(exist_ok=True)
        hook.write_text(PROTECTION)
        hook.chmod(0o755)
        self.git("config", "uploadpack.allowFilter", "true")
        self.git("config", "uploadpack.allowAnySHA1InWant", "true")
        self.git("config", "receive.autogc", "false")

    def git(self, *arguments: str, given: str = "", time: str | None = None) -> str:
        environment = os.environ | {"GIT_INDEX_FILE": str(self.folder / "scratch-index")}
        for role in ("AUTHOR", "COMMITTER"):
            identity = {"NAME": "GitHub", "EMAIL": "github@example.org", "DATE": time or self.now}
            environment |= {f"GIT_{role}_{key}": value for key, value in identity.items()}
        command = ["git", "--git-dir", str(self.folder), *arguments]
        run = subprocess.run(
            command, input=given, env=environment, capture_output=True, text=True, check=True
        )
        return run.stdout.strip()

    def commit(self, parent: str, files: dict[str, str], time: str | None = None) -> str:
        self.git("read-tree", parent)
        for path, text in files.items():
            blob = self.git("hash-object", "-w", "--stdin", given=text)
            self.git("update-index", "--add", "--cacheinfo", f"100644,{blob},{path}")
        tree = self.git("write-tree")
        return self.git("commit-tree", tree, "-p", parent, "-m", "Update", time=time)

    def open(self, author: str, branch: str, sha: str) -> Pull:
        pull = Pull(len(self.pulls) + 1, author, branch, sha, self.now, self.now)
        self.pulls.append(pull)
        self.move(pull, sha)
        return pull

    def move(self, pull: Pull, sha: str) -> None:
        pull.sha, pull.updated_at = sha, self.now
        self.git("update-ref", f"refs/pull/{pull.number}/head", sha)
        if self.has_actions:
            self.runs.setdefault(sha, self.now)

    def branches(self) -> dict[str, str]:
        lines = self.git("for-each-ref", "--format=%(refname:strip=2) %(objectname)", "refs/heads")
        return dict(line.split() for line in lines.splitlines())

    def follow_branches(self) -> None:
        """A pull request follows its branch, and closes when that is deleted."""
        branches = self.branches()
        for pull in self.pulls:
            if pull.is_fork or pull.state != "open":
                continue
            if pull.branch not in branches:
                pull.state, pull.updated_at = "closed", self.now
            elif branches[pull.branch] != pull.sha:
                self.move(pull, branches[pull.branch])

    def comment(self, pull: Pull, author: str, body: str) -> Comment:
        last = max((comment.id for comment in self.comments), default=0)
        self.comments.append(Comment(last + 1, pull.number, author, body))
        pull.updated_at = self.now
        return self.comments[-1]

    def merge(self, pull: Pull, login: str, method: str) -> str:
        if method not in self.merge_methods:
            kind = "Squash merges" if method == "squash" else "Merge commits"
            raise Refusal(405, f"{kind} are not allowed on this repository.")
        states = {
            status.context: status.state for status in self.statuses if status.sha == pull.sha
        }
        for check in self.required_checks:
            if states.get(check) != "success":
                raise Refusal(405, f'Required status check "{check}" is expected.')
        try:
            tree = self.git("merge-tree", "--write-tree", "main", pull.sha)
        except subprocess.CalledProcessError:
            tree = None
        if tree is None or pull.state != "open" or pull.draft:
            raise Refusal(405, "Pull Request is not mergeable")
        parents = ["-p", "main"] + (["-p", pull.sha] if method == "merge" else [])
        commit = self.git("commit-tree", tree, *parents, "-m", f"{pull.title} (#{pull.number})")
        self.git("update-ref", "refs/heads/main", commit)
        pull.state, pull.merged_by = "closed", login
        pull.merged_at = pull.updated_at = self.now
        return commit
