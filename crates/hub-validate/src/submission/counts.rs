//! `value_col_counts`: counts like `1.234`, which are wrong a thousandfold if the point marks
//! thousands.

use hub_core::{Error, Hub};
use hub_table::{Table, doubtful_count, grouped_count, read_exact, target_labels};

use crate::{Check, FileReport, Status};

const CHECK: &str = "value_col_counts";
const HINT: &str = "if points mark thousands, run `hubctl fix --decimal-mark ,` on the file";

/// Warns of such counts, and names them on the failure of any quantiles that they make fall.
pub(super) fn check(
    hub: &Hub,
    table: &Table,
    (path, bytes): (&str, &[u8]),
    report: &mut FileReport,
) {
    let (Ok(values), true) = (table.numbers("value"), table.has_lines()) else { return };
    let is_fall =
        |check: &&mut Check| check.name == "value_col_non_desc" && check.status == Status::Fail;
    let fall = report.checks.iter_mut().find(is_fall);
    // Only the text shows a point in `1.000`, and only a fall after `990` gives cause to look.
    let is_suspect = may_be_grouped(values) && (fall.is_some() || values.iter().any(has_fraction));
    let written = is_suspect.then(|| read_exact(path, bytes, &[]).ok()).flatten();
    let doubt = written.and_then(|written| doubt(hub, table, &written));
    if let (Some(fall), Some(doubt)) = (fall, &doubt) {
        fall.hint =
            Some(format!("{}; {HINT}, and otherwise sort each task's values", doubt.cause()));
    }
    report.record(CHECK, doubt.map(|doubt| Check::from(doubt.with_hint(HINT)).warning()));
}

/// Whether every value is under 1,000, and is whole or else over 1 with three decimals at most.
/// Most files are ruled out by their first rows.
pub(crate) fn may_be_grouped(values: &[f64]) -> bool {
    let fits = |value: &f64| match has_fraction(value) {
        true => (1.0..1000.0).contains(value) && (value * 1000.0).round() / 1000.0 == *value,
        false => *value < 1000.0 || value.is_nan(),
    };
    values.iter().all(fits)
}

fn has_fraction(value: &f64) -> bool {
    !value.is_nan() && super::values::has_fraction(*value)
}

/// The first count whose point may mark thousands, if every point in the column may. `written` is
/// the same file as `table`, with its values as text.
pub(crate) fn doubt(hub: &Hub, table: &Table, written: &Table) -> Option<Error> {
    let cells = written.text("value").filter(|_| written.rows() == table.rows())?;
    let (pointed, bare): (Vec<&str>, Vec<&str>) = cells.values().partition(|c| c.contains('.'));
    pointed.iter().all(|cell| grouped_count([*cell]).is_some()).then_some(())?;
    // Whole numbers that are all written like `12.000` are only padded.
    (!bare.is_empty() || pointed.iter().any(|cell| !cell.ends_with(".000"))).then_some(())?;

    let (labels, types) = (target_labels(table, hub.tasks()), table.text("output_type")?);
    let targets = hub.tasks().targets();
    let is_count =
        labels.per_code(|label| targets.iter().any(|t| Some(t.label()) == label && t.is_count()));
    let is_doubtful = |row: &usize| {
        is_count[labels.codes()[*row] as usize]
            && !matches!(types.get(*row), Some("pmf" | "cdf"))
            && cells.get(*row).is_some_and(|cell| cell.contains('.'))
    };
    let row = (0..table.rows()).find(is_doubtful)?;
    Some(doubtful_count(cells.get(row)?, |cause| table.error_at(row, cause)))
}
