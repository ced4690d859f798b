//! What is scored, and against what.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::ModelId;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct EvaluationPolicy {
    /// The reference for scaled skill, where it is not the baseline that hubctl builds.
    pub baseline: Option<ModelId>,
    /// Empty means every target.
    pub targets: Vec<String>,
    /// Projections are conditional, so only those of these scenarios are scored.
    pub scenarios: Vec<String>,
    pub exclusions: Vec<Exclusion>,
}

/// Observations with a known anomaly. An empty list means all.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exclusion {
    pub from: Option<NaiveDate>,
    pub to: Option<NaiveDate>,
    #[serde(default)]
    pub locations: Vec<String>,
    #[serde(default)]
    pub targets: Vec<String>,
    pub reason: String,
}

/// A target whose observed value is worked out from another target's time series.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DerivedTarget {
    pub from: String,
    pub rule: DerivationRule,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DerivationRule {
    RateTrend,
    Peak,
    PeakWeek,
}
