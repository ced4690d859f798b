//! Writing rows into a target dataset, in the format, columns and partitions that it has.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use hub_core::{Changes, ColumnType, ColumnTypes, Hub, Result, paths};
use hub_table::{Data, Dataset, Format, Stored, Table, Text, read_as_saved};

/// No file is written larger than this. GitHub refuses one over 100 MB.
const LARGEST_FILE: usize = 90_000_000;
/// What is too large for one file goes in files of about this size. GitHub warns over 50 MB.
const PART_BYTES: usize = 40_000_000;

pub(super) fn create(name: &str, rows: &Table, as_of: NaiveDate) -> Result<Changes> {
    let path = format!("{}/{name}.csv", paths::TARGET_DATA);
    let mut writer = Writer::new(name, Format::Csv, ColumnTypes::new(), as_of);
    writer.alone(&path, rows.to_csv(), || rows.clone())?;
    Ok(writer.changes)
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

/// Makes the dataset the `kept` rows of `old`, which are in order, then `new`. Every byte is kept
/// that can be: a CSV file is appended to, and a folder's files stay unless they lose a row.
pub(super) fn store(
    hub: &Hub,
    name: &str,
    old: &Dataset,
    kept: &[u32],
    new: &Table,
    as_of: NaiveDate,
) -> Result<Changes> {
    let Some((first, _)) = old.files().next() else { return create(name, new, as_of) };
    let (format, bytes) = (Format::from_path(first)?, hub.source().require(first)?);
    let written = old.as_written();
    let adds_columns = new.names().any(|name| written.column(name).is_none());
    let joined = |kept: &[u32]| {
        let mut rows = written.take(kept);
        rows.append(new);
        rows
    };
    let mut writer = Writer::new(name, format, stored_types(hub, &written, new), as_of);

    let Some(inside) = first.strip_prefix(&writer.folder) else {
        let only_adds = kept.len() == written.rows() && !adds_columns;
        let appended =
            (only_adds && format == Format::Csv).then(|| append_csv(bytes, &joined(&[])));
        let whole =
            appended.flatten().map_or_else(|| joined(kept).encode(format, &writer.types), Ok)?;
        writer.alone(first, whole, || joined(kept))?;
        return Ok(writer.changes);
    };
    let mut rewritten = Vec::new();
    for (path, rows) in old.files() {
        let place = |row: usize| kept.partition_point(|own| (*own as usize) < row);
        let own = &kept[place(rows.start)..place(rows.end)];
        if own.len() == rows.len() && !adds_columns {
            writer.taken.insert(path.to_owned());
        } else {
            writer.changes.remove(path);
            rewritten.extend(own);
        }
    }
    let rows = joined(&rewritten);
    let partitions: Vec<&str> =
        inside.rsplit('/').skip(1).filter_map(|part| Some(part.split_once('=')?.0)).collect();
    let in_files = read_as_saved(first, &bytes, &Vec::from_iter(written.names()), &[])?.table;
    let mut parts = Vec::new();
    rows.group_by(&partitions).for_each(|part| parts.push(rows.take(part)));
    for mut part in parts {
        let place: String =
            partitions.iter().rev().map(|name| partition_folder(&part, name)).collect();
        for name in partitions.iter().filter(|name| in_files.column(name).is_none()) {
            part.remove(name);
        }
        writer.in_folder(&place, &part)?;
    }
    Ok(writer.changes)
}

/// Writes a dataset's files, none of them over [`LARGEST_FILE`].
struct Writer {
    /// With a slash at its end.
    folder: String,
    format: Format,
    types: ColumnTypes,
    as_of: NaiveDate,
    /// The paths in the folder that are in use.
    taken: BTreeSet<String>,
    changes: Changes,
}

impl Writer {
    fn new(name: &str, format: Format, types: ColumnTypes, as_of: NaiveDate) -> Self {
        let folder = format!("{}/{name}/", paths::TARGET_DATA);
        Self { folder, format, types, as_of, taken: BTreeSet::new(), changes: Changes::default() }
    }

    /// Writes the dataset as one file; or if that is too large, as a folder in its place. The
    /// folder has no partitions, since the hubverse tools read CSV columns by their position.
    fn alone(&mut self, path: &str, bytes: Vec<u8>, rows: impl FnOnce() -> Table) -> Result<()> {
        if bytes.len() <= LARGEST_FILE {
            self.changes.write(path, bytes);
            return Ok(());
        }
        self.changes.remove(path);
        self.in_parts("", &rows(), bytes.len())
    }

    /// `place` is the partition's folders.
    fn in_folder(&mut self, place: &str, rows: &Table) -> Result<()> {
        let bytes = rows.encode(self.format, &self.types)?;
        if bytes.len() > LARGEST_FILE && rows.rows() > 1 {
            return self.in_parts(place, rows, bytes.len());
        }
        let Self { folder, as_of, format, .. } = &*self;
        let path =
            |number: usize| format!("{folder}{place}{as_of}-{number}.{}", format.extension());
        let number = (0..self.taken.len()).find(|number| !self.taken.contains(&path(*number)));
        let path = path(number.unwrap_or(self.taken.len()));
        self.changes.write(&path, bytes);
        self.taken.insert(path);
        Ok(())
    }

    fn in_parts(&mut self, place: &str, rows: &Table, bytes: usize) -> Result<()> {
        let all: Vec<u32> = (0..rows.rows() as u32).collect();
        let each = all.len().div_ceil(bytes.div_ceil(PART_BYTES)).max(1);
        all.chunks(each).try_for_each(|part| self.in_folder(place, &rows.take(part)))
    }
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
