//! The hub's ensemble, as importance sees it.

use std::collections::BTreeMap;

use hub_core::policy::{EnsemblePolicy, Method};
use hub_core::{Hub, OutputType, Result, Submission};
use hub_evaluate::{Ensemble, TargetsByModel};

use crate::Manifest;

/// The ensemble against which importance is scored: the members of the hub's first ensemble, or
/// else its designated models, combined without weights.
pub struct LeaveOneOut<'a> {
    hub: &'a Hub,
    policy: EnsemblePolicy,
    /// The median or the mean. By default it is the median unless the hub's ensemble averages.
    pub method: Method,
}

impl<'a> LeaveOneOut<'a> {
    /// Follows the hub's first ensemble that has quantiles. It combines by the median if that
    /// ensemble does, and otherwise by the mean.
    pub fn of(hub: &'a Hub) -> Result<Self> {
        let has_quantiles = |own: &&EnsemblePolicy| own.methods.contains_key(&OutputType::Quantile);
        let policy = match hub.policy().ensembles.iter().find(has_quantiles) {
            Some(policy) => policy.clone(),
            None => EnsemblePolicy::new("hubctl-designated".parse()?),
        };
        let is_median = policy.methods.get(&OutputType::Quantile) == Some(&Method::Median);
        Ok(Self { hub, policy, method: if is_median { Method::Median } else { Method::Mean } })
    }

    /// Keeps only the files that could be a member's, to spare reading the others.
    pub fn retain_candidates(&self, files: &mut Vec<Submission>) {
        let targets = self.hub.tasks().targets().into_iter().map(|own| own.label().to_owned());
        let mut by_round = BTreeMap::<String, TargetsByModel>::new();
        for file in &*files {
            let submitted = by_round.entry(file.round_id.clone()).or_default();
            submitted.insert(file.model.clone(), targets.clone().collect());
        }
        // A team's cap depends on which targets its other models forecast.
        let policy = EnsemblePolicy { max_per_team: None, ..self.policy.clone() };
        let uncapped = Self { policy, ..*self };
        by_round.iter_mut().for_each(|(id, models)| *models = uncapped.members(id, models));
        files.retain(|file| by_round[&file.round_id].contains_key(&file.model));
    }
}

impl Ensemble for LeaveOneOut<'_> {
    /// A closed round's are those of its manifest, whoever is designated today.
    fn members(&self, round_id: &str, submitted: &TargetsByModel) -> TargetsByModel {
        let manifest = Manifest::load_with_current_ids(self.hub, round_id).ok().flatten();
        let mut outputs = manifest.into_iter().flat_map(|manifest| manifest.outputs);
        if let Some(mut output) = outputs.find(|own| own.model_id == self.policy.model_id) {
            output.candidates.retain(|model, _| output.members.contains(model));
            return output.candidates;
        }
        let verdicts = self.hub.eligibility(&self.policy, round_id, submitted).into_iter();
        verdicts.filter_map(|(model, targets)| Some((model, targets.ok()?))).collect()
    }

    fn leave_one_out(&self, members: &[&[f64]]) -> Vec<Vec<f64>> {
        hub_ensemble::leave_one_out(self.method, members)
    }

    fn method(&self) -> &str {
        self.method.name()
    }
}
