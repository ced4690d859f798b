//! What a build has to tell, with each kind of thing told once.

use std::collections::BTreeMap;

use hub_core::text;

#[derive(Default)]
pub(crate) struct Notes {
    single: Vec<String>,
    /// By what happened: to how many tasks, and the first of them.
    repeated: BTreeMap<String, (usize, String)>,
}

impl Notes {
    pub(crate) fn add(&mut self, note: impl Into<String>) {
        let note = note.into();
        if !self.single.contains(&note) {
            self.single.push(note);
        }
    }

    /// Counts one more task that `what` happened to.
    pub(crate) fn count(&mut self, what: impl Into<String>, example: impl FnOnce() -> String) {
        self.repeated.entry(what.into()).or_insert_with(|| (0, example())).0 += 1;
    }

    pub(crate) fn into_lines(self) -> Vec<String> {
        let line = |(what, (tasks, example)): (String, (usize, String))| match tasks {
            1 => format!("{what} ({example})"),
            _ => format!("{what} ({}; the first is {example})", text::count(tasks, "task")),
        };
        self.single.into_iter().chain(self.repeated.into_iter().map(line)).collect()
    }
}
