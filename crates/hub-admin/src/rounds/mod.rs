//! Adding rounds to tasks.json, and recording in hubctl.yml how one round differs.

mod copy;
mod dates;
mod deadline;
mod exceptions;
mod series;
mod split;
mod tasks_file;
mod withdraw;

use chrono::{DateTime, TimeDelta, Utc};
pub use copy::{NewRound, add};
pub(crate) use dates::{check_round_count, check_year};
pub use deadline::move_deadline;
pub use exceptions::{admit, exclude, extend, skip};
use hub_core::{Hub, Window};
pub use series::{Season, start_season};
pub use split::first_unopened;
pub(crate) use split::{Coming, check_files_stay_valid};
pub(crate) use tasks_file::check_column_types;
pub use withdraw::withdraw;

/// How far ahead an admin is told that the rounds will run out.
const RUNWAY: TimeDelta = TimeDelta::weeks(4);

/// A sentence for the admins, once the last round's deadline is under four weeks away or past.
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
