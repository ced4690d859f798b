//! `shares_sum1`: the parts of a compositional target make up its whole.

use hub_core::conventions::Composition;
use hub_core::{Hub, OutputType, Target, text};
use hub_table::{Groups, Text};

use super::Forecast;
use crate::Check;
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
    let Forecast { table, rules, .. } = forecast;
    let others = rules.task_ids.iter().copied().filter(|name| *name != column);
    let others = others.chain(["output_type", "output_type_id"]);
    let wholes = Groups::new(
        &others.filter_map(|name| table.text(name)).collect::<Vec<&Text>>(),
        table.rows(),
    );
    let mut sums = vec![Sum::default(); wholes.count()];
    // The quantiles or medians of the parts need not add up.
    let is_additive = |kind| matches!(kind, OutputType::Mean | OutputType::Sample);
    for part in forecast.filled_parts().filter(|part| is_additive(part.output_type())) {
        let task_ids = &rules.config.model_tasks[part.model_task].task_ids;
        let Some(listed) = task_ids.iter().find(|id| id.name == column) else { continue };
        for cells in part.tasks() {
            if !target.matches(|name| table.text(name)?.get(cells[0].row as usize)) {
                continue;
            }
            for row in cells.iter().map(|cell| cell.row as usize) {
                let sum = &mut sums[wholes.of_row[row] as usize];
                sum.total += values[row];
                sum.parts += 1;
                sum.parts_asked_for = listed.required.len() + listed.optional.len();
            }
        }
    }
    let is_off = |(_, sum): &(u32, Sum)| {
        let excess = sum.total / whole - 1.0;
        let has_every_part = sum.parts > 0 && sum.parts >= sum.parts_asked_for;
        excess > TOLERANCE || (has_every_part && excess < -TOLERANCE)
    };
    let faulty: Vec<_> = wholes.first_row.iter().copied().zip(sums).filter(is_off).collect();
    let names: Vec<&str> = rules.telling.iter().copied().filter(|name| *name != column).collect();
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
