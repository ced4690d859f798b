//! Observed counts of a compositional target, turned into the shares that are forecast.

use std::collections::BTreeMap;

use hub_core::conventions::Composition;
use hub_core::{Hub, Result, Target};

use crate::{Code, Data, Table, Text};

/// Divides each count of a compositional target by the total of its parts, as of each version.
///
/// Rows keep their places. Where a version revises only some parts, a row is added for each other
/// one, whose share changes too. Also gives the rows whose total is unknown, because a part is
/// null or given twice; their values are not changed.
pub(crate) fn divide(
    table: &mut Table,
    hub: &Hub,
    value_column: &str,
    date_column: Option<&str>,
) -> Result<Vec<usize>> {
    let mut without_total = Vec::new();
    for target in hub.tasks().targets() {
        let Some(composition) = hub.conventions().composition(target)? else { continue };
        let Some(parts) = table.text(composition.column) else { continue };
        let mut others = hub.tasks().task_id_names();
        others.retain(|name| *name != composition.column && Some(*name) != date_column);
        others.extend(date_column.into_iter().chain(["output_type"]));

        let values = table.numbers(value_column)?;
        let listed = hub.tasks().values_of(composition.column);
        // A row such as `total` is no part.
        let is_part = parts.per_code(|part| part.is_some_and(|part| listed.contains(&part)));
        let mut division = Division {
            values,
            parts: parts.codes(),
            versions: table.text("as_of"),
            composition,
            shares: values.to_vec(),
            added: Vec::new(),
            without_total: &mut without_total,
        };
        table.group_by(&others).for_each(|rows| {
            if observes(table, rows[0] as usize, target) {
                let rows =
                    rows.iter().filter(|row| is_part[parts.codes()[**row as usize] as usize]);
                division.divide_versions(rows.map(|row| *row as usize).collect());
            }
        });
        let Division { shares, added, versions, .. } = division;
        let mut restated = table.take(&Vec::from_iter(added.iter().map(|added| added.row as u32)));
        let version = |added: &Restated| versions?.get(added.version_row);
        restated.set("as_of", Data::Text(added.iter().map(version).collect()));
        restated.set(value_column, Data::Numbers(added.iter().map(|added| added.share).collect()));
        table.set(value_column, Data::Numbers(shares));
        if !added.is_empty() {
            table.append(&restated);
        }
    }
    Ok(without_total)
}

/// Whether a row may be a number observed for the target.
pub(crate) fn observes(table: &Table, row: usize, target: &Target) -> bool {
    let cell = |name: &str| table.text(name).map(|cells| cells.get(row));
    let agrees = |(name, own): &(String, String)| cell(name).is_none_or(|cell| cell == Some(own));
    // The oracle value of a category or a threshold is 0 or 1, in no target's units.
    !matches!(cell("output_type"), Some(Some("pmf" | "cdf"))) && target.keys.iter().all(agrees)
}

struct Division<'t> {
    values: &'t [f64],
    parts: &'t [Code],
    versions: Option<&'t Text>,
    composition: Composition<'t>,
    shares: Vec<f64>,
    added: Vec<Restated>,
    without_total: &'t mut Vec<usize>,
}

/// An earlier row's part, with its share in the version of another row.
struct Restated {
    row: usize,
    version_row: usize,
    share: f64,
}

impl Division<'_> {
    /// `rows` are every version of the parts of one whole.
    fn divide_versions(&mut self, mut rows: Vec<usize>) {
        let (values, versions, whole) = (self.values, self.versions, self.composition.whole);
        let present = || rows.iter().map(|row| values[*row]).filter(|value| !value.is_nan());
        let are_shares =
            present().all(|value| value <= whole) && present().any(|v| v.fract() != 0.0);
        if are_shares {
            return;
        }
        let version_of = |row: usize| versions.and_then(|cells| cells.get(row));
        rows.sort_by_key(|row| version_of(*row));
        let mut newest = BTreeMap::<Code, usize>::new();
        for version in rows.chunk_by(|a, b| version_of(*a) == version_of(*b)) {
            newest.extend(version.iter().map(|row| (self.parts[*row], *row)));
            let disagrees = |row: &usize| values[newest[&self.parts[*row]]] != values[*row];
            let mut total: f64 = newest.values().map(|row| values[*row]).sum();
            if total.is_nan() || version.iter().any(disagrees) {
                total = f64::NAN;
                self.without_total.extend(version.iter().filter(|row| !values[**row].is_nan()));
            } else {
                // With a total of 0 there is no share, and the quotient is null.
                version.iter().for_each(|row| self.shares[*row] = whole * values[*row] / total);
            }
            let version_row = version[0];
            let earlier =
                newest.values().filter(|row| version_of(**row) != version_of(version_row));
            let restate =
                |&row: &usize| Restated { row, version_row, share: whole * values[row] / total };
            self.added.extend(earlier.map(restate));
        }
    }
}
