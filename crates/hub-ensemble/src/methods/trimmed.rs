//! The Scenario Modeling Hub's trimmed linear pool.

use super::{Weighted, between};

/// Pools the members' cdfs at every submitted value, and inverts the result linearly.
pub(super) fn quantiles(levels: &[f64], members: &[&[f64]]) -> Vec<f64> {
    let mut values = members.concat();
    values.sort_by(f64::total_cmp);
    values.dedup();
    // Each value is on the curve twice, because coinciding quantiles are a jump in a cdf.
    let mut curve: Vec<(f64, f64)> = Vec::with_capacity(2 * values.len());
    let (mut feet, mut tops) = (Vec::new(), Vec::new());
    for x in values {
        feet.clear();
        tops.clear();
        for member in members {
            let (foot, top) = cdf(levels, member, x);
            feet.push((foot, 1.0));
            tops.push((top, 1.0));
        }
        curve.extend([(x, mean(&mut feet)), (x, mean(&mut tops))]);
    }
    let invert = |&level: &f64| {
        let reached = curve.partition_point(|(_, probability)| *probability < level);
        match (reached.checked_sub(1).map(|at| curve[at]), curve.get(reached)) {
            (Some((x, p)), Some((next_x, next_p))) => {
                between(x, *next_x, (level - p) / (next_p - p))
            }
            (Some((x, _)), None) | (None, Some(&(x, _))) => x,
            (None, None) => f64::NAN,
        }
    };
    levels.iter().map(invert).collect()
}

/// The mean without the highest and the lowest, if there are more than two.
pub(super) fn mean(values: &mut [Weighted]) -> f64 {
    values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let trim = usize::from(values.len() > 2);
    super::mean(&values[trim..values.len() - trim])
}

/// The lowest and highest level at which a member's quantile is `x`.
fn cdf(levels: &[f64], values: &[f64], x: f64) -> (f64, f64) {
    let below = values.partition_point(|value| *value < x);
    let up_to = values.partition_point(|value| *value <= x);
    let level = match below {
        _ if below < up_to => return (levels[below], levels[up_to - 1]),
        0 => 0.0,
        _ if below == values.len() => 1.0,
        _ => {
            let share = (x - values[below - 1]) / (values[below] - values[below - 1]);
            between(levels[below - 1], levels[below], share)
        }
    };
    (level, level)
}
