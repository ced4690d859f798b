//! Which targets are shares of a whole, and what they are shares among.

use serde::Deserialize;

use super::Conventions;
use crate::{ColumnType, Error, ModelTask, OutputType, Result, Target, paths, text};

/// The `shares` section of hubctl.yml.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SharesPolicy {
    /// The task id over whose values a compositional target's shares sum to the whole.
    pub sum_over: Option<String>,
}

/// How a compositional target divides its whole.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Composition<'h> {
    /// The task id that names the parts, such as `clade`.
    pub column: &'h str,
    /// 1, or 100 for percentages.
    pub whole: f64,
}

impl<'h> Conventions<'h> {
    /// What the target is a part of: 1 for a proportion, 100 for a percentage, and otherwise `None`.
    pub fn whole(&self, target: &Target) -> Option<f64> {
        let units = target.units.to_lowercase();
        let says = |words: &[&str]| words.iter().any(|word| units.contains(word));
        let is_compositional = target.target_type == "compositional";
        let outputs = self.numeric_offers(target).flat_map(|offer| &offer.outputs);
        let maximum = outputs.filter_map(|output| output.maximum).reduce(f64::max);
        match maximum {
            _ if says(&["change", "growth"]) => None,
            Some(most @ (1.0 | 100.0)) if is_compositional || !target.is_count() => Some(most),
            _ if says(&["percent", "pct", "%"]) => Some(100.0),
            _ if says(&["proportion", "share", "fraction"]) => Some(1.0),
            _ => (is_compositional && !target.is_count()).then_some(1.0),
        }
    }

    /// How a target divides its whole into parts. `None` unless the target is compositional, and is
    /// forecast as a share for each of its parts.
    pub fn composition(&self, target: &Target) -> Result<Option<Composition<'h>>> {
        let offer = self.numeric_offers(target).last();
        let is_compositional = target.target_type == "compositional";
        let Some((offer, whole)) = offer.filter(|_| is_compositional).zip(self.whole(target))
        else {
            return Ok(None);
        };
        let column = match &self.hub.policy().shares.sum_over {
            Some(named) => offer.task_ids.iter().map(|id| &*id.name).find(|name| name == named),
            None => self.part_column(offer, target),
        };
        let unknown = || {
            let label = text::quote(target.label());
            Error::new(format!("nothing shows which task id the shares of {label} sum over"))
                .in_file(paths::POLICY)
                .with_hint("name one of the target's task ids, as in `shares: { sum_over: clade }`")
        };
        Ok(Some(Composition { column: column.ok_or_else(unknown)?, whole }))
    }

    /// The one task id with several values and no other role. Among several, a forecast must give
    /// every part, and a sample must span them.
    fn part_column(&self, offer: &'h ModelTask, target: &Target) -> Option<&'h str> {
        let tasks = self.hub.tasks();
        let has_role = |name: &str| {
            tasks.column_types.get(name) == Some(&ColumnType::Date)
                || [self.location_column(), self.horizon_column(), "scenario_id"].contains(&name)
                || target.keys.iter().any(|(key, _)| key == name)
                || tasks.rounds.iter().any(|round| round.id_column.as_deref() == Some(name))
        };
        let mut candidates = Vec::from_iter(&offer.task_ids);
        candidates.retain(|id| id.required.len() + id.optional.len() > 1 && !has_role(&id.name));
        let samples = offer.output(OutputType::Sample).and_then(|output| output.samples.as_ref());
        let fixed_in_a_sample = samples.and_then(|rules| rules.compound_taskid_set.as_ref());
        if let (Some(fixed), 2..) = (fixed_in_a_sample, candidates.len()) {
            candidates.retain(|id| !fixed.contains(&id.name));
        }
        if candidates.len() > 1 {
            candidates.retain(|id| id.optional.is_empty());
        }
        (candidates.len() == 1).then(|| &*candidates[0].name)
    }

    /// The model tasks that ask for the target as a number, not as probabilities.
    fn numeric_offers(&self, target: &Target) -> impl Iterator<Item = &'h ModelTask> {
        self.hub.tasks().model_tasks().filter(move |offer| {
            let mut types = offer.outputs.iter().map(|output| output.output_type);
            offer.targets.iter().any(|own| own.label() == target.label())
                && types.any(|kind| !matches!(kind, OutputType::Pmf | OutputType::Cdf))
        })
    }
}
