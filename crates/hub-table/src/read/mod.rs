//! Files read exactly as they are written.

mod arrays;
pub(crate) mod columnar;
pub(crate) mod delimited;
pub(crate) mod fast_csv;
mod guard;
#[cfg(test)]
mod tests;

use hub_core::source::check_is_not_pointer;
use hub_core::{Error, Result, limits};

use crate::{Format, Table};

/// Reads a file in the format that its extension names, mending nothing.
///
/// A CSV cell is kept as written; an empty one and `NA` are null. A byte-order mark, CRLF and
/// blank lines are ordinary. Each column in `numeric` becomes numbers if all its cells are.
pub fn read_exact(path: &str, bytes: &[u8], numeric: &[&str]) -> Result<Table> {
    check_is_not_pointer(path, bytes)?;
    let table = match Format::from_path(path)? {
        Format::Csv => fast_csv::read(bytes, numeric).map_or_else(|| read_csv(bytes, numeric), Ok),
        Format::Parquet => columnar::read_parquet(bytes, numeric),
        Format::Arrow => columnar::read_arrow(bytes, numeric),
    };
    let table = table.and_then(|table| check_names(&table).map(|()| table));
    Ok(Table { path: Some(path.to_owned()), ..table.map_err(|error| error.in_file(path))? })
}

/// A file's column names however it was saved, from as little of it as the format allows.
pub(crate) fn column_names(path: &str, bytes: &[u8], expected: &[&str]) -> Option<Vec<String>> {
    let table = match Format::from_path(path).ok()? {
        Format::Parquet => columnar::read_parquet_header(bytes).ok()?,
        _ => crate::read_as_saved(path, first_rows(path, bytes), expected, &[]).ok()?.table,
    };
    Some(table.names().map(Into::into).collect())
}

/// The first lines of a long CSV file in an encoding that can be cut there, or else all of a file.
pub(crate) fn first_rows<'b>(path: &str, bytes: &'b [u8]) -> &'b [u8] {
    const CSV_BYTES: usize = 128 << 10;
    let start = bytes.get(..CSV_BYTES).filter(|s| path.ends_with(".csv") && !s[..64].contains(&0));
    let end = start.and_then(|start| start.iter().rposition(|byte| *byte == b'\n'));
    end.map_or(bytes, |end| &bytes[..=end])
}

/// The general reader, which the fast one must agree with.
fn read_csv(bytes: &[u8], numeric: &[&str]) -> Result<Table> {
    let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
    let text = str::from_utf8(bytes).map_err(|error| {
        let line = memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count() + 1;
        Error::new("this is not UTF-8 text").at_line(line as u64).with_hint("save it as UTF-8 CSV")
    })?;
    let mut table = delimited::read(text, delimited::CsvDialect::EXACT)?;
    for column in table.columns.iter_mut().filter(|column| numeric.contains(&&*column.name)) {
        column.data.make_numbers();
    }
    Ok(table)
}

pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub(crate) fn check_names(table: &Table) -> Result<()> {
    for (at, name) in table.names().enumerate() {
        let cause = match name {
            "" => format!("column {} has no name", at + 1),
            _ if table.names().take(at).any(|earlier| earlier == name) => {
                format!("two columns are named {}", hub_core::text::quote(name))
            }
            _ => continue,
        };
        return Err(Error::new(cause).at_line(1).with_hint("remove the column, or name it"));
    }
    Ok(())
}

/// A number as R and Python write it. Spaces around it are fine, and `Inf` and `NaN` are numbers.
pub fn parse_number(text: &str) -> Option<f64> {
    fast_float2::parse(text.trim_matches([' ', '\t'])).ok()
}

fn unless_null(cell: &str) -> Option<&str> {
    (!matches!(cell, "" | "NA")).then_some(cell)
}

fn too_large(what: &str, limit: usize) -> Error {
    Error::new(format!("the table is over the limit of {limit} {what}"))
        .with_hint("check that it is the right file")
}

/// `bytes` is what the columns' dictionaries take. Counted as they grow, since a small compressed
/// file can hold any number of distinct values.
fn check_distinct(bytes: usize) -> Result<()> {
    if bytes > limits::DISTINCT_BYTES {
        return Err(too_large("bytes of distinct values", limits::DISTINCT_BYTES));
    }
    Ok(())
}

fn check_shape(rows: usize, columns: usize) -> Result<()> {
    use hub_core::limits::{TABLE_CELLS, TABLE_COLUMNS, TABLE_ROWS};
    match () {
        () if rows > TABLE_ROWS => Err(too_large("rows", TABLE_ROWS)),
        () if columns > TABLE_COLUMNS => Err(too_large("columns", TABLE_COLUMNS)),
        () if rows * columns > TABLE_CELLS => Err(too_large("cells", TABLE_CELLS)),
        () => Ok(()),
    }
}
