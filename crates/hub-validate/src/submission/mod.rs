//! A submission's checks, in the hubverse's order.

mod contents;
pub(crate) mod counts;
mod cumulative;
mod dates;
mod file;
mod forecast;
mod ids;
mod pairing;
pub(crate) mod plausibility;
mod required;
mod rules;
mod sample_columns;
mod samples;
pub(crate) mod shares;
#[cfg(test)]
mod tests;
mod values;

use std::collections::BTreeSet;

use chrono::{DateTime, Utc};
pub(crate) use file::window_fault;
pub(crate) use forecast::Forecast;
use hub_core::Submission;
pub(crate) use rules::RoundRules;
pub(crate) use samples::commonest;

use self::plausibility::Centres;
use crate::{FileReport, Validator};

/// What is kept of a valid file for the advice that follows, so that its table can be dropped.
pub(crate) struct Digest {
    pub(crate) submission: Submission,
    pub(crate) centres: Centres,
    /// For each of the hub's ensembles, the targets that the file could contribute.
    pub(crate) covered: Vec<BTreeSet<String>>,
}

impl Validator<'_> {
    /// Runs every check but `plausible_values`.
    pub(crate) fn check_submission(
        &self,
        path: &str,
        window_at: Option<DateTime<Utc>>,
        report: &mut FileReport,
    ) -> Option<Digest> {
        let (submission, rules) = self.check_file(path, window_at, report)?;
        let bytes = match self.hub.source().require(path) {
            Ok(bytes) => bytes,
            Err(error) => return report.require("file_read", Err(error.into())),
        };
        let keep = |forecast: &Forecast<'_>| self.digest(submission.clone(), forecast);
        self.check_contents(path, &submission.round_id, rules, &bytes, report, keep)
    }
}
