//! The checks of a file that `observations` in hubctl.yml describes. It need not be as the hubverse
//! would have it, so it is only held to what hubctl can read.

use std::collections::BTreeSet;

use hub_core::Doubt;
use hub_table::{Flaw, TimeSeries, observation_paths};

use crate::{Check, FileReport, Validator};

impl Validator<'_> {
    /// A fault in the layout itself is for `config_policy` to report.
    pub(crate) fn observation_files(&self) -> BTreeSet<String> {
        let sets = self.hub.conventions().observation_files().iter();
        sets.flat_map(|set| observation_paths(self.hub, set).unwrap_or_default()).collect()
    }

    /// Rows that are set aside are warnings, since the rest of the file is used.
    pub(crate) fn observation_file(&self, path: &str) -> FileReport {
        let mut report = FileReport::new(path);
        if self.require_file("target_file_exists", path, &mut report).is_none() {
            return report;
        }
        let mut sets = Vec::from_iter(self.hub.conventions().observation_files());
        sets.retain(|set| {
            observation_paths(self.hub, set).map_or(true, |all| all.contains(&path.into()))
        });
        if sets.is_empty() {
            report.skip("target_file_read", "its path names a value that no task has");
        }
        for set in sets {
            let read = TimeSeries::load_files(self.hub, set, &|other| other == path);
            let Some(series) = report.require("target_file_read", read.map_err(Check::from)) else {
                continue;
            };
            let is_repeat = |doubt: &Doubt| doubt.topic == Flaw::Conflict.topic();
            let (repeats, others): (Vec<_>, Vec<_>) =
                series.dataset().doubts(|_| true).into_iter().partition(is_repeat);
            let warning =
                |doubt: Doubt| Check { file: None, ..Check::from(doubt.to_error()) }.warning();
            report.record("target_tbl_rows_unique", repeats.into_iter().map(warning));
            report.record("target_tbl_values", others.into_iter().map(warning));
        }
        report.under(&self.hub.policy().validation)
    }
}
