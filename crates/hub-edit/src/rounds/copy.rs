//! One new round: a date in a series, or a copy of an earlier round with its own window and values.

use std::collections::BTreeSet;

use chrono::{NaiveDate, TimeDelta};
use hub_core::{ColumnType, Error, Hub, Result, Round, Window, is_round_id, text};
use serde_json::{Value, json};

use super::AffectedRounds;
use super::dates::check_year;
use super::series::{Peaks, add_dates, check_is_new, is_open_ended, is_series, round_dates};
use super::tasks_file::Entry;
use crate::Edit;
use crate::tasks::{self, TaskValues};

/// How a round that [`add`] creates differs from the round that it is copied from.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct NewRound {
    /// The round to copy; by default the nearest before it, or the last.
    pub like: Option<String>,
    pub opens: Option<NaiveDate>,
    pub due: Option<NaiveDate>,
    /// Task ids, and their values in this round.
    pub values: Vec<(String, Vec<String>)>,
    /// The task ids that this round does without.
    pub without: Vec<String>,
    /// The target that a new one is asked for like.
    pub target_like: Option<String>,
}

/// Adds one round to tasks.json, and brings the READMEs up to date. A date that only continues a
/// series joins it, and any other round is a copy of an earlier one with the changes in `new`.
pub fn add(hub: &Hub, id: &str, new: &NewRound) -> Result<Edit> {
    let edit = add_alone(hub, id, new)?;
    super::series::concluded(hub, edit)
}

/// As [`add`], but it leaves the READMEs.
pub(super) fn add_alone(hub: &Hub, id: &str, new: &NewRound) -> Result<Edit> {
    let own_date = text::iso_date(id).map(check_year).transpose()?;
    if !is_round_id(id) || (id.contains('-') && own_date.is_none()) {
        return Err(Error::new(format!("{} cannot be a round's id", text::quote(id)))
            .with_hint("use a date like 2026-11-21, or letters, digits and _"));
    }
    check_is_new(hub, id)?;
    let model = model_round(hub, new.like.as_deref(), own_date)?;
    let config = hub.round_config(&model.id)?;
    let is_plain =
        new.values.is_empty() && new.without.is_empty() && new.opens.or(new.due).is_none();
    match own_date {
        Some(date) if is_plain && is_series(config) && is_open_ended(hub, config) => {
            add_dates(hub, &model.id, &[date].into(), Peaks::Continue)
        }
        _ => copy(hub, id, model, new),
    }
}

/// A date continues the series before it, even across a one-off round with its own window.
fn model_round<'a>(hub: &'a Hub, like: Option<&str>, date: Option<NaiveDate>) -> Result<&'a Round> {
    if let Some(id) = like {
        return hub.calendar().round(id);
    }
    let rounds = hub.calendar().rounds();
    let mut earlier = rounds.iter().filter(|round| date.is_none_or(|date| round.date <= date));
    let is_regular =
        |round: &&Round| date.is_some() && hub.round_config(&round.id).is_ok_and(is_series);
    let found = earlier.clone().rfind(is_regular).or(earlier.next_back()).or(rounds.first());
    found.ok_or_else(|| {
        Error::new("the hub has no round to copy").with_hint("start with `hubctl init`")
    })
}

fn copy(hub: &Hub, id: &str, model: &Round, new: &NewRound) -> Result<Edit> {
    let mut entry = Entry::open(hub, &model.id, true)?;
    let config = entry.config;
    let local = |instant| hub.calendar().local_date(instant);
    let (was_open, was_due) = (local(model.opens), local(model.usual_deadline));
    let date = new_date(id, new, model, was_due)?;
    let shift = date - model.date;
    let due = check_year(new.due.unwrap_or(was_due + shift))?;
    let opens = check_year(new.opens.unwrap_or(due - (was_due - was_open)))?;
    if opens > due {
        return Err(Error::new(format!(
            "the round would open on {opens}, after it is due on {due}"
        ))
        .with_hint("correct --opens or --due"));
    }
    let is_dated = text::iso_date(id).is_some() && config.id_column.is_some();
    if !is_dated {
        entry.replace("round_id_from_variable", false.into())?;
        entry.replace("round_id", id.into())?;
    }
    // A one-off round gets dates for its window, which keeps it from being taken for a series.
    let is_one_off = !is_dated || config.ids.len() > 1 || new.opens.or(new.due).is_some();
    if is_one_off || matches!(config.window, Window::Dates { .. }) {
        entry.replace("submissions_due", json!({"start": opens, "end": due}))?;
    }
    entry.replace("round_name", id.into())?;
    if let Some(last_data) = entry.get("last_data_date")?.as_str().and_then(text::iso_date) {
        entry.replace("last_data_date", json!(last_data + shift))?;
    }

    let mut known_dates = round_dates(config);
    known_dates.insert(model.date);
    let horizons = new.values.iter().find(|(name, _)| name == hub.conventions().horizon_column());
    let horizons =
        horizons.map(|(_, values)| Vec::from_iter(values.iter().flat_map(|h| h.parse())));
    entry.cover(&known_dates, &[date].into(), horizons.as_deref())?;
    rename_values(&mut entry, model, id, date)?;
    let is_target_key =
        |name: &str| config.targets().iter().flat_map(|t| &t.keys).any(|(key, _)| key == name);
    let mut spelled = Vec::new();
    for (name, values) in &new.values {
        spelled.push((name.clone(), tasks::as_hub_spells(hub, name, values, &mut entry.warnings)?));
    }
    let (listed, others): (Vec<_>, Vec<_>) = spelled
        .iter()
        .partition(|(name, _)| !config.values_of(name).is_empty() && !is_target_key(name));
    for (name, values) in listed {
        set_task_id(hub, &mut entry, name, values)?;
    }
    let mut edit = entry.finish()?;
    let dropped = new.without.iter().map(|name| (name, &[][..]));
    for (name, values) in
        others.into_iter().map(|(name, values)| (name, &values[..])).chain(dropped)
    {
        replace_values(hub, &mut edit, (id, name), values, new.target_like.clone())?;
    }
    Ok(edit)
}

/// Gives the new round just these targets, or these values of a task id that it may not have yet.
fn replace_values(
    hub: &Hub,
    edit: &mut Edit,
    (id, name): (&str, &str),
    values: &[String],
    like: Option<String>,
) -> Result<()> {
    let before = edit.preview(hub)?;
    let old = before.round_config(id)?.values_of(name);
    let added =
        Vec::from_iter(values.iter().filter(|value| !old.contains(&value.as_str())).cloned());
    let removed = Vec::from_iter(
        old.iter().map(|value| (*value).to_owned()).filter(|value| !values.contains(value)),
    );
    let alone = |hub: &Hub| AffectedRounds::of_rounds(hub, vec![id.to_owned()]);
    if !added.is_empty() {
        let mut change = TaskValues::new(name, added);
        change.like = like.filter(|_| !old.is_empty());
        edit.then(tasks::add_to(&before, alone(&before)?, &change)?);
    }
    if !removed.is_empty() || values.is_empty() {
        let before = edit.preview(hub)?;
        edit.then(tasks::remove_from(&before, alone(&before)?, &TaskValues::new(name, removed))?);
    }
    Ok(())
}

/// The date that the new round's other dates are counted from.
fn new_date(id: &str, new: &NewRound, model: &Round, was_due: NaiveDate) -> Result<NaiveDate> {
    let origin = new.values.iter().find_map(|(name, values)| match (&**name, &values[..]) {
        ("origin_date" | "reference_date", [only]) => text::iso_date(only),
        _ => None,
    });
    // Moving by whole weeks keeps every date on its weekday.
    let by_window = new
        .due
        .map(|due| model.date + TimeDelta::weeks(((due - was_due).num_days() + 3).div_euclid(7)));
    let date = text::iso_date(id).or(origin).or(by_window).ok_or_else(|| {
        Error::new(format!("round {id} needs a window"))
            .with_hint("give --due DATE, and --opens DATE")
    })?;
    check_year(date)
}

/// Values that spell out the old round, like `A-2020-12-22`, are made to spell out the new one.
fn rename_values(entry: &mut Entry<'_>, model: &Round, id: &str, date: NaiveDate) -> Result<()> {
    let (config, old_date) = (entry.config, model.date.to_string());
    for (at, task) in config.model_tasks.iter().enumerate() {
        for task_id in task.task_ids.iter().filter(|task_id| !task_id.is_null()) {
            let is_named_id = config.id_column.as_ref() == Some(&task_id.name)
                && text::iso_date(&model.id).is_none();
            let is_stamped = |value: &str| value != old_date && value.contains(&old_date);
            if is_named_id {
                entry.set_values(at, &task_id.name, &[id.into()])?;
            } else if task_id.values().all(is_stamped) {
                let rename = |value: &str| value.replace(&old_date, &date.to_string()).into();
                entry.set_values(
                    at,
                    &task_id.name,
                    &Vec::from_iter(task_id.values().map(rename)),
                )?;
            }
        }
    }
    Ok(())
}

fn set_task_id(hub: &Hub, entry: &mut Entry<'_>, name: &str, values: &[String]) -> Result<()> {
    let config = entry.config;
    let is_numeric = matches!(
        hub.tasks().column_types.get(name),
        Some(ColumnType::Integer | ColumnType::Double)
    );
    let typed = |value: &String| match value.parse::<serde_json::Number>() {
        Ok(number) if is_numeric => Value::Number(number),
        _ => value.as_str().into(),
    };
    let mut seen = BTreeSet::new();
    let values = Vec::from_iter(values.iter().filter(|value| seen.insert(*value)).map(typed));
    for (at, task) in config.model_tasks.iter().enumerate() {
        if task.task_id(name).is_some_and(|task_id| !task_id.is_null()) {
            entry.set_values(at, name, &values)?;
        }
    }
    Ok(())
}
