//! Writing rows into a target dataset, in the format, columns and partitions that it has.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use hub_core::{Changes, ColumnType, ColumnTypes, Hub, Result, paths};
use hub_table::{Data, Format, Stored, Table, Text, dataset_files, read_as_saved};

pub(super) fn create(name: &str, rows: &Table) -> Changes {
    let mut changes = Changes::default();
    changes.write(format!("{}/{name}.csv", paths::TARGET_DATA), rows.to_csv());
    changes
}

/// The rows of `old` that no row of `new` matches in the named columns.
pub(super) fn without(old: &Table, new: &Table, identity: &[&str]) -> Vec<u32> {
    let mut both = Table::default();
    for name in identity {
        if let (Some(old), Some(new)) = (old.text(name), new.text(name)) {
            let mut cells = old.clone();
            cells.append(new);
            both = both.with_text(name, cells);
        }
    }
    let groups = both.group_by(identity).of_row;
    let (own, replacing) = groups.split_at(old.rows().min(groups.len()));
    let replaced: BTreeSet<_> = replacing.iter().collect();
    (0..).zip(own).filter(|(_, group)| !replaced.contains(group)).map(|(row, _)| row).collect()
}

/// Makes the dataset the `kept` rows of `old`, then `new`. Where every row is kept, so is every
/// byte that can be: a CSV file is appended to, and a folder gets new files.
pub(super) fn store(
    hub: &Hub,
    name: &str,
    old: &Table,
    kept: Vec<u32>,
    new: &Table,
    as_of: NaiveDate,
) -> Result<Changes> {
    let files = dataset_files(hub, name)?;
    let Some(first) = files.first() else { return Ok(create(name, new)) };
    let (format, bytes) = (Format::from_path(first)?, hub.source().require(first)?);
    let folder = format!("{}/{name}/", paths::TARGET_DATA);
    let only_adds = kept.len() == old.rows() && new.names().all(|name| old.column(name).is_some());
    let joined = |kept: &[u32]| {
        let mut rows = old.take(kept);
        rows.append(new);
        rows
    };
    let types = stored_types(hub, old, new);
    let mut changes = Changes::default();

    let Some(inside) = first.strip_prefix(&folder) else {
        let appended =
            (only_adds && format == Format::Csv).then(|| append_csv(bytes, &joined(&[])));
        changes.write(
            first,
            appended.flatten().map_or_else(|| joined(&kept).encode(format, &types), Ok)?,
        );
        return Ok(changes);
    };
    if !only_adds {
        files.iter().for_each(|path| changes.remove(path));
    }
    let rows = joined(if only_adds { &[] } else { &kept });
    let partitions: Vec<&str> =
        inside.rsplit('/').skip(1).filter_map(|part| Some(part.split_once('=')?.0)).collect();
    let in_files = read_as_saved(first, &bytes, &Vec::from_iter(old.names()), &[])?.table;
    let mut parts = Vec::new();
    rows.group_by(&partitions).for_each(|part| parts.push(rows.take(part)));
    for mut part in parts {
        let place: String =
            partitions.iter().rev().map(|name| partition_folder(&part, name)).collect();
        for name in partitions.iter().filter(|name| in_files.column(name).is_none()) {
            part.remove(name);
        }
        let path =
            |number: usize| format!("{folder}{place}{as_of}-{number}.{}", format.extension());
        let free = (0..=files.len()).map(path).find(|path| !only_adds || !files.contains(path));
        changes.write(free.unwrap_or_else(|| path(0)), part.encode(format, &types)?);
    }
    Ok(changes)
}

/// `None` unless the file is plain CSV with exactly these columns.
fn append_csv(mut bytes: Vec<u8>, rows: &Table) -> Option<Vec<u8>> {
    let line = str::from_utf8(bytes.split(|byte| *byte == b'\n').next()?).ok()?;
    let ending = if line.ends_with('\r') { "\r\n" } else { "\n" };
    let names = line.trim_start_matches('\u{feff}').trim_end().split(',');
    names.map(|name| name.trim_matches('"')).eq(rows.names()).then_some(())?;
    str::from_utf8(&bytes).ok()?;
    if !bytes.ends_with(b"\n") {
        bytes.extend(ending.as_bytes());
    }
    let csv = String::from_utf8(rows.to_csv()).ok()?;
    bytes.extend(csv.split_once('\n')?.1.replace('\n', ending).as_bytes());
    Some(bytes)
}

/// Each column's type in the existing files, unless the new rows do not fit it.
fn stored_types(hub: &Hub, old: &Table, new: &Table) -> ColumnTypes {
    let mut types = hub.tasks().column_types.clone();
    types.insert("as_of".into(), ColumnType::Date);
    for column in old.columns() {
        let Stored::Typed(stored) = column.stored else { continue };
        let fits = match (stored, new.column(&column.name).map(|column| &column.data)) {
            (ColumnType::Integer, Some(Data::Numbers(values))) => {
                values.iter().all(|value| value.is_nan() || f64::from(*value as i32) == *value)
            }
            // R stores a column of nulls as logical.
            (ColumnType::Boolean, Some(Data::Text(cells))) => {
                cells.values().all(|cell| matches!(cell, "TRUE" | "FALSE"))
            }
            _ => true,
        };
        if fits {
            types.insert(column.name.clone(), stored);
        }
    }
    types
}

fn partition_folder(part: &Table, name: &str) -> String {
    let encode = |byte: u8| match byte {
        b'-' | b'_' | b'.' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let value = part.text(name).and_then(|cells: &Text| cells.get(0));
    let value = value
        .map_or("__HIVE_DEFAULT_PARTITION__".into(), |v| v.bytes().map(encode).collect::<String>());
    format!("{name}={value}/")
}
