//! Which mail a hub sends.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Span;

/// When teams that have not yet submitted are reminded of a deadline.
#[derive(Debug, Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Reminders {
    /// How long before the deadline each reminder goes out.
    pub before: Vec<Span>,
}

impl Default for Reminders {
    fn default() -> Self {
        Self { before: [24, 3].map(|hours| Span(chrono::TimeDelta::hours(hours))).into() }
    }
}

/// A switch for each kind of mail. All are on unless set to `false`.
#[derive(Debug, Clone, Default, Deserialize)]
pub struct MailPolicy(BTreeMap<MailKind, bool>);

impl MailPolicy {
    /// Whether the hub sends this kind of mail, as it does unless hubctl.yml turns it off.
    pub fn sends(&self, kind: MailKind) -> bool {
        self.0.get(&kind) != Some(&false)
    }
}

/// What a message is about, which picks its template and its switch in the policy. It displays as
/// it is written in hubctl.yml and in the `X-Hubctl-Kind` header.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MailKind {
    /// A round has opened.
    Open,
    Reminder,
    /// A file has landed.
    Receipt,
    /// A round's deadline has changed. The outbox also keeps each [`Notice`] under this kind.
    Deadline,
    /// A round will not be held.
    Skipped,
    Results,
    /// For the admins: a round has closed.
    Summary,
    /// For the admins: something needs a person.
    Alert,
    /// From `hubctl mail test`.
    Test,
}

impl MailKind {
    /// Whether this kind goes to teams, as all do but summaries, alerts and tests.
    pub fn is_for_teams(self) -> bool {
        !matches!(self, Self::Summary | Self::Alert | Self::Test)
    }
}

impl fmt::Display for MailKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// Mail to every active team that is of no [`MailKind`]. It is sent only when an admin has done
/// something, so it has no switch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Notice {
    /// What the hub asks for has changed.
    Tasks,
    /// From `hubctl mail announce`.
    Announcement,
}

impl Notice {
    /// The notice that an occasion is for. Its name starts with that of the notice.
    pub fn of_occasion(name: &str) -> Option<Self> {
        let first_word = name.split(' ').next()?;
        [Self::Tasks, Self::Announcement].into_iter().find(|own| own.to_string() == first_word)
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
