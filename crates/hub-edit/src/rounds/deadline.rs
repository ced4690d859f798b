//! Moving the usual deadline of the coming rounds.

use chrono::{DateTime, NaiveDate, TimeDelta, Utc};
use hub_core::{Changes, Error, Hub, Result, Round, Window, paths};
use serde_json::json;

use super::AffectedRounds;
use crate::Deadline;
use crate::Edit;
use crate::readmes::refresh_readmes;

/// Makes each round from `first` on due at `deadline`. Its day goes in tasks.json, and its time in
/// hubctl.yml. A round opens when it did, unless that would be after it is due.
pub fn move_deadline(
    hub: &Hub,
    deadline: Deadline,
    first: &str,
    now: DateTime<Utc>,
) -> Result<Edit> {
    let mut affected = AffectedRounds::from_round(hub, first, now)?;
    let mut changes = time_changes(hub, deadline, hub.calendar().round(first)?)?;
    let unmoved = affected.json.text().to_owned();
    for index in &affected.entries {
        let config = &affected.hub.tasks().rounds[*index];
        let Some(id) = config.ids.first() else { continue };
        let round = hub.calendar().round(id)?;
        let shift =
            days_moved(deadline, round.date, hub.calendar().local_date(round.usual_deadline));
        let moved = |length: i64| if length + shift < 0 { [shift, shift] } else { [0, shift] };
        let ends = match config.window {
            Window::Relative { start, end, .. } => {
                let [first, last] = moved((end - start).into());
                [json!(i64::from(start) + first), json!(i64::from(end) + last)]
            }
            Window::Dates { start, end } => {
                let [first, last] = moved((end - start).num_days()).map(TimeDelta::days);
                [json!(start + first), json!(end + last)]
            }
        };
        for (key, day) in ["start", "end"].into_iter().zip(ends) {
            affected.json.replace(&format!("/rounds/{index}/submissions_due/{key}"), &day)?;
        }
    }
    if affected.json.text() != unmoved {
        changes.write(paths::TASKS, affected.json.into_text());
    }
    let mut edit = Edit::of_config(hub.source(), changes)?;
    let after = edit.preview(hub)?;
    for round in
        after.calendar().rounds().iter().filter(|r| affected.ids.contains(&r.id) && !r.is_skipped)
    {
        let due = after.calendar().describe(round.deadline);
        if round.deadline < now {
            return Err(Error::new(format!(
                "round {} would be due {due}, which has passed",
                round.id
            ))
            .with_hint("give --from a later round"));
        }
        if round.deadline != round.usual_deadline {
            edit.warnings.push(format!("round {} keeps its own deadline, {due}", round.id));
        }
    }
    edit.then(refresh_readmes(hub, &after)?);
    Ok(edit)
}

/// A weekday is taken in the same seven days as the deadline is now, counted from the round's date.
fn days_moved(deadline: Deadline, date: NaiveDate, due: NaiveDate) -> i64 {
    let offset = (due - date).num_days();
    deadline.last_day(date, (offset + 6).div_euclid(7) * 7).map_or(0, |new| new - offset)
}

/// Sets the time from `first` on, in place of any that was set for a later round.
fn time_changes(hub: &Hub, deadline: Deadline, first: &Round) -> Result<Changes> {
    let date_of =
        |id: &str| hub_core::text::iso_date(id).or(hub.calendar().round(id).ok().map(|r| r.date));
    let times = &hub.policy().deadline_time_from;
    let (earlier, later): (Vec<_>, Vec<_>) =
        times.iter().partition(|(id, _)| date_of(id) < Some(first.date));
    let until_then = earlier.into_iter().max_by_key(|(id, _)| date_of(id)).map(|(_, time)| *time);
    let time = json!(deadline.time.format("%H:%M").to_string());

    let mut settings =
        Vec::from_iter(later.iter().map(|(id, _)| (vec!["deadline_time_from", id], None)));
    if hub.calendar().rounds().iter().all(|round| round.date >= first.date) && until_then.is_none()
    {
        settings.push((vec!["deadline_time"], Some(time)));
    } else if until_then.or(hub.policy().deadline_time) != Some(deadline.time) {
        settings.push((vec!["deadline_time_from", &first.id], Some(time)));
    }
    Edit::policy_changes(
        hub,
        &Vec::from_iter(settings.iter().map(|(keys, value)| (&keys[..], value.clone()))),
    )
}
