//! What a review found.

use std::collections::BTreeMap;
use std::fmt;

use chrono::{DateTime, Utc};
use hub_core::Doubt;
use serde::{Deserialize, Serialize};

use super::gate::{GateResult, GateStatus};
use crate::api::Pull;

/// The pull requests that were reviewed, and why any was not.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Reviews {
    pub pull_requests: Vec<Review>,
    pub doubts: Vec<Doubt>,
}

/// Where one pull request stands.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Review {
    pub number: u64,
    pub url: String,
    pub commit: String,
    /// When GitHub or hubctl first saw the commit.
    pub received_at: DateTime<Utc>,
    pub outcome: Outcome,
    /// Why it fails or waits. They may quote a team's text.
    pub reasons: Vec<String>,
    /// The blob id of each file that it adds or edits, by path.
    pub files: BTreeMap<String, String>,
    /// Whether each model that it touches lists its author, or lists nobody.
    pub is_from_team: bool,
    /// The gate's report, as Markdown.
    pub report: String,
}

/// What became of a pull request that was reviewed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Outcome {
    Merged,
    /// It passes, and is not merged yet.
    Waits,
    /// It passes, but its author has not offered it yet.
    Draft,
    /// It passes, but GitHub would not merge it.
    Refused,
    Fails,
    /// A fault of the hub's own stands in the way, so its team is not to blame.
    Unjudged,
}

/// A forecast on the branch that a pull request held by its round's deadline.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OnTime {
    pub path: String,
    pub blob: String,
    pub received_at: DateTime<Utc>,
}

impl Review {
    /// Whether its checks pass, merged or not.
    pub fn passes(&self) -> bool {
        !matches!(self.outcome, Outcome::Fails | Outcome::Unjudged)
    }

    pub(super) fn unmerged(
        pull: &Pull,
        received_at: DateTime<Utc>,
        gate_result: GateResult,
    ) -> Self {
        let GateResult { standing, report, reasons, files, is_from_team, .. } = gate_result;
        let outcome = match standing {
            GateStatus::Fails => Outcome::Fails,
            GateStatus::Unjudged => Outcome::Unjudged,
            _ if pull.draft => Outcome::Draft,
            _ => Outcome::Waits,
        };
        let (number, url, commit) = (pull.number, pull.html_url.clone(), pull.head.sha.clone());
        Self { number, url, commit, received_at, outcome, reasons, files, is_from_team, report }
    }
}

/// Goes after "pull request 12".
impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Merged => "is merged",
            Self::Waits => "passes, and waits to be merged",
            Self::Draft => "passes, but is a draft",
            Self::Refused => "passes, but GitHub refuses to merge it",
            Self::Fails => "fails its checks",
            Self::Unjudged => "cannot be judged until the hub is mended",
        })
    }
}
