//! Brings values within the hub's rules before they are published.

use hub_core::policy::Rounding;
use hub_core::{Output, OutputType, Target};
use hub_table::parse_number;

use crate::task_grid::{Points, Results, TaskGrid};

/// Rounds, clamps and normalises. Every step keeps order, so quantiles still never cross.
pub(crate) fn conform<'a>(
    task_grid: &TaskGrid<'a>,
    results: &mut Results<'a>,
    rounding: Rounding,
    keeps_fractions: bool,
) {
    for (slot, points) in results {
        let Some(output) = task_grid.output(slot) else { continue };
        let is_probability = matches!(slot.output_type, OutputType::Pmf | OutputType::Cdf);
        let is_count =
            !is_probability && task_grid.target(&slot.task).is_some_and(Target::is_count);
        let rounds_counts = is_count && rounding == Rounding::Flusight;
        if slot.output_type == OutputType::Pmf {
            normalise(points);
        }
        let is_integer = output.is_integer && !keeps_fractions;
        let (least, most) = bounds(output, is_integer || rounds_counts);
        for (id, value) in points {
            if rounds_counts {
                let level = parse_number(id).filter(|_| slot.output_type == OutputType::Quantile);
                *value = level.map_or(value.round(), |level| outward(*value, level)).max(0.0);
            } else if is_integer {
                *value = value.round();
            }
            *value = value.max(least).min(most);
        }
    }
}

fn bounds(output: &Output, is_whole: bool) -> (f64, f64) {
    let least = output.minimum.unwrap_or(f64::NEG_INFINITY);
    let most = output.maximum.unwrap_or(f64::INFINITY);
    if is_whole { (least.ceil(), most.floor()) } else { (least, most) }
}

/// Down below the median, and up from it.
fn outward(value: f64, level: f64) -> f64 {
    /// Arithmetic can leave a whole number this far off, which must not cost a whole count.
    const NOISE: f64 = 1e-9;
    if level < 0.5 { (value + NOISE).floor() } else { (value - NOISE).ceil() }
}

fn normalise(points: &mut Points<'_>) {
    let total: f64 = points.iter().map(|(_, value)| value).sum();
    if (total - 1.0).abs() > 1e-12 {
        points.iter_mut().for_each(|(_, value)| *value /= total);
    }
}
