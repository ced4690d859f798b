//! How what one round asks for differs from what another did.

use serde::Serialize;

use super::{ModelTask, RoundConfig, Target, values_in};
use crate::text;

/// One way in which a task id differs between two rounds. The rounds' own dates do not count.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TaskChange {
    pub task_id: String,
    pub kind: TaskChangeKind,
    pub values: Vec<String>,
    /// The targets that it is limited to; none if it holds for all that have this task id.
    pub targets: Vec<String>,
}

/// Whether a task id gained or lost values, or is itself new or gone.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum TaskChangeKind {
    Added,
    Removed,
    NewColumn,
    DroppedColumn,
}

impl RoundConfig {
    /// What a team that forecast for `earlier` must know to forecast for this.
    pub fn changes_since(&self, earlier: &Self) -> Vec<TaskChange> {
        let (old_names, new_names) = (earlier.task_id_names(), self.task_id_names());
        let dropped = old_names.iter().filter(|name| !new_names.contains(name));
        let mut changes = Vec::new();
        for name in new_names.iter().chain(dropped).copied() {
            let (old, new) = (earlier.values_of(name), self.values_of(name));
            let is_date = |value: &&str| text::iso_date(value).is_some();
            if old.iter().chain(&new).all(is_date) || self.id_column.as_deref() == Some(name) {
                continue;
            }
            let is_target_key = |target: &&Target| target.keys.iter().any(|(key, _)| key == name);
            if !old_names.contains(&name) {
                changes.extend(change(name, TaskChangeKind::NewColumn, &new, &[]));
            } else if !new_names.contains(&name) {
                changes.extend(change(name, TaskChangeKind::DroppedColumn, &old, &[]));
            } else if self.targets().iter().any(is_target_key) {
                changes.extend(gains_and_losses(name, &old, &new));
            } else {
                changes.extend(self.changes_by_target(earlier, name));
            }
        }
        changes
    }

    fn changes_by_target(&self, earlier: &Self, name: &str) -> Vec<TaskChange> {
        let (mut changes, mut compared) = (Vec::<TaskChange>::new(), 0);
        for label in self.targets().into_iter().map(Target::label) {
            let (old, new) = (earlier.values_for(label, name), self.values_for(label, name));
            if old.is_empty() || new.is_empty() {
                continue;
            }
            compared += 1;
            for found in gains_and_losses(name, &old, &new) {
                let is_same =
                    |known: &TaskChange| known.kind == found.kind && known.values == found.values;
                match changes.iter_mut().find(|known| is_same(known)) {
                    Some(known) => known.targets.push(label.to_owned()),
                    None => changes.push(TaskChange { targets: vec![label.to_owned()], ..found }),
                }
            }
        }
        for change in changes.iter_mut().filter(|change| change.targets.len() == compared) {
            change.targets.clear();
        }
        changes
    }

    fn values_for(&self, label: &str, name: &str) -> Vec<&str> {
        let asks = |task: &&ModelTask| task.targets.iter().any(|target| target.label() == label);
        values_in(self.model_tasks.iter().filter(asks), name)
    }
}

fn gains_and_losses(name: &str, old: &[&str], new: &[&str]) -> impl Iterator<Item = TaskChange> {
    let added = change(name, TaskChangeKind::Added, new, old);
    added.into_iter().chain(change(name, TaskChangeKind::Removed, old, new))
}

/// The change of those `values` that are not among `others`, if there are any.
fn change(
    name: &str,
    kind: TaskChangeKind,
    values: &[&str],
    others: &[&str],
) -> Option<TaskChange> {
    let others = std::collections::HashSet::<&&str>::from_iter(others);
    let values =
        Vec::from_iter(values.iter().filter(|v| !others.contains(v)).map(|v| (*v).to_owned()));
    (!values.is_empty()).then(|| TaskChange {
        task_id: name.to_owned(),
        kind,
        values,
        targets: Vec::new(),
    })
}
