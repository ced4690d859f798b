//! Which columns name a sample, in a hub that leaves `output_type_id` empty for them.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::Conventions;
use crate::document;

/// The Scenario Modeling Hubs keep their validator's settings here, by round.
const VALIDATOR_SETTINGS: &str = "hub-config/validation.json";

#[derive(Deserialize)]
struct RoundSettings {
    merge_sample_col: Option<Vec<String>>,
}

impl<'h> Conventions<'h> {
    /// The columns that hubctl.yml or else validation.json gives, which may be none. Where neither
    /// speaks of them, `hub_table::sample_columns` goes by the merged files.
    pub fn declared_sample_columns(self) -> Option<&'h [String]> {
        let hub = self.hub;
        let of_validator = || {
            let bytes = hub.source().read(VALIDATOR_SETTINGS).ok()??;
            let rounds: BTreeMap<String, RoundSettings> =
                document::from_json(VALIDATOR_SETTINGS, &bytes).ok()?;
            rounds.into_values().rev().find_map(|round| round.merge_sample_col)
        };
        let declared = || {
            let mut names = hub.policy().sample_columns.clone().or_else(of_validator)?;
            // `validate --config` reports these; they must not take another column's place.
            let mut seen = std::collections::BTreeSet::new();
            names.retain(|n| !hub.tasks().column_types.contains_key(n) && seen.insert(n.clone()));
            Some(names)
        };
        hub.convention_cache.sample_columns.get_or_init(declared).as_deref()
    }
}
