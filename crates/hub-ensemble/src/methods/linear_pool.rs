//! The quantiles of a mixture of distributions that are each known by their quantiles.
//!
//! hubEnsembles evaluates every member at the levels i/10001, for i from 2 to 10000, and sorts all
//! the points. How many of a member's points lie at or below x follows from its cdf, so bisection
//! finds the same answer without making them.

use super::range;
use super::rebuilt::Rebuilt;

const GRID: f64 = 10_001.0;
const POINTS: u32 = 9_999;
/// Bisection stops once the bracket is this small a share of its upper or lower end.
const PRECISION: f64 = 1e-10;

pub(super) fn quantiles(levels: &[f64], members: &[&[f64]], weights: &[f64]) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    let rebuilt: Vec<Rebuilt> = members.iter().map(|values| Rebuilt::new(levels, values)).collect();
    let share_up_to = |x: f64| {
        let points =
            |member: &Rebuilt| ((member.cdf(x) * GRID) as u32).saturating_sub(1).min(POINTS);
        let weighted = rebuilt.iter().zip(weights).map(|(m, weight)| f64::from(points(m)) * weight);
        weighted.sum::<f64>() / (total * f64::from(POINTS))
    };
    let mut previous = f64::NEG_INFINITY;
    let quantile = |(at, &level): (usize, &f64)| {
        // A mixture's quantile lies among its members' quantiles at the same level.
        let (least, most) = range(members.iter().map(|values| values[at]));
        let (mut low, mut high) = (least.max(previous), most);
        if level >= 1.0 {
            low = high;
        } else if share_up_to(low) >= level {
            high = low;
        }
        while high - low > PRECISION * low.abs().max(high.abs()).max(PRECISION) {
            let middle = low.midpoint(high);
            *(if share_up_to(middle) >= level { &mut high } else { &mut low }) = middle;
        }
        // A point mass is the answer exactly, which matters once counts are rounded.
        let knots = rebuilt.iter().filter_map(|member| member.knot_from(low));
        previous = knots.fold(high, f64::min);
        previous
    };
    levels.iter().enumerate().map(quantile).collect()
}
