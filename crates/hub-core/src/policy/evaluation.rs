//! What is scored, and against what.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::ModelId;

/// The `evaluation` section of hubctl.yml, which says what is scored, and on which scale.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "super::scored_tasks::Written")]
pub struct EvaluationPolicy {
    /// The reference for scaled skill, where it is not the baseline that hubctl builds.
    pub baseline: Option<ModelId>,
    pub scale: Scale,
    /// Empty means every target of a forecast, and none of a scenario projection.
    pub targets: Vec<String>,
    /// Projections are conditional, so only those of these scenarios are scored.
    pub scenarios: Vec<String>,
    pub exclusions: Vec<Exclusion>,
}

/// The scale on which numbers are compared.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scale {
    #[default]
    Natural,
    /// ln(x + 1).
    Log,
}

/// Observations that are kept out of the scores for a known anomaly. An empty list means all.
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
    /// For a rate trend, by horizon: the change per 100,000 at which it stops being stable, and at
    /// which it becomes large. Empty means FluSight's.
    #[serde(default, skip_serializing_if = "is_default")]
    pub thresholds: BTreeMap<i64, [f64; 2]>,
    /// For a rate trend: a change in the count smaller than this is stable at any rate.
    #[serde(default, skip_serializing_if = "is_default")]
    pub min_change: Option<f64>,
}

/// What a derived target takes from another's time series: its trend, or its peak's size or week.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DerivationRule {
    RateTrend,
    Peak,
    PeakWeek,
}
