//! An admission as hubctl.yml holds it. [`Admission`] is a released type with no room for `blob`.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::Admission;
use crate::{ModelId, Result, document, paths};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Written {
    reason: String,
    commit: String,
    blob: Option<String>,
}

impl From<Written> for Admission {
    fn from(Written { reason, commit, .. }: Written) -> Self {
        Self { reason, commit }
    }
}

/// The blob id of each admission that has one, by round and model.
pub(super) fn blobs(policy: &[u8]) -> Result<BTreeMap<(String, ModelId), String>> {
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Policy {
        rounds: BTreeMap<String, Round>,
    }
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Round {
        admit: BTreeMap<ModelId, Written>,
    }
    let mut blobs = BTreeMap::new();
    for (round_id, round) in document::from_yaml::<Policy>(paths::POLICY, policy)?.rounds {
        for (model, admission) in round.admit {
            blobs.extend(admission.blob.map(|blob| ((round_id.clone(), model), blob)));
        }
    }
    Ok(blobs)
}
