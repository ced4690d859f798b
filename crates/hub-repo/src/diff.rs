//! What changed between two states of a hub.

use std::collections::BTreeSet;

use git2::{Delta, Diff, DiffOptions};
use hub_core::{Error, Result};

use crate::repo::OrGit;
use crate::{CommitId, Repo};

/// Paths that were added, edited or removed. A rename is a removal and an addition.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ChangedPaths {
    pub tracked: BTreeSet<String>,
    /// Files in the working tree that git neither tracks nor ignores.
    pub untracked: BTreeSet<String>,
}

impl Repo {
    /// What `head` has changed since it left `base`. With no `head`, what the working tree has.
    pub fn changes_since(&self, base: CommitId, head: Option<CommitId>) -> Result<ChangedPaths> {
        let tree = |commit| self.find(commit)?.tree().or_git("read a tree");
        let fork = tree(self.merge_base(base, head.map_or_else(|| self.head(), Ok)?)?)?;
        let mut options = DiffOptions::new();
        options.include_typechange(true).include_untracked(true).recurse_untracked_dirs(true);
        let diff = match head {
            Some(head) => {
                self.git.diff_tree_to_tree(Some(&fork), Some(&tree(head)?), Some(&mut options))
            }
            None => self.git.diff_tree_to_workdir_with_index(Some(&fork), Some(&mut options)),
        };
        Ok(paths_of(&diff.or_git("compare the change with its base")?))
    }

    fn merge_base(&self, base: CommitId, head: CommitId) -> Result<CommitId> {
        self.git.merge_base(base.0, head.0).map(CommitId).map_err(|_| {
            let hint = if self.git.is_shallow() {
                "this clone is shallow: run `git fetch --unshallow`, or check out with fetch-depth: 0"
            } else {
                "name the branch that the change would join"
            };
            Error::new(format!("{} and {} share no history", base.short(), head.short())).with_hint(hint)
        })
    }
}

fn paths_of(diff: &Diff<'_>) -> ChangedPaths {
    let mut changed = ChangedPaths::default();
    for delta in diff.deltas() {
        let paths = match delta.status() {
            Delta::Untracked => &mut changed.untracked,
            _ => &mut changed.tracked,
        };
        let sides = [delta.old_file().path_bytes(), delta.new_file().path_bytes()];
        paths.extend(
            sides.into_iter().flatten().map(|path| String::from_utf8_lossy(path).into_owned()),
        );
    }
    changed
}
