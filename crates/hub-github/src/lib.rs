//! GitHub's API, and the review and merging of a hub's pull requests.
//!
//! The daemon and the workflows call the same [`Reviewer`]. A pull request is only ever read as
//! data, and all that must outlast a run is kept on GitHub, so any run can take up another's work.

mod address;
mod api;
mod client;
mod clone;
mod memory;
mod merge;
mod proposal;
mod review;

pub use address::Address;
pub use client::{Client, Credentials};
pub use clone::{HubClone, PartialClone};
pub use merge::Merging;
pub use proposal::{Proposal, Proposed};
pub use review::{OnTime, Outcome, Review, Reviewer, Reviews, code_span};

/// The name of the commit status that hubctl sets, for a branch's rules to require.
const STATUS_CONTEXT: &str = "hubctl";
