//! How much each member counts.

use hub_core::policy::EnsemblePolicy;
use hub_core::{Error, Result, text};

use super::{Purpose, Roll};
use crate::layout::Layout;

/// Each remaining member's weight, the greatest being 1. Members with none are dismissed.
pub(super) fn assign<'a>(
    _layout: &Layout<'a>,
    policy: &EnsemblePolicy,
    purpose: Purpose,
    roll: &mut Roll<'_, 'a>,
) -> Result<Vec<f64>> {
    if policy.trained.is_some() {
        return Err(Error::new("trained ensembles are not available yet"));
    }
    let weights = &policy.weights;
    if weights.is_empty() {
        return Ok(vec![1.0; roll.members.len()]);
    }
    let models = roll.members.iter().map(|member| &member.model);
    let unweighted: Vec<&str> =
        models.filter(|model| !weights.contains_key(model)).map(|model| model.as_str()).collect();
    if !unweighted.is_empty() {
        let cause = format!("there is no weight for {}", text::list_some(&unweighted, 10));
        if purpose == Purpose::Analysis {
            return Err(Error::new(cause).with_hint("give each member a weight; 0 leaves it out"));
        }
        roll.notes.add(format!("{cause}, so it is left out"));
    }
    roll.dismiss(|member| match weights.get(&member.model) {
        Some(weight) if *weight > 0.0 => None,
        Some(_) => Some("its weight is 0".to_owned()),
        None => Some("it has no weight".to_owned()),
    });
    let given = || roll.members.iter().map(|member| weights[&member.model]);
    let greatest = given().fold(0.0, f64::max);
    Ok(given().map(|weight| weight / greatest).collect())
}
