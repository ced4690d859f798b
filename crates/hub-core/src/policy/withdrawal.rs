//! Files, and parts of files, that an admin has withdrawn.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{OneOrMore, Policy};
use crate::ModelId;

/// Tasks of one file that count in no ensemble, no score and no page.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Withdrawal {
    pub reason: String,
    /// The rows that have one of the values of every task id here. None means the whole file.
    #[serde(default, rename = "where", skip_serializing_if = "BTreeMap::is_empty")]
    pub tasks: BTreeMap<String, OneOrMore<String>>,
}

impl Withdrawal {
    /// Withdraws the rows that match `tasks`, or the whole file if `tasks` is empty.
    pub fn new(reason: String, tasks: BTreeMap<String, Vec<String>>) -> Self {
        let tasks = tasks.into_iter().map(|(name, values)| (name, values.into_iter().collect()));
        Self { reason, tasks: tasks.collect() }
    }

    /// Its tasks, like `horizon=3,4 location=01`.
    pub fn describe_tasks(&self) -> String {
        let part = |(name, values): (&String, &OneOrMore<String>)| {
            format!("{name}={}", Vec::from_iter(values.iter().map(String::as_str)).join(","))
        };
        Vec::from_iter(self.tasks.iter().map(part)).join(" ")
    }
}

impl Policy {
    /// What has been withdrawn of a model's file for a round.
    pub fn withdrawals(&self, round_id: &str, model: &ModelId) -> &[Withdrawal] {
        self.withdrawn.get(round_id).and_then(|models| models.get(model)).map_or(&[], Vec::as_slice)
    }

    /// The reason, if the whole of that file has been withdrawn.
    pub fn withdrawn_whole(&self, round_id: &str, model: &ModelId) -> Option<&str> {
        let whole = self.withdrawals(round_id, model).iter().find(|w| w.tasks.is_empty());
        whole.map(|withdrawal| withdrawal.reason.as_str())
    }
}
