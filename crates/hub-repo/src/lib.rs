//! Git: a hub read at any commit, and commits, tags, fetches and pushes.
//!
//! Commits are built from objects, so none of this needs a checkout.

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

pub use repo::{CommitId, Repo};
pub use tree::Substitutions;
