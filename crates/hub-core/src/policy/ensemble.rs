//! The models that a hub publishes at each close.

use std::collections::BTreeMap;
use std::fmt;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::{Error, ModelId, OutputType, Result};

/// How one ensemble is built at each close: who its members are, and how they are combined.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct EnsemblePolicy {
    pub model_id: ModelId,
    /// Only these output types are combined.
    #[serde(default = "median_of_quantiles")]
    pub methods: BTreeMap<OutputType, Method>,
    /// Empty means every target.
    #[serde(default, skip_serializing_if = "is_default")]
    pub targets: Vec<String>,
    #[serde(default)]
    pub members: Members,
    /// Overrides `members` for a target.
    #[serde(default, skip_serializing_if = "is_default")]
    pub members_by_target: BTreeMap<String, Members>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub max_per_team: Option<usize>,
    /// A task with fewer members is left out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_members: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub exclude_locations: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub exclude_horizons: Vec<i64>,
    /// Adds to `exclude_horizons` for a target.
    #[serde(default, skip_serializing_if = "is_default")]
    pub exclude_horizons_by_target: BTreeMap<String, Vec<i64>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub rounding: Rounding,
    /// Fixed weights; empty means equal ones.
    #[serde(default, skip_serializing_if = "is_default")]
    pub weights: BTreeMap<ModelId, f64>,
    /// Weights from recent skill.
    #[serde(default, skip_serializing_if = "is_default")]
    pub trained: Option<Training>,
    /// Trajectories per compound task in a pool of samples.
    #[serde(default, skip_serializing_if = "is_default")]
    pub samples: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub seed: u64,
}

impl EnsemblePolicy {
    /// Settings for an ensemble that is the median of the designated models' quantiles.
    pub fn new(model_id: ModelId) -> Self {
        Self {
            model_id,
            methods: median_of_quantiles(),
            targets: Vec::new(),
            members: Members::default(),
            members_by_target: BTreeMap::new(),
            max_per_team: None,
            min_members: None,
            exclude_locations: Vec::new(),
            exclude_horizons: Vec::new(),
            exclude_horizons_by_target: BTreeMap::new(),
            rounding: Rounding::default(),
            weights: BTreeMap::new(),
            trained: None,
            samples: None,
            seed: 0,
        }
    }

    /// Refuses settings that no round could satisfy.
    pub fn check(&self) -> Result<()> {
        let fault = |cause: String, hint: &str| Err(Error::new(cause).with_hint(hint));
        if let Some((output_type, method)) = self.methods.iter().find(|(t, m)| !m.suits(**t)) {
            let suitable = Method::ALL.into_iter().filter(|method| method.suits(*output_type));
            let suitable: Vec<&str> = suitable.map(Method::name).collect();
            let cause = format!("the method {method} does not suit the output type {output_type}");
            return fault(cause, &format!("use {}", suitable.join(" or ")));
        }
        let is_sound = |weight: f64| weight.is_finite() && weight >= 0.0;
        if let Some((model, weight)) = self.weights.iter().find(|(_, weight)| !is_sound(**weight)) {
            return fault(format!("the weight of {model} is {weight}"), "give a number, 0 or more");
        }
        match &self.trained {
            _ if self.methods.is_empty() => {
                fault("there is no method".into(), "name one, like `methods: { quantile: median }`")
            }
            _ if self.samples == Some(0) || self.max_per_team == Some(0) => {
                fault("`samples` or `max_per_team` is 0".into(), "give 1 or more, or leave it out")
            }
            Some(_) if !self.weights.is_empty() => {
                fault("there are both fixed and trained weights".into(), "keep one of the two")
            }
            Some(training) if training.rounds == 0 => {
                fault("training takes no rounds".into(), "give `rounds` as 1 or more")
            }
            Some(Training { max_weight, .. }) if !(*max_weight > 0.0 && *max_weight <= 1.0) => {
                fault(format!("the greatest weight is {max_weight}"), "give a share, like 0.3")
            }
            _ => Ok(()),
        }
    }
}

fn median_of_quantiles() -> BTreeMap<OutputType, Method> {
    [(OutputType::Quantile, Method::Median)].into()
}

/// A way of combining the members' forecasts of one task.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Median,
    Mean,
    LinearPool,
    TrimmedLinearPool,
}

impl Method {
    /// Every method, for listing the choices.
    pub const ALL: [Self; 4] =
        [Self::Median, Self::Mean, Self::LinearPool, Self::TrimmedLinearPool];

    /// The method as hubctl.yml spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Median => "median",
            Self::Mean => "mean",
            Self::LinearPool => "linear-pool",
            Self::TrimmedLinearPool => "trimmed-linear-pool",
        }
    }

    /// The method that an output type is combined by, where nothing names one.
    pub fn usual_for(output_type: OutputType) -> Self {
        match output_type {
            OutputType::Quantile | OutputType::Median => Self::Median,
            OutputType::Mean | OutputType::Cdf | OutputType::Pmf => Self::Mean,
            OutputType::Sample => Self::LinearPool,
        }
    }

    /// Whether the method is defined for this output type.
    pub fn suits(self, output_type: OutputType) -> bool {
        match self {
            Self::Median | Self::Mean => output_type != OutputType::Sample,
            Self::LinearPool => output_type != OutputType::Median,
            Self::TrimmedLinearPool => {
                matches!(output_type, OutputType::Quantile | OutputType::Cdf)
            }
        }
    }

    /// Whether it has a weighted form for this output type.
    pub fn takes_weights(self, output_type: OutputType) -> bool {
        self != Self::TrimmedLinearPool && output_type != OutputType::Sample
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Which models an ensemble takes: those that a rule picks, or those on a list.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "members are `designated`, `all`, or a list of model ids")]
pub enum Members {
    Rule(MemberRule),
    Listed(Vec<ModelId>),
}

/// Whether an ensemble is open to designated models only, or to the others too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MemberRule {
    Designated,
    All,
}

impl Members {
    /// The models on the list, and none for a rule.
    #[doc(hidden)]
    pub fn listed(&self) -> &[ModelId] {
        match self {
            Self::Listed(models) => models,
            Self::Rule(_) => &[],
        }
    }
}

impl Default for Members {
    fn default() -> Self {
        Self::Rule(MemberRule::Designated)
    }
}

/// Whether and how the counts that a hub publishes are made whole numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Rounding {
    #[default]
    None,
    /// Counts go down below the median, and up from it.
    Flusight,
}

/// How an ensemble's weights are learnt from its members' scores in recent rounds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "super::training::Written")]
pub struct Training {
    /// How many previous rounds are scored.
    pub rounds: usize,
    pub max_weight: f64,
    /// The target that is scored. By default, the ensemble's first step-ahead one with quantiles.
    #[serde(skip_serializing_if = "is_default")]
    pub target: Option<String>,
    /// The model that skill is scaled to. By default, the one that scores use.
    #[serde(skip_serializing_if = "is_default")]
    pub baseline: Option<ModelId>,
    /// If false, training only chooses the members, as for FluSight's trained median.
    pub weighted: bool,
}

impl Default for Training {
    fn default() -> Self {
        Self { rounds: 6, max_weight: 0.3, target: None, baseline: None, weighted: true }
    }
}

/// How the baseline is built at each close: for which targets, and from which observations.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BaselinePolicy {
    pub model_id: ModelId,
    /// Empty means every step-ahead target with quantiles.
    #[serde(default, skip_serializing_if = "is_default")]
    pub targets: Vec<String>,
    /// Observations on these dates are not used.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ignore: Vec<DateRange>,
    /// How many of a series' latest steps may be missing. By default, a week's worth or one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub max_stale_steps: Option<u32>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub rounding: Rounding,
    /// Trajectories to publish beside the quantiles.
    #[serde(default, skip_serializing_if = "is_default")]
    pub samples: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub seed: u64,
}

impl BaselinePolicy {
    /// Settings for unrounded quantiles of every step-ahead target, from all the data.
    pub fn new(model_id: ModelId) -> Self {
        Self {
            model_id,
            targets: Vec::new(),
            ignore: Vec::new(),
            max_stale_steps: None,
            rounding: Rounding::default(),
            samples: None,
            seed: 0,
        }
    }
}

/// A run of dates that includes both its ends. An absent end is open.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DateRange {
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
}

impl DateRange {
    pub fn contains(&self, date: NaiveDate) -> bool {
        self.from.is_none_or(|from| from <= date) && self.to.is_none_or(|to| date <= to)
    }
}
