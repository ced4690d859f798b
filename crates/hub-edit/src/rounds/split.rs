//! Giving the rounds from a given one on entries of their own in tasks.json, so that a change to
//! them leaves the earlier rounds as they were.

use chrono::{DateTime, Utc};
use hub_core::{Changes, Error, Hub, Result, Round, RoundState, paths};
use hub_validate::Validator;
use serde_json::{Value, json};

use crate::edit::json::{JsonText, escaped};
use crate::edit::refusal;

/// The round from which a change holds unless another is named: the first of those at the end of
/// the calendar that have not opened.
pub fn first_unopened(hub: &Hub, now: DateTime<Utc>) -> Result<&Round> {
    let is_unopened = |round: &&Round| now < round.opens && !hub.is_closed(&round.id);
    let unopened = hub.calendar().rounds().iter().rev().take_while(is_unopened);
    unopened.last().ok_or_else(|| {
        Error::new("every round has opened")
            .with_hint("name an open round with --from, or add rounds with `hubctl season start`")
    })
}

/// The rounds that a change is for, in a tasks.json where no entry holds both these and others.
pub struct AffectedRounds {
    pub(crate) ids: Vec<String>,
    /// The hub with that tasks.json. Each round asks for just what it did.
    pub(crate) hub: Hub,
    pub(crate) json: JsonText,
    /// The places in `rounds` of their entries.
    pub(crate) entries: Vec<usize>,
}

impl AffectedRounds {
    /// The round `first` and all after it. None of them may be past its deadline.
    pub(crate) fn from_round(hub: &Hub, first: &str, now: DateTime<Utc>) -> Result<Self> {
        hub.calendar().round(first)?;
        let rounds = hub.calendar().rounds().iter().skip_while(|round| round.id != first);
        let is_over = |round: &&Round| {
            !matches!(
                hub.state(round, now),
                RoundState::Upcoming | RoundState::Open | RoundState::Skipped
            )
        };
        if let Some(round) = rounds.clone().find(is_over) {
            return Err(Error::new(format!(
                "round {} is over, and a past round never changes",
                round.id
            ))
            .with_hint("give --from a round that is still to come, or leave it out"));
        }
        Self::of_rounds(hub, rounds.map(|round| round.id.clone()).collect())
    }

    /// Selects these rounds, and splits in two each entry of tasks.json that holds both them and
    /// others.
    pub fn of_rounds(hub: &Hub, ids: Vec<String>) -> Result<Self> {
        let mut json = JsonText::open(paths::TASKS, &hub.source().require(paths::TASKS)?)?;
        for (index, config) in hub.tasks().rounds.iter().enumerate().rev() {
            let affected = config.ids.iter().filter(|id| ids.contains(id)).count();
            let is_mixed = 0 < affected && affected < config.ids.len();
            let Some(column) = config.id_column.as_ref().filter(|_| is_mixed) else { continue };
            let copy = json.repeat_item_after("/rounds", index, index)?;
            for (entry, is_coming) in [(format!("/rounds/{index}"), false), (copy, true)] {
                for task in 0..config.model_tasks.len() {
                    let lists = format!("{entry}/model_tasks/{task}/task_ids/{}", escaped(column));
                    let belongs = |id: &Value| ids.iter().any(|own| id == own) == is_coming;
                    keep_listed(&mut json, &lists, belongs)?;
                }
            }
        }
        let mut changes = Changes::default();
        changes.write(paths::TASKS, json.text());
        let hub = Hub::open(changes.over(hub.source().clone()))?;
        let is_coming =
            |index: &usize| hub.tasks().rounds[*index].ids.iter().any(|id| ids.contains(id));
        let entries = (0..hub.tasks().rounds.len()).filter(is_coming).collect();
        Ok(Self { ids, hub, json, entries })
    }

    /// Keeps those of a task id's required and optional values that `is_kept` picks.
    pub(crate) fn keep_listed(
        &mut self,
        lists: &str,
        is_kept: impl Fn(&Value) -> bool,
    ) -> Result<()> {
        keep_listed(&mut self.json, lists, is_kept)
    }
}

fn keep_listed(json: &mut JsonText, lists: &str, is_kept: impl Fn(&Value) -> bool) -> Result<()> {
    for pointer in ["required", "optional"].map(|list| format!("{lists}/{list}")) {
        if let Value::Array(mut values) = json.get(&pointer)? {
            values.retain(&is_kept);
            json.replace(&pointer, &json!((!values.is_empty()).then_some(values)))?;
        }
    }
    Ok(())
}

/// Refuses a change that would fail a file which a team has already had accepted.
pub(crate) fn check_files_stay_valid(
    before: &Hub,
    after: &Hub,
    round_ids: &[String],
) -> Result<()> {
    let (old, new) = (Validator::new(before), Validator::new(after));
    for file in before.submissions()?.iter().filter(|file| round_ids.contains(&file.round_id)) {
        if let Some(failure) = new.validity(&file.path, None).failures().next()
            && old.validity(&file.path, None).is_valid()
        {
            let hint = format!("give --from a round after {}", file.round_id);
            return Err(refusal("this file would no longer be valid", failure)
                .in_file(&file.path)
                .with_hint(hint));
        }
    }
    Ok(())
}
