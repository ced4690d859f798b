//! The checks of the `value` column.

use hub_core::{Output, OutputType, text};

use super::forecast::Forecast;
use crate::Check;

/// R's `all.equal`: the square root of the machine epsilon.
const SUM_TOLERANCE: f64 = 1.490_116_119_384_765_6e-8;

#[derive(Clone, Copy)]
enum Flaw {
    Missing,
    Infinite,
    Low,
    High,
    Fraction,
}

fn flaw(value: f64, output: &Output) -> Option<Flaw> {
    match () {
        () if value.is_nan() => Some(Flaw::Missing),
        () if value.is_infinite() => Some(Flaw::Infinite),
        () if output.minimum.is_some_and(|least| value < least) => Some(Flaw::Low),
        () if output.maximum.is_some_and(|most| value > most) => Some(Flaw::High),
        () if output.is_integer && has_fraction(value) => Some(Flaw::Fraction),
        () => None,
    }
}

/// As `fract() != 0.0`, which would call a library function for every row.
pub(super) fn has_fraction(value: f64) -> bool {
    value.abs() < 2e18 && value as i64 as f64 != value
}

/// One finding per kind of flaw in each output type of each model task.
pub(super) fn value_col_valid(
    forecast: &Forecast<'_>,
    values: &[f64],
    is_unrounded: bool,
) -> Vec<Check> {
    let mut findings = Vec::new();
    for part in forecast.filled_parts() {
        let output = part.output.config;
        let mut rows: [Vec<u32>; 5] = Default::default();
        for cell in &part.cells {
            if let Some(flaw) = flaw(values[cell.row as usize], output) {
                rows[flaw as usize].push(cell.row);
            }
        }
        if is_unrounded {
            rows[Flaw::Fraction as usize].clear();
        }
        for rows in rows {
            let first = rows.first().and_then(|row| flaw(values[*row as usize], output));
            let Some((problem, hint)) = first.map(|flaw| wording(flaw, output)) else { continue };
            let describe = |row: usize| {
                let value =
                    if values[row].is_nan() { "NA".into() } else { text::number(values[row]) };
                format!("value {value} {problem}, in {}", forecast.describe(row))
            };
            let found = Check::of_cells(forecast.table, "value", rows, describe);
            findings.extend(found.map(|found| found.with_hint(hint)));
        }
    }
    findings
}

fn wording(flaw: Flaw, output: &Output) -> (String, String) {
    let bound = |bound: Option<f64>| text::number(bound.unwrap_or_default());
    let (least, most) = (bound(output.minimum), bound(output.maximum));
    match flaw {
        Flaw::Missing => ("is not a number".into(), "give a value, or leave the task out".into()),
        Flaw::Infinite => ("is not finite".into(), "look for a division by zero".into()),
        Flaw::Low => (format!("is below the minimum of {least}"), format!("raise it to {least}")),
        Flaw::High if output.maximum.is_some_and(|most| most <= 1.0) => (
            format!("is above the maximum of {most}"),
            "give proportions, not percentages".to_owned(),
        ),
        Flaw::High => (format!("is above the maximum of {most}"), "check the units".into()),
        Flaw::Fraction => ("is not a whole number".into(), "round the values".into()),
    }
}

pub(super) fn value_col_non_desc(forecast: &Forecast<'_>, values: &[f64]) -> Option<Check> {
    let is_ordered = |kind| matches!(kind, OutputType::Quantile | OutputType::Cdf);
    // Each row that is lower than the one before it in order, and that row.
    let mut drops: Vec<(u32, u32)> = Vec::new();
    for part in forecast.filled_parts().filter(|part| is_ordered(part.output_type())) {
        for cells in part.tasks() {
            // Nulls are another check's finding, and must not hide a drop across them.
            let mut present = cells.iter().filter(|cell| !values[cell.row as usize].is_nan());
            let Some(mut before) = present.next() else { continue };
            for cell in present {
                if values[cell.row as usize] < values[before.row as usize]
                    && cell.slot != before.slot
                {
                    drops.push((cell.row, before.row));
                }
                before = cell;
            }
        }
    }
    drops.sort_unstable();
    let describe = |row: usize| {
        let before = drops[drops.partition_point(|drop| (drop.0 as usize) < row)].1 as usize;
        let [low, high] = [row, before].map(|row| text::number(values[row]));
        let (this, that) = (forecast.describe(row), forecast.describe_output(before));
        format!("{this} is {low}, below the {high} of {that}")
    };
    let rows = drops.iter().map(|(row, _)| *row).collect();
    let found = Check::of_cells(forecast.table, "value", rows, describe)?;
    Some(found.with_hint("values must not fall as output_type_id rises; sort each task's values"))
}

pub(super) fn value_col_sum1(forecast: &Forecast<'_>, values: &[f64]) -> Option<Check> {
    let is_pmf: Vec<bool> =
        forecast.pairs.iter().map(|pair| pair.output_type == Some(OutputType::Pmf)).collect();
    if !is_pmf.contains(&true) {
        return None;
    }
    // Per combination, its first pmf row and its sum.
    let mut sums: Vec<Option<(u32, f64)>> = vec![None; forecast.combinations.count()];
    let combination_of = |row: usize| forecast.combinations.of_row[row] as usize;
    for (row, pair) in forecast.pair_of_row.iter().enumerate() {
        if is_pmf[*pair as usize] {
            sums[combination_of(row)].get_or_insert((row as u32, 0.0)).1 += values[row];
        }
    }
    let mut faulty: Vec<_> =
        sums.into_iter().flatten().filter(|(_, sum)| (sum - 1.0).abs() > SUM_TOLERANCE).collect();
    faulty.sort_by_key(|(row, _)| *row);
    let describe = |(row, sum): &(u32, f64)| {
        let (task, sum) = (forecast.describe_task(*row as usize), (sum * 1e12).round() / 1e12);
        format!("the probabilities of {task} sum to {}", text::number(sum))
    };
    let (row, sum) = *faulty.first()?;
    let found = Check::of_many(faulty.iter().map(describe), faulty.len(), "task")?;
    let found = found.at_row(forecast.table, row as usize);
    let hint = "divide each task's values by their sum, and write them with at least 9 decimals";
    Some(found.in_column("value", Some(&text::number(sum))).with_hint(hint))
}
