//! What a table from outside the hub needs, since no check of the hub's has seen it.

use hub_core::{Hub, Result, text};

use super::Dataset;
use crate::{
    Data, Lookup, Mended, Table, Unreadable, doubtful_count, grouped_count, parse_number, shares,
};

/// Refuses `1.234` among whole counts, which would be wrong a thousandfold if it is 1234.
/// `read_as_text` reads the same file with no column as numbers.
pub(super) fn check_counts(
    hub: &Hub,
    dataset: &Dataset,
    read_as_text: impl FnOnce() -> Result<(Mended, Vec<Unreadable>)>,
) -> Result<()> {
    let (table, values) = (dataset.table(), dataset.values());
    if !table.has_lines() || !values.iter().any(|value| value.fract().abs() > 0.0) {
        return Ok(());
    }
    let as_text = read_as_text()?.0.table;
    let Some(cells) = as_text.text(&dataset.value_column) else { return Ok(()) };
    for target in hub.tasks().targets().into_iter().filter(|target| target.is_count()) {
        let mut rows = (0..table.rows()).filter(|row| shares::observes(table, *row, target));
        let Some(cell) = grouped_count(rows.clone().filter_map(|row| cells.get(row))) else {
            continue;
        };
        let is_read_as_decimal =
            |row: &usize| cells.get(*row) == Some(cell) && parse_number(cell) == Some(values[*row]);
        if let Some(row) = rows.find(is_read_as_decimal) {
            return Err(doubtful_count(cell, |cause| table.error_at(row, cause)));
        }
    }
    Ok(())
}

/// A warning for each column that plays no part in finding an observation.
pub(super) fn ignored_columns(hub: &Hub, dataset: &Dataset) -> Vec<String> {
    let mut used = hub.tasks().task_id_names();
    used.extend(["as_of", "output_type", "output_type_id", &dataset.value_column]);
    used.extend(dataset.date_column());
    let path = dataset.table.path.as_deref().unwrap_or_default();
    let ignored = dataset.table.names().filter(|name| !used.contains(name));
    ignored.map(|name| format!("{path}: the column {} is ignored", text::quote(name))).collect()
}

/// Replaces the names of places by their codes, and warns of those that the hub does not have.
pub(super) fn respell_places(hub: &Hub, table: &mut Table) -> Result<Option<String>> {
    let column = hub.conventions().location_column();
    let Some(cells) = table.text(column) else { return Ok(None) };
    let places = Lookup::new(hub, column, &[])?;
    let unknown = cells.values().filter(|cell| places.get(cell).is_none());
    let unknown = Vec::from_iter(unknown.map(text::quote));
    let codes = cells.map(|cell| Some(places.get(cell).unwrap_or(cell).to_owned()));
    table.set(column, Data::Text(codes));
    let path = table.path.as_deref().unwrap_or_default();
    let shown = text::list_some(&unknown, 5);
    Ok((!unknown.is_empty())
        .then(|| format!("{path}: the hub has no {column} {shown}, so those rows are ignored")))
}
