//! Finding the separator and the header.

use std::cmp::Reverse;

use hub_core::text::{self, squash};
use hub_core::{Error, Result};

use super::Repair;
use crate::read::delimited::{self, CsvDialect};
use crate::{Column, Data, NULL, Table};

/// The header is looked for this far into the file.
const SAMPLE_BYTES: usize = 64 << 10;
pub(super) const SAMPLE_RECORDS: usize = 30;

/// Whether a table read as plain CSV needs no search for its header or its empty rows.
pub(super) fn is_plain(table: &Table, expected: &[&str]) -> bool {
    let is_filled = |column: &Column| match &column.data {
        Data::Text(cells) => {
            !cells.codes().contains(&NULL)
                && cells.code_of(&column.name).is_none()
                && cells.values().all(|cell| !cell.trim().is_empty())
        }
        Data::Numbers(_) => false,
    };
    table.names().filter(|name| expected.contains(name)).count() >= 2
        && table.columns.iter().any(is_filled)
}

/// The header is the record that names the most expected columns. Failing that, it is the first
/// of the fullest records, under the separator that gives the most records of its length.
pub(super) fn detect(
    source: &str,
    expected: &[&str],
    separators: &[u8],
    repairs: &mut Vec<Repair>,
) -> CsvDialect {
    let sample = &source.as_bytes()[..source.floor_char_boundary(SAMPLE_BYTES)];
    let expected: Vec<String> = expected.iter().map(|name| squash(name)).collect();
    let mut candidates = Vec::new();
    for (preference, separator) in separators.iter().copied().enumerate() {
        let mut reader = delimited::reader(sample, separator);
        let records: Vec<_> = reader.records().take(SAMPLE_RECORDS).flatten().collect();
        for (place, record) in records.iter().enumerate() {
            let named = record.iter().filter(|cell| expected.contains(&squash(cell))).count();
            // An index column's header is blank, so the first cell counts as filled either way.
            let filled = record.iter().skip(1).filter(|cell| !cell.trim().is_empty()).count();
            let alike = records[place..].iter().filter(|other| other.len() == record.len()).count();
            let is_steady = filled > 0 && alike * 2 > records.len() - place;
            let rank = (named, is_steady, filled, Reverse(place), Reverse(preference));
            candidates.push((
                rank,
                CsvDialect {
                    separator,
                    title_records: place,
                    skips_filler: true,
                    ..CsvDialect::EXACT
                },
            ));
        }
    }
    let best = candidates.into_iter().max_by_key(|(rank, _)| *rank);
    let layout = best.map_or(CsvDialect::EXACT, |(_, layout)| layout);
    if layout.separator != b',' {
        let separator = text::quote(&char::from(layout.separator).to_string());
        repairs.push(Repair::of_file(format!("the separator is {separator}, not a comma")));
    }
    if layout.title_records > 0 {
        let rows = text::count(layout.title_records, "row");
        repairs.push(Repair::of_file(format!("it has {rows} above the header")));
    }
    layout
}

pub(super) fn mend_header(table: &mut Table, expected: &[&str], repairs: &mut Vec<Repair>) {
    let mut renamed = Vec::new();
    for column in table.columns.iter_mut().filter(|column| !expected.contains(&&*column.name)) {
        let squashed = squash(&column.name);
        let meant = expected.iter().find(|name| squash(name) == squashed);
        let meant = meant.copied().unwrap_or(column.name.trim()).to_owned();
        if meant != column.name {
            renamed.push((std::mem::replace(&mut column.name, meant.clone()), Some(meant)));
        }
    }
    repairs.extend(Repair::of_values("the header", &renamed));
    table.columns.retain(|column| {
        let found = match &column.data {
            _ if expected.contains(&&*column.name) => return true,
            Data::Text(cells)
                if column.name.is_empty() && cells.values().all(|c| c.trim().is_empty()) =>
            {
                "it has an empty column"
            }
            Data::Text(cells) if is_index_name(&column.name) && cells.values().all(is_count) => {
                "it has a column of row numbers"
            }
            _ => return true,
        };
        repairs.push(Repair::of_file(found));
        false
    });
}

/// Gives each of `columns` the name that a person has asked for. Any other column of that name makes way.
pub(super) fn name_columns(
    table: &mut Table,
    columns: &[(String, String)],
    repairs: &mut Vec<Repair>,
) -> Result<()> {
    if let Some((_, heading)) = columns.iter().find(|(_, heading)| table.column(heading).is_none())
    {
        return Err(Error::new(format!("there is no column {}", text::quote(heading)))
            .with_hint(text::suggest(heading, table.names())));
    }
    let mut renamed = Vec::new();
    for column in &mut table.columns {
        let asked = columns.iter().find(|(_, heading)| *heading == column.name);
        let is_in_the_way = columns.iter().any(|(name, _)| *name == column.name);
        let name = match asked {
            Some((name, _)) => name.clone(),
            None if is_in_the_way => format!("{} (replaced)", column.name),
            None => continue,
        };
        renamed.push((std::mem::replace(&mut column.name, name.clone()), Some(name)));
    }
    repairs.extend(Repair::of_values("the header", &renamed));
    crate::read::check_names(table)
}

/// What R and pandas call a column of row numbers.
fn is_index_name(name: &str) -> bool {
    matches!(&*squash(name), "" | "x" | "1" | "index" | "unnamed0" | "indexlevel0" | "rownames")
}

fn is_count(cell: &str) -> bool {
    cell.trim().parse::<u64>().is_ok()
}
