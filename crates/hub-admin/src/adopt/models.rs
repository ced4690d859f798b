//! Which models are the hub's own work.

use hub_core::{Hub, ModelId, Result};

use super::{Corrections, Finding};

pub(super) struct OwnModels {
    pub(super) ensemble: Option<ModelId>,
    pub(super) baseline: Option<ModelId>,
    /// The other models of the same team.
    pub(super) others: Vec<ModelId>,
}

impl OwnModels {
    /// Teams call their own models "ensemble" and "baseline" too, so a name alone is not enough.
    pub(super) fn find(hub: &Hub, corrections: &Corrections) -> Result<Self> {
        let files = hub.submissions()?;
        let ids = std::collections::BTreeSet::from_iter(
            hub.model_ids().chain(files.iter().map(|f| &f.model)),
        );
        let is = |id: &ModelId, word: &str| id.model().to_lowercase().contains(word);
        let hub_name = hub.admin().name.to_lowercase();
        let signs = |id: &ModelId| {
            let team_has =
                |word| ids.iter().any(|other| other.team() == id.team() && is(other, word));
            let flag = |name| hub.model(id).and_then(|model| model.fields.get(name)?.as_bool());
            let team = id.team().to_lowercase();
            let signs = [
                team.contains("hub") || hub_name.split_whitespace().any(|word| word == team),
                team_has("ensemble") && team_has("baseline"),
                flag("ensemble_of_hub_models") == Some(true),
            ];
            let is_entrant = flag("designated_model") == Some(true);
            signs.into_iter().filter(|sign| *sign).count().saturating_sub(usize::from(is_entrant))
        };
        let best = |word: &str| {
            let candidates = ids.iter().filter(|id| is(id, word) && signs(id) > 0);
            let rank = |id: &&&ModelId| {
                let rounds = files.iter().filter(|file| file.model == ***id).count();
                (signs(id), id.model().eq_ignore_ascii_case(word), rounds)
            };
            candidates.max_by_key(rank).map(|id| (*id).clone())
        };
        let ensemble = corrections.ensemble.clone().unwrap_or_else(|| best("ensemble"));
        let baseline = corrections.baseline.clone().unwrap_or_else(|| best("baseline"));
        let built = Vec::from_iter(ensemble.iter().chain(&baseline));
        let is_other = |id: &&ModelId| {
            let is_entrant = hub.model(id).is_some_and(|model| model.is_designated() == Some(true));
            !built.contains(id) && !is_entrant && built.iter().any(|own| own.team() == id.team())
        };
        let others = ids.iter().copied().filter(is_other).cloned().collect();
        Ok(Self { ensemble, baseline, others })
    }

    pub(super) fn others_finding(&self) -> Option<Finding> {
        let evidence =
            "The same team's other models. hubctl does not build them, or remind anyone of them.";
        (!self.others.is_empty()).then(|| Finding::new("hub_models", &self.others, evidence))
    }
}
