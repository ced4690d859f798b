//! How one message has fared.

use std::fmt;

use chrono::{DateTime, Utc};
use hub_core::policy::MailKind;
use serde::{Deserialize, Serialize};

/// Starts the detail of a message that waits for its recipient's mailbox alone.
pub(crate) const DEFERRED: &str = "the mailbox cannot take it now: ";
/// Starts the detail of a message that was handed over, with no answer.
pub(crate) const UNCONFIRMED: &str = "it may have arrived: ";

/// Whether a message in the outbox still waits, was sent, or never will be.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Pending,
    Sent,
    /// The server refused its recipient for good, or its address is none.
    Failed,
    /// It stopped being true, or worth sending, before it could be sent.
    Expired,
    OptedOut,
}

/// What the outbox records of one message, as the mail log shows it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Entry {
    pub id: String,
    pub kind: MailKind,
    pub to: String,
    pub subject: String,
    pub status: Status,
    /// When it was posted, or last tried.
    pub at: DateTime<Utc>,
    pub attempts: u32,
    /// The server's reply, the file's name, or why it was not sent.
    pub detail: String,
}

impl Entry {
    /// Whether it was tried and still waits, through no fault of its recipient's.
    pub fn is_held_up(&self) -> bool {
        self.status == Status::Pending
            && !self.detail.is_empty()
            && !self.detail.starts_with(DEFERRED)
    }

    /// Whether sending it again may repeat it.
    pub fn may_have_arrived(&self) -> bool {
        self.detail.starts_with(UNCONFIRMED)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pending => "pending",
            Self::Sent => "sent",
            Self::Failed => "failed",
            Self::Expired => "expired",
            Self::OptedOut => "opted-out",
        })
    }
}
