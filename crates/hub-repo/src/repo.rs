//! Opening a repository, and naming its commits.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use git2::{ErrorCode, Oid, Repository, RepositoryInitOptions};
use hub_core::{Error, Result, Source, text};

use crate::error::{OrGit, unsupported_format};
use crate::tree::{Substitutions, Tree};

/// A git repository whose root is a hub. It may move between threads, but not be shared by them.
pub struct Repo {
    pub(crate) git: Repository,
}

/// The hash that names a commit. It displays in full, and [`CommitId::short`] abbreviates it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct CommitId(pub(crate) Oid);

/// Stops this process from hashing each object again as it reads it, which takes a sixth of the time
/// of a long replay. Like git itself, it then relies on the checksum of the compressed bytes. This
/// is for commands that neither publish nor verify.
pub fn skip_rehashing_on_read() {
    git2::opts::strict_hash_verification(false);
}

impl Repo {
    /// Opens the repository at `path`, which may be bare.
    pub fn open(path: &Path) -> Result<Self> {
        let hint = "this command needs the hub's history; run it in a clone of the hub";
        open(path, "cannot open a git repository here", hint).map(|git| Self { git })
    }

    /// Creates a repository with a working tree, on the branch `main`.
    pub fn init(path: &Path) -> Result<Self> {
        Self::create(path, false)
    }

    /// Creates a repository with no working tree, such as can serve as a remote.
    pub fn init_bare(path: &Path) -> Result<Self> {
        Self::create(path, true)
    }

    fn create(path: &Path, is_bare: bool) -> Result<Self> {
        let mut options = RepositoryInitOptions::new();
        options.bare(is_bare).initial_head("main").external_template(false);
        let git = Repository::init_opts(path, &options).or_git("create a repository")?;
        Ok(Self { git })
    }

    /// The working tree's root; `None` in a bare repository.
    pub(crate) fn workdir(&self) -> Option<PathBuf> {
        self.git.workdir().map(Into::into)
    }

    /// The commit that is checked out.
    pub fn head(&self) -> Result<CommitId> {
        self.resolve("HEAD")
    }

    /// The commit that a branch, tag, id or any other revision names.
    pub fn resolve(&self, revision: &str) -> Result<CommitId> {
        let commit = self.git.revparse_single(revision).and_then(|object| object.peel_to_commit());
        commit.map(|commit| CommitId(commit.id())).map_err(|_| {
            Error::new(format!("this repository has no commit {}", text::quote(revision)))
                .with_hint("check the name, or fetch it: `git fetch --tags`")
        })
    }

    /// The commit that a full reference name, like `refs/tags/x`, points to, if it exists.
    pub fn reference(&self, name: &str) -> Option<CommitId> {
        Some(CommitId(self.git.find_reference(name).ok()?.peel_to_commit().ok()?.id()))
    }

    /// The time that the committer's machine gave a commit, which anyone can set.
    pub fn commit_time(&self, commit: CommitId) -> Result<DateTime<Utc>> {
        Ok(time_of(&self.find(commit)?))
    }

    /// The hub's files at a commit.
    pub fn tree(&self, commit: CommitId) -> Result<Arc<dyn Source>> {
        self.tree_with(commit, &Substitutions::new())
    }

    /// The hub's files at a commit, with some taken from elsewhere in the repository, or left out.
    pub fn tree_with(
        &self,
        commit: CommitId,
        substitutions: &Substitutions,
    ) -> Result<Arc<dyn Source>> {
        Ok(Arc::new(Tree::new(
            self.git.path(),
            self.find(commit)?.tree_id(),
            substitutions.clone(),
        )))
    }

    /// The id that git gives these bytes.
    pub fn blob_id(bytes: &[u8]) -> Result<String> {
        Ok(Oid::hash_object(git2::ObjectType::Blob, bytes).or_git("hash a file")?.to_string())
    }

    pub(crate) fn find(&self, commit: CommitId) -> Result<git2::Commit<'_>> {
        self.git.find_commit(commit.0).or_git("read a commit")
    }
}

impl CommitId {
    /// The first ten digits, for people.
    pub fn short(self) -> String {
        self.to_string()[..10].to_owned()
    }
}

impl fmt::Display for CommitId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// `failure` starts the error, and `hint` ends it where the cause has no better one.
pub(crate) fn open(path: &Path, failure: &str, hint: &'static str) -> Result<Repository> {
    Repository::open(path).map_err(|error| {
        let (cause, hint) = unsupported_format(&error).unwrap_or(match error.code() {
            ErrorCode::Owner => {
                (error.message(), "it belongs to another user; add it to git's safe.directory")
            }
            _ => (error.message(), hint),
        });
        Error::new(format!("{failure}: {cause}"))
            .in_file(path.display().to_string())
            .with_hint(hint)
    })
}

pub(crate) fn time_of(commit: &git2::Commit<'_>) -> DateTime<Utc> {
    DateTime::from_timestamp(commit.time().seconds(), 0).unwrap_or_default()
}
