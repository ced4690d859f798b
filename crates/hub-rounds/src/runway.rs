//! Whether the hub is about to run out of rounds.

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::{Hub, Window};

/// How far ahead an admin is told that the rounds will run out.
const RUNWAY: TimeDelta = TimeDelta::weeks(4);

/// Warns the admins that the hub is running out of rounds, once the last round's deadline is under
/// four weeks away or past.
pub fn runway_warning(hub: &Hub, now: DateTime<Utc>) -> Option<String> {
    let calendar = hub.calendar();
    let held = calendar.rounds().iter().filter(|round| !round.is_skipped);
    let Some(last) = held.max_by_key(|round| round.deadline) else {
        return Some("the hub has no rounds; add one with `hubctl round add`".to_owned());
    };
    let command = match hub.round_config(&last.id).ok()?.window {
        Window::Relative { .. } => "season start",
        Window::Dates { .. } => "round add",
    };
    let (state, verb) = if last.deadline < now { ("have run", "was") } else { ("run", "is") };
    (last.deadline - now < RUNWAY).then(|| {
        let due = calendar.describe(last.deadline);
        format!(
            "the rounds {state} out: the last, {}, {verb} due {due}; add more with `hubctl {command}`",
            last.id
        )
    })
}
