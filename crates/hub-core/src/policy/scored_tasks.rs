//! The keys under `evaluation` that [`EvaluationPolicy`], a released type, has no room for.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::Deserialize;

use super::{EvaluationPolicy, Exclusion, Scale};
use crate::{ModelId, Result, document, paths};

/// Which tasks the hub scores, and against which version of its data.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ScoredTasks {
    /// Scores use the data as it stood on this day, not the latest.
    pub as_of: Option<NaiveDate>,
    pub excluded: Vec<ExcludedTasks>,
}

/// Tasks that are not scored: those that meet every condition given.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ExcludedTasks {
    /// Empty means every round.
    #[serde(default)]
    pub rounds: Vec<String>,
    /// By task id, the values that are excluded.
    #[serde(default, rename = "where")]
    pub values: BTreeMap<String, Vec<String>>,
    /// A table in the hub that lists the tasks. `{round}` in its path stands for the round's id.
    pub file: Option<String>,
    /// Only the file's rows with a number above 0 in this column count.
    pub if_positive: Option<String>,
    pub reason: String,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Written {
    baseline: Option<ModelId>,
    scale: Scale,
    targets: Vec<String>,
    scenarios: Vec<String>,
    exclusions: Vec<Exclusion>,
    as_of: Option<NaiveDate>,
    excluded_tasks: Vec<ExcludedTasks>,
}

impl From<Written> for EvaluationPolicy {
    fn from(Written { baseline, scale, targets, scenarios, exclusions, .. }: Written) -> Self {
        Self { baseline, scale, targets, scenarios, exclusions }
    }
}

impl ScoredTasks {
    pub(super) fn parse(policy: &[u8]) -> Result<Self> {
        #[derive(Default, Deserialize)]
        #[serde(default)]
        struct Policy {
            evaluation: Written,
        }
        let written = document::from_yaml::<Policy>(paths::POLICY, policy)?.evaluation;
        Ok(Self { as_of: written.as_of, excluded: written.excluded_tasks })
    }
}
