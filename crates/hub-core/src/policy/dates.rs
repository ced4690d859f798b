//! `dates`: which date each horizon means.

use std::collections::BTreeMap;
use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};

use crate::conventions::{FallsOn, TimeUnit};

/// The `dates` section of hubctl.yml, which holds the parts of a
/// [`DateRule`](crate::conventions::DateRule). Setting any of them settles the rule.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct DatesPolicy {
    /// By default each target's own `time_unit`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<TimeUnit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<NonZeroU16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset_months: Option<i32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset_days: Option<i32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub falls_on: Option<FallsOn>,
    /// Rules that replace this one for some targets.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub by_target: BTreeMap<String, DatesPolicy>,
}

impl DatesPolicy {
    /// What is set for a target, if anything is.
    pub fn of_target(&self, label: &str) -> Option<&Self> {
        let own = self.by_target.get(label).unwrap_or(self);
        let is_set = own.unit.is_some()
            || own.step.is_some()
            || own.offset_months.or(own.offset_days).is_some()
            || own.falls_on.is_some();
        is_set.then_some(own)
    }
}
