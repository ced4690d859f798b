//! GitHub's API, and the review and merging of a hub's pull requests.
//!
//! The daemon and the workflows call the same [`Reviewer`]. A pull request is only ever read as
//! data, and all that must outlast a run is kept on GitHub, so any run can take up another's work.
//!
//! ```
//! use hub_github::{Address, Client, Credentials};
//!
//! // The repository and its API follow from the hub's git remote.
//! let address = Address::new("https://github.com/example/flu-hub.git", None, None)?;
//! assert_eq!(address.repository(), "example/flu-hub");
//!
//! // This is the client that a `Reviewer` takes. It sends nothing until it is used.
//! let client = Client::new(address, Credentials::token("secret"), chrono::Utc::now());
//! assert!(!client.is_app());
//!
//! // An API to which the token would travel unencrypted is refused.
//! assert!(Address::new("", Some("example/flu-hub"), Some("http://example.org")).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
