//! The rules that relate one part of a configuration to another.

use std::collections::BTreeSet;

use foldhash::HashSet;
use hub_core::{
    ColumnType, ModelTask, RoundConfig, TargetConfig, Tasks, Window, is_round_id, text,
};
use serde_json::Value;

use super::json::{Document, child, plain};
use crate::Check;

const RESERVED: [&str; 4] = ["model_id", "output_type", "output_type_id", "value"];

pub(super) struct Rules<'a> {
    pub(super) document: &'a Document,
    pub(super) tasks: &'a Tasks,
    pub(super) faults: &'a mut Vec<Check>,
}

impl Rules<'_> {
    fn fault(&mut self, pointer: &str, message: String, hint: impl Into<String>) {
        self.faults.push(self.document.fault(pointer, message, hint));
    }

    /// Whether `name` is among `task_ids`, which is a fault if not.
    fn expect_task_id(&mut self, pointer: &str, name: &str, task_ids: &[&str]) -> bool {
        if !task_ids.contains(&name) {
            let hint = text::suggest(name, task_ids.iter().copied());
            self.fault(pointer, format!("{} is not a task id", text::quote(name)), hint);
        }
        task_ids.contains(&name)
    }

    pub(super) fn check_tasks(&mut self) {
        let tasks = self.tasks;
        let mut round_ids = HashSet::default();
        for (index, round) in tasks.rounds.iter().enumerate() {
            let pointer = format!("/rounds/{index}");
            self.check_round_ids(&pointer, round, &mut round_ids);
            self.check_derived(&pointer, &round.model_tasks.iter().collect::<Vec<_>>());
            if round.model_tasks.is_empty() {
                self.fault(&pointer, "the round has no model tasks".into(), "add one");
            }
            if let Window::Relative { relative_to, .. } = &round.window {
                let pointer = format!("{pointer}/submissions_due/relative_to");
                self.expect_task_id(&pointer, relative_to, &round.task_id_names());
            }
            for (index, task) in round.model_tasks.iter().enumerate() {
                let pointer = format!("{pointer}/model_tasks/{index}");
                self.check_task_ids(&pointer, task, round);
                self.check_outputs(&pointer, task);
                self.check_targets(&pointer, task);
            }
        }
        self.check_derived("", &tasks.model_tasks().collect::<Vec<_>>());
    }

    fn check_round_ids<'t>(
        &mut self,
        pointer: &str,
        round: &'t RoundConfig,
        seen: &mut HashSet<&'t str>,
    ) {
        let own = format!("{pointer}/round_id");
        let lists = |index: usize| {
            Some(child(
                &format!("{pointer}/model_tasks/{index}/task_ids"),
                round.id_column.as_ref()?,
            ))
        };
        if let Some(name) = &round.id_column
            && self.expect_task_id(&own, name, &round.task_id_names())
        {
            let listed = |task: &'t ModelTask| {
                task.task_id(name).map(|t| [&t.required, &t.optional].map(BTreeSet::from_iter))
            };
            for (index, task) in round.model_tasks.iter().enumerate().skip(1) {
                if listed(task) != listed(&round.model_tasks[0]) {
                    let message = format!("{name} lists other rounds than in the first model task");
                    let hint = "list the same round ids in each of the round's model tasks";
                    self.fault(&lists(index).unwrap_or_default(), message, hint);
                }
            }
        }
        for id in &round.ids {
            let (problem, hint) = match () {
                () if !is_round_id(id) => ("is malformed", "use a date, or letters, digits and _"),
                () if !seen.insert(id) => ("is in an earlier round too", "list each round once"),
                () => continue,
            };
            let pointer = lists(0).map_or(own.clone(), |at| self.document.find_listed(&at, id));
            self.fault(&pointer, format!("round id {} {problem}", text::quote(id)), hint);
        }
    }

    /// The `derived_task_ids` of the object at `pointer`, which hold for `tasks`.
    fn check_derived(&mut self, pointer: &str, tasks: &[&ModelTask]) {
        let pointer = format!("{pointer}/derived_task_ids");
        let task_ids = || tasks.iter().flat_map(|task| &task.task_ids);
        let names: BTreeSet<&str> = task_ids().map(|task_id| task_id.name.as_str()).collect();
        let listed = self.document.root.pointer(&pointer).and_then(Value::as_array);
        for (index, name) in listed.into_iter().flatten().map(plain).enumerate() {
            let pointer = format!("{pointer}/{index}");
            self.expect_task_id(&pointer, &name, &Vec::from_iter(names.iter().copied()));
            if task_ids().any(|task_id| task_id.name == name && !task_id.required.is_empty()) {
                let message = format!("the derived task id {name} has required values");
                self.fault(&pointer, message, "make them optional");
            }
        }
    }

    fn check_task_ids(&mut self, pointer: &str, task: &ModelTask, round: &RoundConfig) {
        for task_id in &task.task_ids {
            let (name, pointer) =
                (&task_id.name, child(&format!("{pointer}/task_ids"), &task_id.name));
            if RESERVED.contains(&name.as_str()) {
                self.fault(&pointer, format!("{name} is reserved, and is no task id"), "rename it");
            }
            let is_first = round.model_tasks.iter().find(|t| t.task_id(name).is_some());
            if task_id.is_null()
                && is_first.is_some_and(|first| std::ptr::eq(first, task))
                && self.tasks.values_of(name).is_empty()
            {
                let hint = "give it values, or remove it";
                self.fault(&pointer, format!("{name} is null in every model task"), hint);
            }
            self.check_overlap(&pointer, &task_id.required, &task_id.optional);
        }
    }

    fn check_overlap(&mut self, pointer: &str, required: &[String], optional: &[String]) {
        let required: HashSet<&String> = required.iter().collect();
        for value in optional.iter().filter(|value| required.contains(value)) {
            let message = format!("{} is both required and optional", text::quote(value));
            self.fault(&self.document.find_listed(pointer, value), message, "keep it in one list");
        }
    }

    fn check_outputs(&mut self, pointer: &str, task: &ModelTask) {
        let task_ids: Vec<&str> = task.task_ids.iter().map(|task_id| &*task_id.name).collect();
        for output in &task.outputs {
            let pointer = format!("{pointer}/output_type/{}", output.output_type);
            let ids = format!("{pointer}/output_type_id");
            self.check_overlap(&ids, &output.required_ids, &output.optional_ids);
            let Some(rules) = &output.samples else { continue };
            let pointer = format!("{pointer}/output_type_id_params");
            let (least, most) = (rules.min_samples_per_task, rules.max_samples_per_task);
            if least > most {
                let message =
                    format!("the minimum of {least} samples is above the maximum of {most}");
                self.fault(&format!("{pointer}/min_samples_per_task"), message, "swap them");
            }
            for (index, name) in rules.compound_taskid_set.iter().flatten().enumerate() {
                self.expect_task_id(
                    &format!("{pointer}/compound_taskid_set/{index}"),
                    name,
                    &task_ids,
                );
            }
        }
    }

    fn check_targets(&mut self, task_pointer: &str, task: &ModelTask) {
        let task_ids: Vec<&str> = task.task_ids.iter().map(|task_id| &*task_id.name).collect();
        let names = |index: usize| task.targets[index].keys.iter().map(|(name, _)| name);
        for (index, target) in task.targets.iter().enumerate() {
            let pointer = format!("{task_pointer}/target_metadata/{index}/target_keys");
            let is_object = self.document.root.pointer(&pointer).is_some_and(Value::is_object);
            if self.tasks.schema_major >= 5 && is_object && target.keys.len() != 1 {
                let hint = "name the target by one task id, or write null";
                self.fault(&pointer, "from v5 a target has exactly one key".into(), hint);
            }
            if !names(index).eq(names(0)) {
                let message = "these keys are not those of the model task's first target".into();
                self.fault(&pointer, message, "use the same task ids for each target");
            }
            for (name, value) in &target.keys {
                let pointer = child(&pointer, name);
                let listed = || task.task_id(name).into_iter().flat_map(|task_id| task_id.values());
                if self.expect_task_id(&pointer, name, &task_ids) && !listed().any(|v| v == value) {
                    let message = format!("{} is not a value of {name}", text::quote(value));
                    self.fault(&pointer, message, text::suggest(value, listed()));
                }
            }
        }
        let keys: Vec<&(String, String)> = task.targets.iter().flat_map(|t| &t.keys).collect();
        for task_id in &task.task_ids {
            let name = &task_id.name;
            if !keys.iter().any(|(key, _)| key == name) {
                continue;
            }
            for value in task_id.values() {
                if keys.iter().any(|(key, described)| key == name && described == value) {
                    continue;
                }
                let lists = child(&format!("{task_pointer}/task_ids"), name);
                let message = format!("{name} {} has no target_metadata", text::quote(value));
                self.fault(&self.document.find_listed(&lists, value), message, "describe it there");
            }
        }
    }

    /// `self.document` is target-data.json here.
    pub(super) fn check_target_data(&mut self, config: &TargetConfig) {
        let task_ids = self.tasks.task_id_names();
        let date_column = config.date_col.as_str();
        let units = [
            ("", Some(&config.observable_unit)),
            ("/time-series", config.time_series.observable_unit.as_ref()),
            ("/oracle-output", config.oracle_output.observable_unit.as_ref()),
        ];
        for (pointer, unit) in units {
            for (index, name) in unit.into_iter().flatten().enumerate() {
                if name != date_column {
                    self.expect_task_id(
                        &format!("{pointer}/observable_unit/{index}"),
                        name,
                        &task_ids,
                    );
                }
            }
        }
        if self.tasks.column_types.get(date_column).is_some_and(|kind| *kind != ColumnType::Date) {
            let message = format!("{date_column} does not hold dates");
            self.fault("/date_col", message, "name the column of each observation's date");
        }
        for name in config.time_series.non_task_id_schema.keys().map(String::as_str) {
            let is_reserved = RESERVED.contains(&name)
                || ["observation", "oracle_value", "as_of"].contains(&name);
            if task_ids.contains(&name) || is_reserved {
                let message = format!("{name} is a task id or a reserved column");
                let pointer = child("/time-series/non_task_id_schema", name);
                self.fault(&pointer, message, "list only extra columns here");
            }
        }
    }
}
