//! Who is in a round, in any state of it. `status`, `round show`, `validate` and the mail ask here,
//! and the answer comes from the close's own steps.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Hub, ModelId, Result, Submission};
use hub_table::ForecastReader;
use rayon::prelude::*;

use crate::Timeline;
use crate::checked_files::{CheckedFile, check_files, check_round, team_files};
use crate::manifest::{Finding, Inclusion};
use crate::statuses::RoundStatuses;

/// One model's part in a round: whether it is expected, and whether it has a file that counts.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Attendance {
    pub model: ModelId,
    /// Whether it is expected: it is neither retired nor the hub's, and it submitted lately or
    /// never, or a season is starting.
    pub is_active: bool,
    /// Of the file that the round uses.
    pub standing: SubmissionStatus,
    /// A file that the hub now holds but the round does not use, since it came after the freeze.
    pub unused: Option<Submission>,
    /// Present if the status is open until an admin acts.
    pub doubt: Option<Doubt>,
}

/// Whether a model's file for a round is missing, invalid or accepted, with what the checks found.
#[derive(Debug, Clone, PartialEq)]
pub enum SubmissionStatus {
    Missing,
    Invalid { submission: Submission, failures: Vec<Finding> },
    In { submission: Submission, warnings: Vec<Finding>, ensembles: BTreeMap<ModelId, Inclusion> },
}

/// Lists every model that is registered or has a file for the round, except those that hubctl
/// publishes. It validates the files that the hub holds now, even if the round has frozen.
pub fn attendance(hub: &Hub, round_id: &str) -> Result<Vec<Attendance>> {
    let round = hub.calendar().round(round_id)?;
    RoundStatuses::expected(hub, round, &check_round(hub, round_id)?)?.attendance(hub, round)
}

/// Lists the models as [`attendance`] does, but by the files that count at `now`. A closed round
/// answers from its manifest and, given the hub's history, a frozen one from its frozen commit.
pub fn attendance_at(
    hub: &Hub,
    round_id: &str,
    now: DateTime<Utc>,
    timeline: Option<&Timeline<'_>>,
) -> Result<Vec<Attendance>> {
    let round = hub.calendar().round(round_id)?;
    match RoundStatuses::of_fixed_files(hub, round, now, timeline)? {
        Some(statuses) => statuses.attendance(hub, round),
        None => attendance(hub, round_id),
    }
}

/// Works out whether each file in `valid_paths` enters each ensemble. It reads no more of an open
/// round than can affect those files, and gives nothing for a round that hubctl will never close.
pub fn inclusions(
    hub: &Hub,
    valid_paths: &[String],
    now: DateTime<Utc>,
    timeline: Option<&Timeline<'_>>,
) -> Result<BTreeMap<String, BTreeMap<ModelId, Inclusion>>> {
    let mut by_round: BTreeMap<String, Vec<Submission>> = BTreeMap::new();
    for file in valid_paths.iter().filter_map(|path| Submission::from_path(path)) {
        by_round.entry(file.round_id.clone()).or_default().push(file);
    }
    let mut found = BTreeMap::new();
    for (round_id, files) in by_round.into_iter().filter(|_| !hub.policy().ensembles.is_empty()) {
        let Some(round) = hub.calendar().round(&round_id).ok().filter(|r| r.is_managed) else {
            continue;
        };
        let statuses = match RoundStatuses::of_fixed_files(hub, round, now, timeline)? {
            Some(statuses) => statuses,
            None => RoundStatuses::expected(hub, round, &with_rivals(hub, &round_id, &files)?)?,
        };
        for file in files {
            found.extend(statuses.inclusions_of(hub, &file).map(|places| (file.path, places)));
        }
    }
    Ok(found)
}

/// Reads files that are known to be valid, and judges those that compete with them for a place.
fn with_rivals(hub: &Hub, round_id: &str, valid: &[Submission]) -> Result<Vec<CheckedFile>> {
    let ensembles = &hub.policy().ensembles;
    let is_trained = ensembles.iter().any(|ensemble| ensemble.trained.is_some());
    let is_capped = ensembles.iter().any(|ensemble| ensemble.max_per_team.is_some());
    let teams: BTreeSet<&str> = valid.iter().map(|file| file.model.team()).collect();
    let mut rivals = if is_trained || is_capped { team_files(hub, round_id)? } else { Vec::new() };
    rivals.retain(|rival| {
        (is_trained || teams.contains(rival.model.team()))
            && valid.iter().all(|file| file.path != rival.path)
    });
    let reader = ForecastReader::new(hub);
    let read = |file: &Submission| {
        let outcome = Ok(reader.read(file).ok()?);
        Some(CheckedFile {
            submission: file.clone(),
            outcome,
            warnings: Vec::new(),
            hub_faults: Vec::new(),
        })
    };
    let is_a_teams = |file: &&Submission| hub.policy().published_models().all(|m| *m != file.model);
    let mut checked: Vec<CheckedFile> =
        valid.par_iter().filter(is_a_teams).filter_map(read).collect();
    checked.extend(check_files(hub, rivals));
    Ok(checked)
}
