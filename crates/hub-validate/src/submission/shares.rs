//! `shares_sum1`: the parts of a compositional target make up its whole.

use hub_core::conventions::Composition;
use hub_core::{Hub, OutputType, Target, text};

use super::forecast::{Cell, Forecast};
use crate::Check;
use crate::columns::regroup;
use crate::report::describe_row;

pub(crate) const CHECK: &str = "shares_sum1";
/// As a share of the whole. It allows for parts that were rounded to four places.
const TOLERANCE: f64 = 0.001;

/// `None` if the round has no compositional target.
pub(super) fn check(forecast: &Forecast<'_>, values: &[f64], hub: &Hub) -> Option<Vec<Check>> {
    let mut findings: Option<Vec<Check>> = None;
    for target in forecast.rules.config.targets() {
        let found = match hub.conventions().composition(target) {
            Ok(None) => continue,
            Ok(Some(composition)) => check_target(forecast, values, target, composition),
            Err(error) => Some(Check::skipped(error.in_full())),
        };
        findings.get_or_insert_default().extend(found);
    }
    findings
}

/// The mean or the sample of one whole.
#[derive(Clone, Copy, Default)]
struct Sum {
    first_row: u32,
    total: f64,
    parts: usize,
    parts_asked_for: usize,
}

fn check_target(
    forecast: &Forecast<'_>,
    values: &[f64],
    target: &Target,
    Composition { column, whole, .. }: Composition<'_>,
) -> Option<Check> {
    let Forecast { table, rules, combinations, .. } = forecast;
    let others = rules.task_ids.iter().filter(|name| **name != column);
    let wholes = regroup(others.filter_map(|name| table.text(name)), &combinations.first_row);
    // Each run of cells that is one part of one whole, and how many parts that whole should have.
    let mut shares = Vec::new();
    // The quantiles or medians of the parts need not add up.
    let is_additive = |kind| matches!(kind, OutputType::Mean | OutputType::Sample);
    let combination = |cell: &Cell| combinations.of_row[cell.row as usize] as usize;
    for part in forecast.filled_parts().filter(|part| is_additive(part.output_type())) {
        let task_ids = &rules.config.model_tasks[part.model_task].task_ids;
        let Some(listed) = task_ids.iter().find(|id| id.name == column) else { continue };
        let is_of_target =
            |cells: &&[Cell]| target.matches(|name| table.text(name)?.get(cells[0].row as usize));
        let has_derived = rules.keys.len() < rules.task_ids.len();
        for cells in part.tasks().filter(is_of_target) {
            for run in cells.chunk_by(|a, b| !has_derived || combination(a) == combination(b)) {
                let asked_for = listed.required.len() + listed.optional.len();
                shares.push((wholes.of_row[combination(&run[0])], run, asked_for));
            }
        }
    }
    shares.sort_by_key(|(whole, ..)| *whole);
    let is_off = |sum: &Sum| {
        let excess = sum.total / whole - 1.0;
        excess > TOLERANCE || (sum.parts >= sum.parts_asked_for && excess < -TOLERANCE)
    };
    let mut sums = vec![Sum::default(); forecast.pairs.len()];
    let (mut pairs, mut faulty) = (Vec::new(), Vec::new());
    for of_whole in shares.chunk_by(|a, b| a.0 == b.0) {
        for (_, cells, asked_for) in of_whole {
            for Cell { row, .. } in *cells {
                let pair = forecast.pair_of_row[*row as usize] as usize;
                let sum = &mut sums[pair];
                if sum.parts == 0 {
                    pairs.push(pair);
                    sum.first_row = *row;
                }
                sum.first_row = sum.first_row.min(*row);
                sum.total += values[*row as usize];
                (sum.parts, sum.parts_asked_for) = (sum.parts + 1, *asked_for);
            }
        }
        let finished = pairs.drain(..).map(|pair| std::mem::take(&mut sums[pair]));
        faulty.extend(finished.filter(is_off).map(|sum| (sum.first_row, sum)));
    }
    faulty.sort_by_key(|(row, _)| *row);
    let names: Vec<&str> =
        rules.identifying.iter().copied().filter(|name| *name != column).collect();
    let rounded = |sum: &Sum| text::number((sum.total * 1e6).round() / 1e6);
    let describe = |(row, sum): &(u32, Sum)| {
        let output = forecast.describe_output(*row as usize);
        let task = describe_row(table, &names, *row as usize);
        format!("the shares in {output} of {task} sum to {} over {column}", rounded(sum))
    };
    let (row, sum) = faulty.first()?;
    let found = Check::of_many(faulty.iter().map(describe), faulty.len(), "sum")?;
    let found = found.at_row(table, *row as usize).in_column("value", Some(&rounded(sum)));
    Some(found.with_hint(format!("scale the shares so that they sum to {whole}")).warning())
}
