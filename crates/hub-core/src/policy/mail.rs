//! Which mail a hub sends.

use serde::Deserialize;

use super::Span;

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

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MailPolicy {}
