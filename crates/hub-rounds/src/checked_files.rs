//! A verdict on each file of a round.

use std::collections::BTreeMap;

use hub_core::policy::EnsemblePolicy;
use hub_core::{Doubt, Eligibility, Hub, ModelId, Result, Submission};
use hub_table::{ForecastReader, Table, covered_targets};
use hub_validate::{Check, Validator};
use rayon::prelude::*;

use crate::manifest::Finding;

pub(crate) struct CheckedFile {
    pub(crate) submission: Submission,
    /// The forecast, or the checks that it failed.
    pub(crate) outcome: Result<Table, Vec<Finding>>,
    pub(crate) warnings: Vec<Finding>,
    /// The failures that lie in the hub's own files, such as a population that is missing.
    pub(crate) hub_faults: Vec<Doubt>,
}

/// Checks the round's files, but for the window: whatever an admin has merged counts. Files of the
/// models that hubctl publishes are not submissions.
pub(crate) fn check_round(hub: &Hub, round_id: &str) -> Result<Vec<CheckedFile>> {
    Ok(check_files(hub, team_files(hub, round_id)?))
}

pub(crate) fn team_files(hub: &Hub, round_id: &str) -> Result<Vec<Submission>> {
    let mut submissions = hub.submissions_for(round_id)?;
    submissions.retain(|file| hub.policy().published_models().all(|own| *own != file.model));
    Ok(submissions)
}

pub(crate) fn check_files(hub: &Hub, submissions: Vec<Submission>) -> Vec<CheckedFile> {
    let (validator, reader) = (Validator::new(hub), ForecastReader::new(hub));
    let check_one = |submission: Submission| {
        let report = validator.submission(&submission.path, None);
        let mut warnings: Vec<Finding> = report.warnings().map(finding).collect();
        if let Some(model) = hub.model(&submission.model) {
            warnings.extend(validator.metadata(&model.path).failures().map(finding));
        }
        let outcome = if report.is_valid() {
            reader.read(&submission).map_err(|error| {
                let (message, hint) = (error.cause().to_owned(), error.hint().map(Into::into));
                vec![Finding { check: "file_read".into(), message, line: error.line(), hint }]
            })
        } else {
            Err(report.failures().map(finding).collect())
        };
        let hub_faults = report.failures().filter(|check| check.is_hub_fault());
        let hub_faults = hub_faults.map(|check| check.to_doubt(&submission.path)).collect();
        CheckedFile { submission, outcome, warnings, hub_faults }
    };
    submissions.into_par_iter().with_max_len(1).map(check_one).collect()
}

/// The forecasts that passed.
pub(crate) fn forecasts(checked: &[CheckedFile]) -> BTreeMap<ModelId, &Table> {
    let passed = checked.iter().map(|file| (&file.submission.model, file.outcome.as_ref()));
    passed.filter_map(|(model, table)| Some((model.clone(), table.ok()?))).collect()
}

/// Which of these forecasts may enter an ensemble.
pub(crate) fn eligibility(
    hub: &Hub,
    ensemble: &EnsemblePolicy,
    round_id: &str,
    forecasts: &BTreeMap<ModelId, &Table>,
) -> BTreeMap<ModelId, Eligibility> {
    let covered = |(model, table): (&ModelId, &&Table)| {
        (model.clone(), covered_targets(table, hub, ensemble, round_id))
    };
    hub.eligibility(ensemble, round_id, &forecasts.par_iter().map(covered).collect())
}

pub(crate) fn finding(check: &Check) -> Finding {
    Finding {
        check: check.name.clone(),
        message: check.message.clone(),
        line: check.line,
        hint: check.hint.clone(),
    }
}

/// The names of the checks, as `a, b`.
pub(crate) fn check_names(findings: &[Finding]) -> String {
    let mut names: Vec<&str> = findings.iter().map(|finding| &*finding.check).collect();
    names.dedup();
    names.join(", ")
}
