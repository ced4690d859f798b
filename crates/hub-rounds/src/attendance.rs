//! Who is in a round, and who is still expected.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{Hub, ModelId, Result, Submission};

use crate::judge::{eligibility, forecasts, judge};
use crate::manifest::{Finding, Inclusion};

/// A model stays active for this many rounds after its last submission.
const ACTIVE_ROUNDS: usize = 3;

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Attendance {
    pub model: ModelId,
    /// Whether it is expected: it submitted lately or never, and is neither retired nor the hub's.
    pub is_active: bool,
    pub standing: Standing,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Standing {
    Missing,
    Invalid { submission: Submission, failures: Vec<Finding> },
    In { submission: Submission, warnings: Vec<Finding>, ensembles: BTreeMap<ModelId, Inclusion> },
}

/// Every model that is registered or has a file for the round, but for those that hubctl publishes,
/// as the hub stands. It validates each of the round's files.
pub fn attendance(hub: &Hub, round_id: &str) -> Result<Vec<Attendance>> {
    hub.calendar().round(round_id)?;
    let judged = judge(hub, round_id)?;
    let forecasts = forecasts(&judged);
    let places: Vec<_> = (hub.policy().ensembles.iter())
        .map(|ensemble| (&ensemble.model_id, eligibility(hub, ensemble, round_id, &forecasts)))
        .collect();

    let mut standings: BTreeMap<ModelId, Standing> =
        hub.model_ids().map(|model| (model.clone(), Standing::Missing)).collect();
    standings.retain(|model, _| hub.policy().published_models().all(|own| own != model));
    for file in &judged {
        let (submission, model) = (file.submission.clone(), &file.submission.model);
        let ensembles = (places.iter())
            .filter_map(|(ensemble, places)| {
                Some(((*ensemble).clone(), places.get(model)?.clone().into()))
            })
            .collect();
        let standing = match &file.outcome {
            Ok(_) => Standing::In { submission, warnings: file.warnings.clone(), ensembles },
            Err(failures) => Standing::Invalid { submission, failures: failures.clone() },
        };
        standings.insert(model.clone(), standing);
    }

    let lapsed = lapsed_models(hub, round_id)?;
    let attendance = |(model, standing)| {
        let is_excused = hub.policy().is_hub_model(&model) || hub.policy().retired.contains(&model);
        Attendance { is_active: !is_excused && !lapsed.contains(&model), model, standing }
    };
    Ok(standings.into_iter().map(attendance).collect())
}

/// The models that have submitted, but not to this round or the few before it.
fn lapsed_models(hub: &Hub, round_id: &str) -> Result<BTreeSet<ModelId>> {
    let before = hub.calendar().rounds_before(round_id).take(ACTIVE_ROUNDS);
    let recent: Vec<&str> = before.map(|round| round.id.as_str()).chain([round_id]).collect();
    let submissions = hub.submissions()?;
    let mut lapsed: BTreeSet<ModelId> = submissions.iter().map(|file| file.model.clone()).collect();
    for file in submissions.iter().filter(|file| recent.contains(&&*file.round_id)) {
        lapsed.remove(&file.model);
    }
    Ok(lapsed)
}
