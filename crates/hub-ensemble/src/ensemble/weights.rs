//! How much each member counts.

use std::collections::BTreeMap;

use hub_core::policy::EnsemblePolicy;
use hub_core::{Error, ModelId, Result, text};

use super::{Membership, Purpose, trained};
use crate::task_grid::TaskGrid;

/// How the note begins when training fails, so that every member is taken. The reason follows.
#[doc(hidden)]
pub const UNTRAINED: &str = "it is untrained, with equal weights: ";

/// Each remaining member's weight, the greatest being 1. Members with none are dismissed.
pub(super) fn assign(
    task_grid: &TaskGrid<'_>,
    policy: &EnsemblePolicy,
    purpose: Purpose,
    membership: &mut Membership<'_, '_>,
) -> Result<Vec<f64>> {
    match &policy.trained {
        _ if membership.members.is_empty() => {}
        Some(training) => match trained::weights(task_grid, policy, training, membership) {
            Ok(weights) => {
                let why = match task_grid.hub.policy().best_members.contains_key(&policy.model_id) {
                    true => "it is not among the best by recent skill",
                    false => "it lacks a full record in the training rounds",
                };
                return Ok(apply(&weights, why, membership));
            }
            Err(error) if purpose == Purpose::Analysis || error.blames_machine() => {
                return Err(error);
            }
            Err(error) => membership.notes.add(format!("{UNTRAINED}{error}")),
        },
        None if policy.weights.is_empty() => {}
        None => {
            check_all_weighted(&policy.weights, purpose, membership)?;
            return Ok(apply(&policy.weights, "it has no weight", membership));
        }
    }
    Ok(vec![1.0; membership.members.len()])
}

fn check_all_weighted(
    weights: &BTreeMap<ModelId, f64>,
    purpose: Purpose,
    membership: &mut Membership<'_, '_>,
) -> Result<()> {
    let models = membership.members.iter().map(|member| &member.model);
    let unweighted: Vec<&str> =
        models.filter(|model| !weights.contains_key(model)).map(ModelId::as_str).collect();
    let cause = format!("there is no weight for {}", text::list_some(&unweighted, 10));
    match purpose {
        _ if unweighted.is_empty() => {}
        Purpose::Analysis => {
            return Err(Error::new(cause).with_hint("give each member a weight; 0 leaves it out"));
        }
        Purpose::Publication => membership.notes.add(cause),
    }
    Ok(())
}

fn apply(
    weights: &BTreeMap<ModelId, f64>,
    why_none: &str,
    membership: &mut Membership<'_, '_>,
) -> Vec<f64> {
    let greatest = membership.members.iter().filter_map(|member| weights.get(&member.model));
    let greatest = greatest.copied().fold(0.0, f64::max);
    membership.dismiss(|member| match weights.get(&member.model) {
        Some(weight) if weight / greatest > 0.0 => None,
        Some(_) => Some("its weight is 0".to_owned()),
        None => Some(why_none.to_owned()),
    });
    membership.members.iter().map(|member| weights[&member.model] / greatest).collect()
}
