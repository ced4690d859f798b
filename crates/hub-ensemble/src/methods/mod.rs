//! The arithmetic of combining one task's forecasts. Nothing here knows of hubs or files.

mod leave_one_out;
mod linear_pool;
mod normal;
mod rebuilt;
#[cfg(test)]
mod tests;
mod trimmed;

use hub_core::OutputType;
use hub_core::policy::Method;
pub use leave_one_out::leave_one_out;

/// Combines `members`, each with a value for every id, under positive `weights`. `levels` are the
/// ids as numbers, and matter only for quantiles.
pub(crate) fn apply(
    method: Method,
    output_type: OutputType,
    levels: &[f64],
    members: &[&[f64]],
    weights: &[f64],
) -> Vec<f64> {
    match (method, output_type) {
        (Method::LinearPool, OutputType::Quantile) => {
            linear_pool::quantiles(levels, members, weights)
        }
        (Method::TrimmedLinearPool, OutputType::Quantile) => trimmed::quantiles(levels, members),
        (Method::TrimmedLinearPool, _) => each_id(members, weights, trimmed::mean),
        (Method::Mean | Method::LinearPool, _) => each_id(members, weights, |all| mean(all)),
        (Method::Median, _) => each_id(members, weights, median),
    }
}

/// A value and its weight.
type Weighted = (f64, f64);

fn each_id(members: &[&[f64]], weights: &[f64], reduce: fn(&mut [Weighted]) -> f64) -> Vec<f64> {
    let mut column = Vec::with_capacity(members.len());
    let reduce_id = |id: usize| {
        column.clear();
        column.extend(members.iter().zip(weights).map(|(values, weight)| (values[id], *weight)));
        reduce(&mut column)
    };
    (0..members.first().map_or(0, |values| values.len())).map(reduce_id).collect()
}

fn mean(values: &[Weighted]) -> f64 {
    let total: f64 = values.iter().map(|(_, weight)| weight).sum();
    let sum: f64 = values.iter().map(|(value, weight)| value * weight).sum();
    let mean = match sum.is_finite() {
        true => sum / total,
        false => values.iter().map(|(value, weight)| value * (weight / total)).sum(),
    };
    // Rounding must not carry the mean of equal values off them.
    let (least, most) = range(values.iter().map(|(value, _)| *value));
    mean.max(least).min(most)
}

fn median(values: &mut [Weighted]) -> f64 {
    /// How near to half, as a share of the total, a cumulative weight counts as exactly half.
    const TIE: f64 = 1e-12;
    let total: f64 = values.iter().map(|(_, weight)| weight).sum();
    values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut cumulative = 0.0;
    for pair in values.windows(2) {
        cumulative += pair[0].1;
        let past_half = cumulative / total - 0.5;
        if past_half >= -TIE {
            return if past_half <= TIE { pair[0].0.midpoint(pair[1].0) } else { pair[0].0 };
        }
    }
    values[values.len() - 1].0
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), v| (least.min(v), most.max(v)))
}

/// The point a share `t` of the way from `a` to `b`, exact at both ends and never outside them.
pub(crate) fn between(a: f64, b: f64, t: f64) -> f64 {
    if t >= 1.0 { b } else { (a + (b - a) * t).max(a).min(b) }
}
