//! `trained` as hubctl.yml holds it. [`Training`] is a released type with no room for `best`.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{EnsemblePolicy, Training};
use crate::{Error, ModelId, Result, document, paths};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Written {
    best: Option<ModelCount>,
    rounds: Option<usize>,
    max_weight: Option<f64>,
    target: Option<String>,
    baseline: Option<ModelId>,
    weighted: Option<bool>,
}

#[derive(Deserialize)]
#[serde(try_from = "usize")]
struct ModelCount(usize);

impl TryFrom<usize> for ModelCount {
    type Error = &'static str;

    fn try_from(count: usize) -> Result<Self, Self::Error> {
        if count == 0 {
            Err("`best` is 0; give 1 or more, or leave it out")
        } else {
            Ok(Self(count))
        }
    }
}

impl From<Written> for Training {
    fn from(Written { best, rounds, max_weight, target, baseline, weighted }: Written) -> Self {
        let usual = Self::default();
        Self {
            rounds: rounds.unwrap_or(usual.rounds),
            max_weight: max_weight.unwrap_or(usual.max_weight),
            weighted: weighted.unwrap_or(best.is_none()),
            target,
            baseline,
        }
    }
}

/// By ensemble, how many of the best models it takes.
pub(super) fn best_members(policy: &[u8]) -> Result<BTreeMap<ModelId, usize>> {
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Policy {
        ensembles: Vec<Ensemble>,
    }
    #[derive(Deserialize)]
    struct Ensemble {
        model_id: ModelId,
        trained: Option<Written>,
    }
    let ensembles = document::from_yaml::<Policy>(paths::POLICY, policy)?.ensembles.into_iter();
    Ok(ensembles.filter_map(|own| Some((own.model_id, own.trained?.best?.0))).collect())
}

/// Refuses weights that the best few could never share, since every member would be taken instead.
pub(super) fn check_best(ensemble: &EnsemblePolicy, best: Option<&usize>) -> Result<()> {
    let Some((training, best)) = ensemble.trained.as_ref().zip(best) else { return Ok(()) };
    if training.weighted && (*best as f64) < (1.0 / training.max_weight).ceil() {
        let cause = format!("the best {best} cannot each weigh {} or less", training.max_weight);
        return Err(Error::new(cause).with_hint("raise `best` or `max_weight`"));
    }
    Ok(())
}
