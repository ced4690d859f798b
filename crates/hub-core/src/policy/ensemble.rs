//! The models that a hub publishes at each close.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::{ModelId, OutputType};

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
    /// The median of the designated models' quantiles.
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
            rounding: Rounding::default(),
            weights: BTreeMap::new(),
            trained: None,
            samples: None,
            seed: 0,
        }
    }
}

fn median_of_quantiles() -> BTreeMap<OutputType, Method> {
    [(OutputType::Quantile, Method::Median)].into()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    Median,
    Mean,
    LinearPool,
    TrimmedLinearPool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged, expecting = "members are `designated`, `all`, or a list of model ids")]
pub enum Members {
    Rule(MemberRule),
    Listed(Vec<ModelId>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum MemberRule {
    Designated,
    All,
}

impl Default for Members {
    fn default() -> Self {
        Self::Rule(MemberRule::Designated)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Rounding {
    #[default]
    None,
    /// Counts go down below the median, and up from it.
    Flusight,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Training {
    /// How many previous rounds are scored.
    pub rounds: usize,
    pub max_weight: f64,
}

impl Default for Training {
    fn default() -> Self {
        Self { rounds: 6, max_weight: 0.3 }
    }
}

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
    #[serde(default, skip_serializing_if = "is_default")]
    pub rounding: Rounding,
    /// Trajectories to publish beside the quantiles.
    #[serde(default, skip_serializing_if = "is_default")]
    pub samples: Option<usize>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub seed: u64,
}

/// Both ends are included; an absent end is open.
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
