//! Git: a hub read at any commit, and commits, tags, fetches and pushes.
//!
//! Commits are built from objects, so none of this needs a checkout.
//!
//! ```
//! use hub_core::Changes;
//! use hub_repo::Repo;
//!
//! let folder = tempfile::tempdir()?;
//! let repo = Repo::init_bare(folder.path())?;
//! let mut changes = Changes::default();
//! changes.write("README.md", "Monday's text");
//! let first = repo.commit(None, &changes, "Start", "2026-01-05T12:00:00Z".parse()?)?;
//! changes.write("README.md", "Friday's text");
//! let tip = repo.commit(Some(first), &changes, "Edit", "2026-01-09T12:00:00Z".parse()?)?;
//!
//! // Read the hub as it was on the Wednesday between.
//! let then = repo.commit_as_of(tip, "2026-01-07T12:00:00Z".parse()?)?.unwrap();
//! assert_eq!(repo.tree(then)?.require("README.md")?, b"Monday's text");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod attributes;
mod commit;
pub mod diff;
mod error;
mod history;
pub mod remote;
mod repo;
#[cfg(test)]
mod tests;
mod tree;

pub use repo::{CommitId, Repo, skip_rehashing_on_read};
pub use tree::Substitutions;
