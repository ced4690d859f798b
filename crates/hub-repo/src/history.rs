//! Questions about the past, as far as commits alone can answer them.

use std::collections::HashSet;
use std::path::Path;

use chrono::{DateTime, Utc};
use git2::{Commit, Oid, Sort};
use hub_core::{Error, Result};

use crate::error::OrGit;
use crate::repo::time_of;
use crate::{CommitId, Repo};

impl Repo {
    /// The newest first-parent commit whose committer time is not after `instant`.
    pub fn commit_as_of(&self, tip: CommitId, instant: DateTime<Utc>) -> Result<Option<CommitId>> {
        let found = self.first_parents(tip)?.find(|commit| time_of(commit) <= instant);
        Ok(found.map(|commit| CommitId(commit.id())))
    }

    /// For each path, the commit and time at which the branch came to hold what `at` holds there.
    pub fn arrivals(&self, at: CommitId, paths: &[&str]) -> Result<Vec<(CommitId, DateTime<Utc>)>> {
        let id_in =
            |tree: &git2::Tree<'_>, path: &str| Some(tree.get_path(Path::new(path)).ok()?.id());
        let newest = self.find(at)?;
        let tree = newest.tree().or_git("read a tree")?;
        let mut pending: Vec<(usize, Option<Oid>)> =
            paths.iter().map(|path| id_in(&tree, path)).enumerate().collect();
        let mut arrivals = vec![(at, time_of(&newest)); paths.len()];
        for commit in self.first_parents(at)?.skip(1) {
            let tree = commit.tree().or_git("read a tree")?;
            pending.retain(|(place, id)| id_in(&tree, paths[*place]) == *id);
            if pending.is_empty() {
                break;
            }
            for (place, _) in &pending {
                arrivals[*place] = (CommitId(commit.id()), time_of(&commit));
            }
        }
        Ok(arrivals)
    }

    /// Whether `tip` is `ancestor`, or descends from it by any parent.
    pub fn contains(&self, tip: CommitId, ancestor: CommitId) -> Result<bool> {
        Ok(tip == ancestor
            || self.git.graph_descendant_of(tip.0, ancestor.0).or_git("walk history")?)
    }

    /// The commits in the history of `tip` that descend from `ancestor`, with `ancestor` itself.
    pub fn descendants(&self, tip: CommitId, ancestor: CommitId) -> Result<HashSet<CommitId>> {
        let walk = || {
            let mut walk = self.git.revwalk()?;
            walk.set_sorting(Sort::TOPOLOGICAL | Sort::REVERSE)?;
            walk.push(tip.0)?;
            walk.hide(ancestor.0)?;
            walk.collect::<Result<Vec<Oid>, _>>()
        };
        let mut found = HashSet::from([ancestor]);
        for commit in walk().or_git("walk history")?.into_iter().map(CommitId) {
            if self.parents(commit)?.iter().any(|parent| found.contains(parent)) {
                found.insert(commit);
            }
        }
        Ok(found)
    }

    /// A commit's parents, the first parent first.
    pub fn parents(&self, commit: CommitId) -> Result<Vec<CommitId>> {
        Ok(self.find(commit)?.parent_ids().map(CommitId).collect())
    }

    /// The first line of a commit's message.
    pub fn subject(&self, commit: CommitId) -> Result<String> {
        let commit = self.find(commit)?;
        let message = String::from_utf8_lossy(commit.message_bytes());
        Ok(message.lines().next().unwrap_or_default().to_owned())
    }

    /// The id of the file or folder at each path of a commit, where there is one.
    pub fn object_ids(&self, commit: CommitId, paths: &[&str]) -> Result<Vec<Option<String>>> {
        let tree = self.find(commit)?.tree().or_git("read a tree")?;
        let id_at = |path: &&str| match tree.get_path(Path::new(path)) {
            Err(error) if error.code() == git2::ErrorCode::NotFound => Ok(None),
            found => Ok(Some(found.or_git("read a tree")?.id().to_string())),
        };
        paths.iter().map(id_at).collect()
    }

    /// Refuses a shallow clone, which would date every old file to the day that it was cut.
    pub fn require_whole_history(&self) -> Result<()> {
        if self.git.is_shallow() {
            return Err(Error::new("this is a shallow clone, so submissions cannot be dated")
                .with_hint("run `git fetch --unshallow`"));
        }
        Ok(())
    }

    /// The name of the branch that is checked out.
    pub fn current_branch(&self) -> Option<String> {
        let head = self.git.find_reference("HEAD").ok()?;
        let name = String::from_utf8_lossy(head.symbolic_target_bytes()?);
        name.strip_prefix("refs/heads/").map(str::to_owned)
    }

    fn first_parents(&self, tip: CommitId) -> Result<impl Iterator<Item = Commit<'_>>> {
        self.require_whole_history()?;
        Ok(std::iter::successors(Some(self.find(tip)?), |commit| commit.parent(0).ok()))
    }
}
