//! What is due: a pure function of the hub, what has been done, and the time.
//!
//! Nothing here fires. Whoever asks late, after downtime or a change of the clocks, is told what is
//! still worth doing.

use std::collections::BTreeSet;
use std::fmt;

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::policy::{MailKind, Span};
use hub_core::{Hub, Round, RoundState};
use serde::Serialize;

/// One piece of work for the daemon to do in a pass. Each is safe to do twice.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[serde(tag = "action", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Action {
    /// Tag a closed round whose tag never reached the remote.
    Tag {
        round: String,
    },
    Close {
        round: String,
    },
    /// Refresh the scores, if what they rest on has changed.
    Score,
    /// Look at what was pushed: send receipts, announce changed deadlines, report drift.
    Review,
    /// Tell the teams that a round is open.
    Announce {
        round: String,
    },
    Remind {
        round: String,
        before: Span,
    },
    /// Mail a closed round's results and summary.
    Report {
        round: String,
    },
    BuildSite,
}

/// What the daemon has already done, which [`plan`] needs to know and the hub's files cannot tell.
#[derive(Debug, Clone, Default)]
pub struct Journal {
    /// The actions, as they display, that have been done for the hub as it now stands.
    pub done: BTreeSet<String>,
    /// The rounds whose tags the remote holds.
    pub tagged: BTreeSet<String>,
    /// The rounds whose close waits on a side branch to be merged.
    pub proposed: BTreeSet<String>,
}

/// Lists everything that is due at `now`, in the order to do it.
pub fn plan(hub: &Hub, journal: &Journal, now: DateTime<Utc>) -> Vec<Action> {
    let rounds: Vec<_> = managed(hub).map(|round| (round, hub.state(round, now))).collect();
    let those = |wanted: RoundState| {
        rounds.iter().filter(move |(_, state)| *state == wanted).map(|(round, _)| *round)
    };
    let untagged = those(RoundState::Closed).filter(|round| !journal.tagged.contains(&round.id));
    // A close builds on those before it, so one that awaits its merge holds up the rest.
    let frozen = those(RoundState::Frozen).take_while(|r| !journal.proposed.contains(&r.id));

    let mut actions: Vec<_> = untagged.map(|r| Action::Tag { round: r.id.clone() }).collect();
    actions.extend(frozen.map(|round| Action::Close { round: round.id.clone() }));
    actions.extend([Action::Score, Action::Review]);
    actions.extend(those(RoundState::Open).map(|open| match reminder_due(hub, open, now) {
        Some(before) => Action::Remind { round: open.id.clone(), before },
        None => Action::Announce { round: open.id.clone() },
    }));
    actions.extend(those(RoundState::Closed).map(|r| Action::Report { round: r.id.clone() }));
    actions.push(Action::BuildSite);
    actions.retain(|action| !journal.done.contains(&action.to_string()));
    actions
}

/// The latest of an open round's reminders whose time has come.
pub fn reminder_due(hub: &Hub, round: &Round, now: DateTime<Utc>) -> Option<Span> {
    reminders(hub).filter(|before| round.deadline - before.0 <= now).min()
}

/// A moment in a round's life at which something falls due, as [`upcoming`] lists it.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct Event {
    pub at: DateTime<Utc>,
    pub round: String,
    pub kind: EventKind,
}

/// What happens to a round at an [`Event`]. The close falls at the round's freeze.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum EventKind {
    Open,
    Reminder,
    Deadline,
    Close,
}

/// Lists the events that are still to come, soonest first. A close that is overdue leads, with its
/// time in the past.
pub fn upcoming(hub: &Hub, now: DateTime<Utc>) -> Vec<Event> {
    let mut events = Vec::new();
    for round in managed(hub).filter(|round| !round.is_skipped && !hub.is_closed(&round.id)) {
        let reminders = reminders(hub).map(|before| (round.deadline - before.0).max(round.opens));
        let instants = reminders.map(|at| (at, EventKind::Reminder)).chain([
            (round.opens, EventKind::Open),
            (round.deadline, EventKind::Deadline),
            (round.freeze, EventKind::Close),
        ]);
        let event = |(at, kind)| Event { at, round: round.id.clone(), kind };
        let is_to_come =
            |event: &Event| event.kind == EventKind::Close || event.takes_effect() > now;
        events.extend(instants.map(event).filter(is_to_come));
    }
    events.sort_by_key(|event| (event.at, event.kind));
    events.dedup();
    events
}

impl Event {
    /// The first instant at which [`plan`] answers differently. A deadline's or a freeze's own
    /// second still belongs to the teams.
    pub fn takes_effect(&self) -> DateTime<Utc> {
        match self.kind {
            EventKind::Open | EventKind::Reminder => self.at,
            EventKind::Deadline | EventKind::Close => self.at + TimeDelta::seconds(1),
        }
    }
}

fn managed(hub: &Hub) -> impl Iterator<Item = &Round> {
    hub.calendar().rounds().iter().filter(|round| round.is_managed)
}

fn reminders(hub: &Hub) -> impl Iterator<Item = Span> {
    let are_on = hub.policy().mail.sends(MailKind::Reminder);
    hub.policy().reminders.before.iter().copied().filter(move |_| are_on)
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tag { round } => write!(f, "tag round {round}"),
            Self::Close { round } => write!(f, "close round {round}"),
            Self::Score => f.write_str("refresh the scores"),
            Self::Review => f.write_str("review new commits"),
            Self::Announce { round } => write!(f, "announce round {round}"),
            Self::Remind { round, before } => write!(f, "remind of round {round}, {before} ahead"),
            Self::Report { round } => write!(f, "report on round {round}"),
            Self::BuildSite => f.write_str("build the site"),
        }
    }
}

/// Like `round 2026-01-10 closes`.
impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let round = &self.round;
        match self.kind {
            EventKind::Open => write!(f, "round {round} opens"),
            EventKind::Reminder => write!(f, "reminders go out for round {round}"),
            EventKind::Deadline => write!(f, "round {round} is due"),
            EventKind::Close => write!(f, "round {round} closes"),
        }
    }
}

#[cfg(test)]
mod tests;
