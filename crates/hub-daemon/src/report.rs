//! What a pass did, and what stood in its way.

use std::collections::BTreeMap;
use std::fmt;

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Owner, text};
use hub_mail::Entry;
use serde::{Deserialize, Serialize};

/// What one pass over one hub did, and what stood in its way.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// Its name in daemon.yml.
    pub hub: String,
    pub at: DateTime<Utc>,
    /// The branch's commit afterwards, if the remote was reached.
    pub tip: Option<String>,
    pub time_zone: Option<String>,
    pub done: Vec<Done>,
    /// In a dry run, what would have been done.
    pub due: Vec<String>,
    /// Each message that was tried, as it now stands.
    pub mail: Vec<Entry>,
    /// How many messages in the outbox are `pending`, and how many `failed`.
    pub outbox: BTreeMap<String, u32>,
    pub problems: Vec<Problem>,
    /// When there is next something to do, even if nothing is pushed.
    pub next_due: Option<DateTime<Utc>>,
}

/// One thing that a pass accomplished, for its [`Report`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "did", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Done {
    Closed {
        round: String,
        commit: String,
    },
    Tagged {
        round: String,
    },
    Scored {
        commit: String,
    },
    ImportedTargetData {
        commit: String,
    },
    /// Pushed to a side branch, because the hub's own is protected.
    Proposed {
        branch: String,
    },
    BuiltSite,
    OpenedPullRequest {
        number: u64,
        url: String,
    },
    /// A team's, or the daemon's own.
    MergedPullRequest {
        number: u64,
    },
}

/// Something that failed, or that needs a person.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Problem {
    /// A stable word for its kind, like `remote`, `close` or `drift`.
    pub topic: String,
    pub title: String,
    pub details: Vec<String>,
    pub hint: Option<String>,
    /// Whether the daemon could not do its job, rather than has something to point out.
    pub is_failure: bool,
    pub since: DateTime<Utc>,
    /// Whose it is to mend.
    #[serde(default = "undecided")]
    pub owner: Owner,
    /// What `details` puts in words, where the cause is known more exactly than that.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<Doubt>,
}

fn undecided() -> Owner {
    Owner::Undecided
}

impl Report {
    /// Whether any problem kept the daemon from doing its job.
    pub fn has_failed(&self) -> bool {
        self.problems.iter().any(|problem| problem.is_failure)
    }

    pub(crate) fn new(hub: &str, at: DateTime<Utc>) -> Self {
        Self { hub: hub.to_owned(), at, ..Self::default() }
    }

    pub(crate) fn wake_at(&mut self, instant: DateTime<Utc>) {
        if instant > self.at {
            self.next_due = Some(self.next_due.map_or(instant, |known| known.min(instant)));
        }
    }
}

impl Problem {
    pub(crate) fn failure(
        topic: &str,
        title: &str,
        error: &hub_core::Error,
        now: DateTime<Utc>,
    ) -> Self {
        let problem = Self::notice(topic, title, vec![error.to_string()], now);
        let is_the_hubs = !error.blames_machine() && error.file().is_some();
        let owner = if is_the_hubs { Owner::Hub } else { Owner::Deployment };
        Self { hint: error.hint().map(str::to_owned), ..problem.into_failure().of(owner) }
    }

    /// A notice with a line for each doubt. A next step that they share is given once.
    pub(crate) fn of_doubts(
        topic: &str,
        title: &str,
        doubts: &[Doubt],
        now: DateTime<Utc>,
    ) -> Self {
        let first = doubts.first();
        let hint = first.and_then(|first| first.hint.clone());
        let hint = hint.filter(|hint| doubts.iter().all(|doubt| doubt.hint.as_ref() == Some(hint)));
        let line = if hint.is_some() { Doubt::to_string } else { Doubt::in_full };
        let problem = Self::notice(topic, title, doubts.iter().map(line).collect(), now);
        let owner = first.map_or(Owner::Undecided, |first| first.owner);
        Self { hint, owner, doubts: doubts.to_vec(), ..problem }
    }

    pub(crate) fn into_failure(self) -> Self {
        Self { is_failure: true, ..self }
    }

    pub(crate) fn of(self, owner: Owner) -> Self {
        Self { owner, ..self }
    }

    pub(crate) fn notice(
        topic: &str,
        title: &str,
        details: Vec<String>,
        now: DateTime<Utc>,
    ) -> Self {
        let (topic, title) = (topic.to_owned(), title.to_owned());
        let (owner, doubts) = (Owner::Undecided, Vec::new());
        Self { topic, title, details, hint: None, is_failure: false, since: now, owner, doubts }
    }

    pub(crate) fn with_hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }
}

impl fmt::Display for Done {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Closed { round, commit } => write!(f, "closed round {round} in {commit:.10}"),
            Self::Tagged { round } => write!(f, "tagged round {round}"),
            Self::Scored { commit } => write!(f, "refreshed the scores in {commit:.10}"),
            Self::ImportedTargetData { commit } => {
                write!(f, "imported target data in {commit:.10}")
            }
            Self::Proposed { branch } => write!(f, "pushed {branch} for a pull request"),
            Self::OpenedPullRequest { url, .. } => write!(f, "opened the pull request {url}"),
            Self::MergedPullRequest { number } => write!(f, "merged pull request {number}"),
            Self::BuiltSite => f.write_str("built the site"),
        }
    }
}

/// On one line, with the hint.
impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hint = self.hint.as_ref().map(|hint| format!(" ({hint})")).unwrap_or_default();
        let details = text::list_some(&self.details, 3);
        f.write_str(&text::one_line(&format!("{}: {details}{hint}", self.title)))
    }
}
