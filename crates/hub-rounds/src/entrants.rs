//! The manifest's account of each file in a round.

use std::collections::BTreeMap;

use hub_core::{Doubt, Eligibility, Hub, ModelId, Owner, Result, Round, paths, text};
use hub_repo::CommitId;

use crate::checked_files::{CheckedFile, check_names};
use crate::inputs::Inputs;
use crate::manifest::{Entrant, Verdict};
use crate::publish::{BuiltModel, final_places};
use crate::{Arrival, Manifest, Timeline};

/// An entry for each file, and the doubts about them.
pub(crate) fn entrants(
    timeline: &Timeline<'_>,
    (round, commit): (&Round, CommitId),
    inputs: &Inputs,
    built_models: &[BuiltModel],
    earlier: Option<&Manifest>,
) -> Result<(Vec<Entrant>, Vec<Doubt>)> {
    let paths: Vec<&str> = inputs.checked.iter().map(|file| &*file.submission.path).collect();
    let arrivals = timeline.arrivals(commit, &paths, round.opens)?;
    let exception = inputs.frozen.hub.policy().rounds.get(&round.id);
    let places = final_places(built_models);
    let (mut entrants, mut doubts) = (Vec::new(), Vec::new());
    for (file, mut arrival) in inputs.checked.iter().zip(arrivals) {
        let CheckedFile { submission, outcome, warnings, .. } = file;
        let (model, path) = (&submission.model, &submission.path);
        if let Some(from) = inputs.substituted.taken_from.get(model) {
            arrival = timeline.arrivals(*from, &[path], round.opens)?[0];
        }
        // The sightings that dated it for an earlier revision may have been forgotten since.
        let is_same = |e: &&Entrant| e.path == *path && Some(&e.blob) == submission.blob.as_ref();
        if let Some(known) = earlier.and_then(|earlier| earlier.submissions.iter().find(is_same)) {
            (arrival.at, arrival.passed_at) = (known.arrived_at, known.passed_at);
        }
        let failures = outcome.as_ref().err().cloned().unwrap_or_default();
        let inclusion = |(ensemble, places): (&ModelId, &BTreeMap<ModelId, Eligibility>)| {
            let place = places.get(model).filter(|_| outcome.is_ok()).cloned();
            let failed = || Err(format!("it fails {}", check_names(&failures)));
            (ensemble.clone(), place.unwrap_or_else(failed).into())
        };
        let ensembles = places.iter().map(inclusion).collect();
        doubts.extend(warnings.iter().filter_map(|warning| warning.as_implausibility(model, path)));
        doubts
            .extend(unsure_lateness(&arrival, round).map(|d| d.about(model.clone()).in_file(path)));
        let admission = exception.and_then(|exception| exception.admit.get(model));
        entrants.push(Entrant {
            model_id: model.clone(),
            path: path.clone(),
            blob: submission.blob.clone().unwrap_or_default(),
            arrived_at: arrival.at,
            passed_at: arrival.passed_at,
            late: arrival.is_late(round.deadline),
            admitted: admission.map(|admission| admission.reason.clone()),
            verdict: if outcome.is_ok() { Verdict::Valid } else { Verdict::Invalid },
            failures,
            warnings: warnings.clone(),
            ensembles,
        });
    }
    Ok((entrants, doubts))
}

/// Lateness changes no number, so a close does not wait to have it settled.
fn unsure_lateness(arrival: &Arrival, round: &Round) -> Option<Doubt> {
    let passed_on_time = arrival.passed_at.is_some_and(|passed| passed <= round.deadline);
    let is_unsure = (arrival.earliest..arrival.latest).contains(&round.deadline) && !passed_on_time;
    let message = "commit dates contradict each other or the daemon's clock, so it is not known \
                   whether it came by the deadline or in the grace";
    is_unsure.then(|| Doubt::new(Owner::Undecided, "arrival_time", message))
}

/// The files that mention the round, but are misnamed or misplaced.
pub(crate) fn unrecognised_files(hub: &Hub, round_id: &str) -> Result<Vec<String>> {
    let known = hub.submissions_for(round_id)?;
    let is_stray = |path: &&String| {
        names_round(path, round_id) && known.iter().all(|submission| submission.path != **path)
    };
    Ok(hub.output_files()?.iter().map(|entry| &entry.path).filter(is_stray).cloned().collect())
}

/// Whether a file's name mentions a round, however it is otherwise misnamed.
pub fn names_round(path: &str, round_id: &str) -> bool {
    let name = paths::file_name(path);
    let rest = name.strip_prefix(round_id);
    rest.is_some_and(|rest| rest.starts_with('-'))
        || (name.contains(round_id) && text::iso_date(round_id).is_some())
}
