//! Changes to what a round asks for, in words.

use hub_core::{TaskChange, TaskChangeKind};
use serde_json::json;

use crate::Language;

const MOST_VALUES: usize = 20;

impl Language {
    /// A sentence that says what changes from a round on.
    pub fn task_change(&self, round_id: &str, change: &TaskChange) -> String {
        let id = match change.kind {
            TaskChangeKind::Added => "change-added",
            TaskChangeKind::Removed => "change-removed",
            TaskChangeKind::NewColumn => "change-new-column",
            TaskChangeKind::DroppedColumn => "change-dropped-column",
        };
        let values = self.list(&change.values, MOST_VALUES);
        let mut clause = self.format(id, &json!({"task_id": change.task_id, "values": values}));
        if !change.targets.is_empty() {
            let targets = self.list(&change.targets, MOST_VALUES);
            clause =
                self.format("change-for-targets", &json!({"change": clause, "targets": targets}));
        }
        self.format("change-from", &json!({"round": round_id, "change": clause}))
    }
}
