//! What a build has to tell, with each kind of thing told once.

use std::collections::BTreeMap;

use hub_core::{Doubt, text};

use crate::Built;

/// How many doubts get a note of their own.
const DOUBTS_NOTED: usize = 10;

#[derive(Default)]
pub(crate) struct Notes {
    single: Vec<String>,
    doubts: Vec<Doubt>,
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

    /// Tells of the observations that the build went without.
    pub(crate) fn set_aside(&mut self, doubts: &[Doubt]) {
        doubts.iter().take(DOUBTS_NOTED).for_each(|doubt| self.add(format!("set aside: {doubt}")));
        if doubts.len() > DOUBTS_NOTED {
            self.add(format!("set aside: {} more", doubts.len() - DOUBTS_NOTED));
        }
        self.doubts.extend_from_slice(doubts);
    }

    /// An account of a build that has only its notes and doubts.
    pub(crate) fn into_built(self) -> Built {
        let line = |(what, (tasks, example)): (String, (usize, String))| match tasks {
            1 => format!("{what} ({example})"),
            _ => format!("{what} ({}; the first is {example})", text::count(tasks, "task")),
        };
        let notes = self.single.into_iter().chain(self.repeated.into_iter().map(line)).collect();
        Built { notes, doubts: self.doubts, ..Built::default() }
    }
}
