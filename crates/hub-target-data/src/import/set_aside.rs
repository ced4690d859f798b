//! The rows of an imported table that are left out, and when they are too many for the rest to be
//! trusted.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use hub_core::{Doubt, Error, Result};
use hub_table::{Flaw, merge_doubts};

use super::Key;

#[derive(Default)]
pub(super) struct SetAside {
    rows: Vec<(Flaw, Error)>,
    /// The observations that the file has a row for, but no usable value.
    pub(super) keys: BTreeSet<Key>,
    /// How many rows do not say which observation they are.
    pub(super) unplaced: usize,
}

impl SetAside {
    /// Notes a row of a known observation.
    pub(super) fn observation(&mut self, key: Key, flaw: Flaw, error: Error) {
        self.rows.push((flaw, error));
        self.keys.insert(key);
    }

    /// Notes a row whose date or series is wrong.
    pub(super) fn row(&mut self, flaw: Flaw, error: Error) {
        self.rows.push((flaw, error));
        self.unplaced += usize::from(flaw != Flaw::Unfinished);
    }

    pub(super) fn dates(&self) -> impl Iterator<Item = NaiveDate> {
        self.keys.iter().map(|(_, date)| *date)
    }

    /// Refuses a file that has nothing else. It also refuses one that is mostly conflicts, or mostly
    /// on other weekdays: it is by age group, say, or by day, and so its other rows are wrong too.
    pub(super) fn check_rest(&self, usable: usize) -> Result<()> {
        let with = |wanted: Flaw| self.rows.iter().filter(move |(flaw, _)| *flaw == wanted);
        let mut common = [Flaw::Conflict, Flaw::Misdated].into_iter();
        let refused = match common.find(|flaw| with(*flaw).count() > usable) {
            Some(flaw) => with(flaw).next(),
            None => self.rows.first().filter(|_| usable == 0),
        };
        refused.map_or(Ok(()), |(flaw, error)| Err(flaw.doubt(error).to_error()))
    }

    /// In the order of their lines.
    pub(super) fn doubts(&self) -> Vec<Doubt> {
        let mut rows = Vec::from_iter(&self.rows);
        rows.sort_by_key(|(_, error)| error.line());
        merge_doubts(rows.into_iter().map(|(flaw, error)| flaw.doubt(error)))
    }
}
