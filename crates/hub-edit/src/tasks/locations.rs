//! A new location's row in the hub's table of locations.

use hub_core::{Error, Hub, Result, document, text};
use hub_table::{Format, Locations, Table, Text, read_as_saved};

use super::TaskValues;
use crate::Edit;

/// Adds a row for each location that has none, and sets the name and population that are given.
pub(super) fn record(hub: &Hub, change: &TaskValues) -> Result<Edit> {
    if change.population.is_some_and(|people| !(people >= 1.0 && people.fract() == 0.0)) {
        return Err(
            Error::new("a population is a whole number above 0").with_hint("write it like 4391923")
        );
    }
    let (path, set) = (hub.conventions().locations_path(), &hub.policy().locations);
    let is_described = change.name.is_some() || change.population.is_some();
    let known = Locations::load(hub)?;
    let mut table = match hub.source().read(path)? {
        Some(_) if !is_described && change.values.iter().all(|code| known.get(code).is_some()) => {
            return Ok(Edit::default());
        }
        Some(bytes) => {
            if Format::from_path(path)? == Format::Csv {
                document::check_encoding_is_known(path, &bytes)?;
            }
            read_as_saved(path, &bytes, &[], &[])?.table
        }
        None if is_described => Table::default(),
        None => return Ok(Edit::default()),
    };
    let heading = |given: &Option<String>, usual: &[&str]| {
        let names = Vec::from_iter(given.as_deref().into_iter().chain(usual.iter().copied()));
        let found = names
            .iter()
            .find_map(|name| table.names().find(|own| text::squash(own) == text::squash(name)));
        found.unwrap_or(names[0]).to_owned()
    };
    let evident = Locations::code_column(hub, &table).map_or("location", |(name, _)| name);
    let codes = heading(&set.code, &["location", hub.conventions().location_column(), evident]);
    let cells = [
        (
            heading(&set.name, &["location_name", "name"]),
            change.name.as_deref().map(text::one_line),
        ),
        (heading(&set.population, &["population"]), change.population.map(text::number)),
    ];

    let mut edit = Edit::default();
    for code in &change.values {
        let listed = known.0.iter().any(|place| place.code == *code);
        let is_it = |cell: &str| {
            cell == code || listed && cell.trim_start_matches('0') == code.trim_start_matches('0')
        };
        let row = (0..table.rows())
            .find(|row| table.text(&codes).and_then(|all| all.get(*row)).is_some_and(is_it));
        let row = row.unwrap_or_else(|| {
            table.append(&Table::default().with_text(&codes, Text::repeat(Some(code), 1)));
            table.rows() - 1
        });
        for (column, value) in
            cells.iter().filter_map(|(column, value)| Some((column, value.as_deref()?)))
        {
            let old = |at| Some(table.column(column)?.data.cell(at)?.into_owned());
            if let Some(old) = old(row).filter(|old| !old.is_empty() && old != value) {
                let (old, new) = (text::quote(&old), text::quote(value));
                edit.warnings.push(format!(
                    "location {code} was listed already; its {column} changes from {old} to {new}"
                ));
            }
            let new = (0..table.rows())
                .map(|at| if at == row { Some(value.to_owned()) } else { old(at) })
                .collect();
            table = table.with_text(column, new);
        }
        if !listed && change.name.is_none() {
            edit.warnings.push(format!(
                "location {code} has no name; run this again with --name to give it one"
            ));
        }
    }
    edit.changes.write(
        path,
        table.encode(Format::from_path(path)?, &super::target_data::stored_types(&table))?,
    );
    Ok(edit)
}
