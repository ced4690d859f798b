//! What changed between two states of a hub.

use std::collections::BTreeSet;

use git2::{Delta, Diff, DiffOptions, FileMode};
use hub_core::{Error, Result};

use crate::error::OrGit;
use crate::{CommitId, Repo};

/// Paths that were added, edited or removed. A rename is a removal and an addition, and a change
/// of mode is an edit. Bytes that are not UTF-8 become U+FFFD, as in a source's listing. In the working
/// tree a submodule, which no listing shows, is also given with a `/` at its end.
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
        let mut options = DiffOptions::new();
        options.include_typechange(true).include_untracked(true).recurse_untracked_dirs(true);
        let mut changed = ChangedPaths::default();
        // With several merge bases, a change that reverts one of them shows only against that one.
        for fork in self.merge_bases(base, head.map_or_else(|| self.head(), Ok)?)? {
            let fork = tree(fork)?;
            let diff = match head {
                Some(head) => {
                    self.git.diff_tree_to_tree(Some(&fork), Some(&tree(head)?), Some(&mut options))
                }
                None => self.git.diff_tree_to_workdir_with_index(Some(&fork), Some(&mut options)),
            };
            changed.add(&diff.or_git("compare the change with its base")?, head.is_none());
        }
        Ok(changed)
    }

    fn merge_bases(&self, base: CommitId, head: CommitId) -> Result<Vec<CommitId>> {
        let bases = self.git.merge_bases(base.0, head.0).ok().filter(|bases| !bases.is_empty());
        bases.map(|bases| bases.iter().copied().map(CommitId).collect()).ok_or_else(|| {
            let hint = if self.git.is_shallow() {
                "this clone is shallow: run `git fetch --unshallow`, or check out with fetch-depth: 0"
            } else {
                "name the branch that the change would join"
            };
            Error::new(format!("{} and {} share no history", base.short(), head.short())).with_hint(hint)
        })
    }
}

impl ChangedPaths {
    fn add(&mut self, diff: &Diff<'_>, is_working_tree: bool) {
        for delta in diff.deltas() {
            let paths = match delta.status() {
                Delta::Untracked => &mut self.untracked,
                _ => &mut self.tracked,
            };
            let new = delta.new_file();
            if is_working_tree && new.exists() && new.mode() == FileMode::Commit {
                paths.extend(
                    new.path_bytes().map(|path| format!("{}/", String::from_utf8_lossy(path))),
                );
            }
            let sides = [delta.old_file().path_bytes(), delta.new_file().path_bytes()];
            paths.extend(
                sides.into_iter().flatten().map(|path| String::from_utf8_lossy(path).into_owned()),
            );
        }
    }
}
