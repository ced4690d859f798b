//! Where a policy did not do what its settings say, so that its score could mislead.

use std::collections::BTreeSet;

use hub_core::policy::EnsemblePolicy;
use hub_core::{ModelId, text};
use hub_ensemble::{Built, UNTRAINED};

use super::Totals;

/// What became of one policy, over the rounds that were added.
pub(super) struct Departures<'a> {
    policy: &'a EnsemblePolicy,
    rounds: usize,
    /// The models that were offered to its ensemble in any round.
    members: BTreeSet<ModelId>,
    is_scored: bool,
    /// The latest round in which it built nothing, and why.
    unbuilt: Option<String>,
    /// Each round in which it could not be trained, and why.
    untrained: Vec<String>,
}

impl<'a> Departures<'a> {
    pub(super) fn new(policy: &'a EnsemblePolicy) -> Self {
        let (members, untrained) = Default::default();
        Self { policy, rounds: 0, members, is_scored: false, unbuilt: None, untrained }
    }

    pub(super) fn add(&mut self, round_id: &str, built: &Built, totals: &Totals) {
        self.rounds += 1;
        self.members.extend(built.weights.keys().chain(built.left_out.keys()).cloned());
        self.is_scored |= totals.tasks > 0;
        if built.table.is_none() {
            let why =
                built.notes.last().map_or("it has no member with quantiles to combine", |n| n);
            self.unbuilt = Some(format!("in {round_id}, {why}"));
        }
        let untrained = built.notes.iter().find_map(|note| note.strip_prefix(UNTRAINED));
        self.untrained.extend(untrained.map(|why| format!("in {round_id}, {why}")));
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let id = &self.policy.model_id;
        if !self.is_scored {
            let why = self.unbuilt.as_deref().unwrap_or("`hubctl evaluate` says what is scored");
            return vec![format!("{id} has no scored task: {why}")];
        }
        let mut warnings = Vec::new();
        let absent = self.policy.members.listed().iter().filter(|own| !self.members.contains(own));
        let absent = Vec::from_iter(absent.map(ModelId::as_str));
        if !absent.is_empty() && self.policy.members_by_target.is_empty() {
            let absent = text::list_some(&absent, 5);
            warnings.push(format!("{id} lists {absent}, which entered none of its rounds"));
        }
        if let Some(latest) = self.untrained.last() {
            let (some, all) = (self.untrained.len(), text::count(self.rounds, "round"));
            warnings.push(format!("{id} took every member alike in {some} of {all}: {latest}"));
        }
        warnings
    }
}
