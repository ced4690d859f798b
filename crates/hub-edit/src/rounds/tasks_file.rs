//! tasks.json while it is being edited.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use hub_core::{
    Changes, Error, Hub, ModelTask, Output, OutputType, Result, RoundConfig, paths, text,
};
use serde_json::{Value, json};

use super::dates::{dates_of, shifted, target_dates};
use crate::Edit;
use crate::edit::json::JsonText;

/// One entry of `rounds`, open for editing.
pub(super) struct Entry<'a> {
    hub: &'a Hub,
    /// The entry as it was, or the one that it is a copy of.
    pub(super) config: &'a RoundConfig,
    /// One of its rounds.
    round_id: String,
    json: JsonText,
    pointer: String,
    is_copy: bool,
    pub(super) warnings: Vec<String>,
}

impl<'a> Entry<'a> {
    /// The entry that holds a round or, with `is_copy`, a new entry just like it.
    pub(super) fn open(hub: &'a Hub, round_id: &str, is_copy: bool) -> Result<Self> {
        let config = hub.round_config(round_id)?;
        let index = hub.tasks().rounds.iter().take_while(|r| !std::ptr::eq(*r, config)).count();
        let mut json = JsonText::open(paths::TASKS, &hub.source().require(paths::TASKS)?)?;
        let pointer =
            if is_copy { json.repeat_item("/rounds", index)? } else { format!("/rounds/{index}") };
        Ok(Self {
            hub,
            config,
            round_id: round_id.to_owned(),
            json,
            pointer,
            is_copy,
            warnings: Vec::new(),
        })
    }

    /// Replaces a value of the entry, if it has one there.
    pub(super) fn replace(&mut self, key: &str, value: Value) -> Result<()> {
        let pointer = format!("{}/{key}", self.pointer);
        match self.json.get(&pointer)? {
            Value::Null => Ok(()),
            _ => self.json.replace(&pointer, &value),
        }
    }

    pub(super) fn get(&self, key: &str) -> Result<Value> {
        self.json.get(&format!("{}/{key}", self.pointer))
    }

    /// Gives a task id new values. Those that were optional stay so; the rest are required if any
    /// value was.
    pub(super) fn set_values(&mut self, task: usize, name: &str, values: &[Value]) -> Result<()> {
        let [required, optional] = self.lists(task, name);
        let were_optional = self.json.get(&optional)?;
        let has_required = self.json.get(&required)?.as_array().is_some_and(|old| !old.is_empty());
        let is_required = |value: &&Value| {
            has_required && !were_optional.as_array().is_some_and(|old| old.contains(value))
        };
        let (firm, free): (Vec<_>, Vec<_>) = values.iter().partition(is_required);
        for (pointer, values) in [(required, firm), (optional, free)] {
            self.json.replace(&pointer, &json!((!values.is_empty()).then_some(values)))?;
        }
        Ok(())
    }

    /// Makes every list of dates cover rounds on `new`: as well as those on `known` or, in a
    /// copy, in their place. `horizons` replace the model tasks' own from now on.
    pub(super) fn cover(
        &mut self,
        known_dates: &BTreeSet<NaiveDate>,
        new: &BTreeSet<NaiveDate>,
        horizons: Option<&[i64]>,
    ) -> Result<()> {
        let dates = hub_table::dates(self.hub);
        let columns = dates.columns(&self.round_id);
        for (at, task) in self.config.model_tasks.iter().enumerate() {
            let own = columns.horizon.iter().filter_map(|name| task.task_id(name));
            let own = Vec::from_iter(own.flat_map(|id| id.values()).flat_map(str::parse::<i64>));
            let horizons = horizons.filter(|_| !own.is_empty()).unwrap_or(&own);
            for task_id in &task.task_ids {
                let Some(listed) = dates_of(task_id) else { continue };
                let is_target_date = columns.target_date.as_ref() == Some(&task_id.name);
                let follow = |date: &NaiveDate| {
                    let ruled = is_target_date
                        .then(|| target_dates(&dates, (&self.round_id, task), horizons, *date));
                    Ok(ruled
                        .transpose()?
                        .flatten()
                        .or_else(|| shifted(&listed, known_dates, *date)))
                };
                let is_id = self.config.id_column.as_ref() == Some(&task_id.name);
                let wanted = match is_id || (listed == *known_dates && !is_target_date) {
                    true => Some(vec![new.clone()]),
                    false => new.iter().map(follow).collect::<Result<_>>()?,
                };
                let name = &task_id.name;
                let Some(wanted) =
                    wanted.map(|sets| BTreeSet::from_iter(sets.into_iter().flatten()))
                else {
                    self.warnings
                        .push(format!("{name} does not follow the rounds; check its dates"));
                    continue;
                };
                if self.is_copy {
                    self.set_values(at, name, &Vec::from_iter(wanted.iter().map(|d| json!(d))))?;
                } else {
                    let [required, optional] = self.lists(at, name);
                    let list =
                        if is_id && task_id.optional.is_empty() { required } else { optional };
                    self.insert_dates(&list, &(&wanted - &listed))?;
                }
            }
        }
        Ok(())
    }

    /// Sets the categories of each peak-week target.
    pub(super) fn set_peak_weeks(&mut self, weeks: &BTreeSet<NaiveDate>) -> Result<()> {
        for (at, task) in self.config.model_tasks.iter().enumerate() {
            let Some((output, listed)) = peak_weeks(task) else { continue };
            let list = if output.required_ids.is_empty() { "optional" } else { "required" };
            let pointer =
                format!("{}/model_tasks/{at}/output_type/pmf/output_type_id/{list}", self.pointer);
            if !listed.is_subset(weeks) {
                self.json.replace(&pointer, &json!(weeks))?;
            } else {
                self.insert_dates(&pointer, &(weeks - &listed))?;
            }
        }
        Ok(())
    }

    /// Validates the edit.
    pub(super) fn finish(mut self) -> Result<Edit> {
        let mut changes = Changes::default();
        changes.write(paths::TASKS, self.json.into_text());
        let mut edit = Edit::of_config(self.hub.source(), changes)?;
        check_column_types(self.hub, &edit.preview(self.hub)?)?;
        self.warnings.sort();
        self.warnings.dedup();
        edit.warnings.extend(self.warnings);
        Ok(edit)
    }

    fn lists(&self, task: usize, name: &str) -> [String; 2] {
        let name = crate::edit::json::escaped(name);
        ["required", "optional"]
            .map(|list| format!("{}/model_tasks/{task}/task_ids/{name}/{list}", self.pointer))
    }

    /// Puts each date after the last earlier one.
    fn insert_dates(&mut self, pointer: &str, dates: &BTreeSet<NaiveDate>) -> Result<()> {
        let listed = self.json.get(pointer)?;
        let listed = listed.as_array().map_or(&[][..], Vec::as_slice);
        let place = |date: &NaiveDate| {
            let is_earlier = |old: &Value| old.as_str().and_then(text::iso_date) < Some(*date);
            listed.iter().rposition(is_earlier).map_or(0, |at| at + 1)
        };
        let placed = Vec::from_iter(dates.iter().map(|date| (place(date), json!(date))));
        for run in placed.chunk_by(|a, b| a.0 == b.0).rev() {
            let values = Vec::from_iter(run.iter().map(|(_, value)| value.clone()));
            self.json.insert(pointer, run[0].0, &values)?;
        }
        Ok(())
    }
}

/// A pmf over dates, and those dates.
pub(super) fn peak_weeks(task: &ModelTask) -> Option<(&Output, BTreeSet<NaiveDate>)> {
    let output = task.output(OutputType::Pmf)?;
    let weeks: BTreeSet<_> = output.ids().into_iter().map(text::iso_date).collect::<Option<_>>()?;
    (!weeks.is_empty()).then_some((output, weeks))
}

/// Column types are hub-wide, so they are the one way in which a new round can break old files.
pub(crate) fn check_column_types(before: &Hub, after: &Hub) -> Result<()> {
    let new_types = &after.tasks().column_types;
    let changed =
        before.tasks().column_types.iter().find(|(c, old)| new_types.get(*c) != Some(old));
    match changed {
        Some((column, old)) if !before.submissions()?.is_empty() => Err(Error::new(format!(
            "{column} would no longer be of type {old}, which would invalidate earlier rounds' files"
        ))
        .with_hint(format!("give {column} only values of that type"))),
        _ => Ok(()),
    }
}
