//! Fetching and pushing.
//!
//! Every push names the value that it expects to replace, so nothing is overwritten unseen. Only
//! hubctl's own branches may lose commits.

mod local;
mod mirror;
mod network;
mod program;
#[cfg(test)]
mod tests;
mod timeout;
mod upstream;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use git2::build::CheckoutBuilder;
use git2::{Direction, Oid};
use hub_core::{Error, Result, text};

pub use network::Login;
pub use timeout::set_timeout;

use crate::error::OrGit;
use crate::{CommitId, Repo};

/// The branches that hubctl derives, and so may replace or delete.
const OWN_BRANCHES: &str = "refs/heads/hubctl/";

/// A repository to fetch from and push to, with the credentials that it takes.
#[derive(Clone)]
pub struct Remote {
    address: String,
    login: Login,
}

/// How a push ended, when the remote could be reached.
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub enum Pushed {
    Done,
    /// The reference no longer holds what was expected: someone else pushed first.
    Raced,
    /// The remote said no, for this reason.
    Refused(String),
}

/// Full reference names, and the objects that they name.
type References = BTreeMap<String, Oid>;

impl Remote {
    /// The remote at `address`, which is a URL, `user@host:path`, or a path.
    pub fn new(address: &str, login: Login) -> Self {
        Self { address: address.to_owned(), login }
    }

    /// A bare repository on this machine.
    pub fn at(path: &Path) -> Self {
        Self::new(&format!("file://{}", path.display()), Login::None)
    }

    /// The folder that an address names, if it is on this machine.
    pub fn local_path(address: &str) -> Option<PathBuf> {
        let has_host = address.split('/').next().is_some_and(|start| start.contains(':'));
        address.strip_prefix("file://").or((!has_host).then_some(address)).map(PathBuf::from)
    }

    /// Tries whether the remote can be read, and gives the names of its branches. It fetches nothing.
    pub fn check_fetch(&self) -> Result<Vec<String>> {
        let references = match self.path() {
            Some(path) => matching(&local::open(&path)?, &["refs/heads/*"])?,
            None => network::list(self, Direction::Fetch)?,
        };
        Ok(references
            .keys()
            .filter_map(|name| name.strip_prefix("refs/heads/"))
            .map(Into::into)
            .collect())
    }

    /// Tries whether the remote lets these credentials push, and changes nothing. Its hooks and its
    /// protection of branches have their say only on a real push.
    pub fn check_push(&self) -> Result<()> {
        match self.path() {
            Some(path) => local::check_push(&path),
            None => network::list(self, Direction::Push).map(drop),
        }
    }

    fn path(&self) -> Option<PathBuf> {
        Self::local_path(&self.address)
    }
}

impl Repo {
    /// Makes the references that match `patterns` equal to the remote's, deleting those that it
    /// lacks. A pattern is a full name, or the start of one followed by `*`.
    pub fn fetch(&self, remote: &Remote, patterns: &[&str]) -> Result<()> {
        let theirs = self.download(remote, patterns)?;
        let ours = matching(&self.git, patterns)?;
        for name in ours.keys().filter(|name| !theirs.contains_key(*name)) {
            let stale = self.git.find_reference(name);
            stale.and_then(|mut stale| stale.delete()).or_git("delete a reference")?;
        }
        for (name, id) in theirs.iter().filter(|(name, id)| ours.get(*name) != Some(id)) {
            self.git.reference(name, *id, true, "hubctl").or_git("move a reference")?;
        }
        Ok(())
    }

    /// Points the remote's reference `name` at the local `revision`, provided that it now holds
    /// `expected`, which must be an ancestor. `None` means that it must not exist.
    pub fn push(
        &self,
        remote: &Remote,
        revision: &str,
        name: &str,
        expected: Option<CommitId>,
    ) -> Result<Pushed> {
        if let Some(expected) = expected
            && !self.contains(self.resolve(revision)?, expected)?
        {
            return Err(Error::new(format!("pushing {name} would drop commits from it")));
        }
        let new = self.git.revparse_single(revision).or_git("read a reference")?.id();
        self.send(remote, &Update { name, old: expected.map(|commit| commit.0), new: Some(new) })
    }

    /// Like [`Repo::push`], but `expected` need not be an ancestor, as with `--force-with-lease`.
    /// `name` must be under `refs/heads/hubctl/`.
    pub fn replace(
        &self,
        remote: &Remote,
        revision: &str,
        name: &str,
        expected: CommitId,
    ) -> Result<Pushed> {
        check_is_own(name)?;
        let new = self.resolve(revision)?.0;
        self.send(remote, &Update { name, old: Some(expected.0), new: Some(new) })
    }

    /// Deletes the remote's reference `name`, provided that it now holds `expected`. `name` must be
    /// under `refs/heads/hubctl/`. One that is already gone is [`Pushed::Raced`].
    pub fn delete_remote(&self, remote: &Remote, name: &str, expected: CommitId) -> Result<Pushed> {
        check_is_own(name)?;
        self.send(remote, &Update { name, old: Some(expected.0), new: None })
    }

    fn send(&self, remote: &Remote, update: &Update<'_>) -> Result<Pushed> {
        let name = update.name;
        let outcome = match remote.path() {
            Some(path) => local::push(&self.git, &path, update),
            None => network::push(&self.git, remote, update),
        };
        // A race that is lost at the last moment looks like any other refusal.
        if matches!(outcome, Ok(Pushed::Refused(_)))
            && self.download(remote, &[name])?.get(name) != update.old.as_ref()
        {
            return Ok(Pushed::Raced);
        }
        outcome
    }

    /// Pushes the checked-out commit to the remote's `branch`, as `git push` does.
    pub fn push_head(&self, remote: &Remote, branch: &str) -> Result<()> {
        let name = format!("refs/heads/{branch}");
        let expected = self.download(remote, &[&name])?.get(&name).copied().map(CommitId);
        match self.push(remote, "HEAD", &name, expected)? {
            Pushed::Done => Ok(()),
            Pushed::Raced => Err(Error::new(format!("{branch} moved during the push"))
                .with_hint("pull, then push again")),
            Pushed::Refused(reason) => {
                Err(Error::new(format!("the remote refused the push: {}", text::one_line(&reason))))
            }
        }
    }

    /// Fast-forwards the checked-out `branch` and the working tree, and fetches the tags.
    pub fn pull(&self, remote: &Remote, branch: &str) -> Result<CommitId> {
        let name = format!("refs/heads/{branch}");
        let mut theirs = self.download(remote, &[&name, "refs/tags/*"])?;
        let tip = theirs.remove(&name).map(CommitId);
        let tip = tip.ok_or_else(|| Error::new(format!("the remote has no branch {branch}")))?;
        if let Some(ours) = self.reference(&name)
            && !self.contains(tip, ours)?
        {
            return Err(Error::new(format!("{branch} has commits that the remote lacks"))
                .with_hint("push them, or merge with git"));
        }
        let commit = self.find(tip)?.into_object();
        let checkout = self.git.checkout_tree(&commit, Some(CheckoutBuilder::new().safe()));
        checkout.or_git("update the working tree")?;
        self.set_reference(&name, tip)?;
        for (tag, id) in theirs.iter().filter(|(tag, _)| self.reference(tag).is_none()) {
            self.git.reference(tag, *id, false, "hubctl").or_git("store a tag")?;
        }
        Ok(tip)
    }

    /// What follows `prefix`, like `refs/tags/round/`, in each reference that starts with it.
    pub fn references_under(&self, prefix: &str) -> Result<Vec<String>> {
        let names = matching(&self.git, &[&format!("{prefix}*")])?.into_keys();
        Ok(names.map(|name| name[prefix.len()..].to_owned()).collect())
    }

    /// Gets the objects of the remote's matching references. No reference moves.
    fn download(&self, remote: &Remote, patterns: &[&str]) -> Result<References> {
        match remote.path() {
            Some(path) => local::download(&self.git, &path, patterns),
            None => network::download(&self.git, remote, patterns),
        }
    }
}

/// A change to one reference of a remote. `None` stands for its absence.
struct Update<'a> {
    name: &'a str,
    old: Option<Oid>,
    new: Option<Oid>,
}

impl Update<'_> {
    fn refspec(&self) -> String {
        format!("{}:{}", self.new.map(|id| id.to_string()).unwrap_or_default(), self.name)
    }
}

/// Git's own word on a push, followed by what the server said, on one line and without the
/// counters of its progress.
fn explained(status: &str, said: &str) -> String {
    const MOST_CHARACTERS: usize = 450;
    let is_counter = |line: &&str| line.contains("% (") || line.ends_with(", done.");
    let lines = said.split(['\r', '\n']).map(str::trim).filter(|line| !is_counter(line));
    // Servers frame their words with rules of dashes or stars.
    let lines: Vec<&str> = lines.filter(|line| line.contains(char::is_alphanumeric)).collect();
    let said: String = text::one_line(&lines.join(" ")).chars().take(MOST_CHARACTERS).collect();
    if said.is_empty() { status.to_owned() } else { format!("{status}: {said}") }
}

fn check_is_own(name: &str) -> Result<()> {
    if name.starts_with(OWN_BRANCHES) && git2::Reference::is_valid_name(name) {
        return Ok(());
    }
    let name = text::quote(name);
    Err(Error::new(format!("{name} is not under {OWN_BRANCHES}, so it may not lose commits")))
}

fn matches(patterns: &[&str], name: &str) -> bool {
    patterns.iter().any(|pattern| match pattern.strip_suffix('*') {
        Some(start) => name.starts_with(start),
        None => name == *pattern,
    })
}

fn matching(git: &git2::Repository, patterns: &[&str]) -> Result<References> {
    let mut found = References::new();
    for reference in git.references().or_git("list references")? {
        let reference = reference.or_git("list references")?;
        let name = String::from_utf8_lossy(reference.name_bytes());
        if let Some(id) = reference.target().filter(|_| matches(patterns, &name)) {
            found.insert(name.into_owned(), id);
        }
    }
    Ok(found)
}
