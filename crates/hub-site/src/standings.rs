//! How a model stands in a round: in, out or late, and why.

use hub_core::Error;
use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Standing {
    pub(crate) status: Status,
    /// When its file was merged, as a timestamp and in the hub's time.
    pub(crate) arrived: Option<(i64, String)>,
    /// The ensembles that it is in.
    pub(crate) ensembles: Vec<String>,
    pub(crate) reasons: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    In,
    Late,
    Rejected,
    Missing,
}

impl Standing {
    pub(crate) fn new(status: Status) -> Self {
        Self { status, arrived: None, ensembles: Vec::new(), reasons: Vec::new() }
    }

    pub(crate) fn submitted() -> Self {
        Self::new(Status::In)
    }

    pub(crate) fn counts(&self) -> bool {
        matches!(self.status, Status::In | Status::Late)
    }

    pub(crate) fn mark_unreadable(&mut self, error: &Error) {
        self.status = Status::Rejected;
        self.reasons.push(format!("its file cannot be read: {}", error.cause()));
    }
}
