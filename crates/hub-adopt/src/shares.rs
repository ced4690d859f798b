//! What a hub's shares sum over.

use std::collections::BTreeSet;

use hub_core::{Hub, Result};
use serde_json::json;

use super::Finding;

const KEY: &str = "shares";

pub(super) fn infer(hub: &Hub) -> Result<Vec<Finding>> {
    let mut columns = BTreeSet::new();
    for target in hub.tasks().targets() {
        match hub.conventions().composition(target) {
            Ok(composition) => columns.extend(composition.map(|found| found.column)),
            Err(_) => {
                let evidence = format!("The target {} is compositional.", target.label());
                let question = "Over which task id do its shares sum? Set shares.sum_over.";
                return Ok(vec![Finding::question(KEY, evidence, question)]);
            }
        }
    }
    // One key cannot name several, and each is inferred without it.
    let Some(column) = columns.first().filter(|_| columns.len() == 1) else { return Ok(vec![]) };
    let evidence = format!(
        "A target is compositional, and {column} is the only task id that can name its parts."
    );
    Ok(vec![Finding::new(KEY, json!({ "sum_over": column }), evidence)])
}
