//! Files as people really save them. Each repair is recorded, and what is ambiguous is an error.

mod dates;
mod layout;
mod numbers;
mod spellings;
#[cfg(test)]
mod tests;
mod unreadable;

use std::borrow::Cow;
use std::io::Read;

pub use dates::settle_dates;
use hub_core::{Error, Result, limits, text};
pub use spellings::Spellings;
pub use unreadable::{Unreadable, blank_non_dates, read_blanking_unreadable};

use crate::read::delimited::RaggedRow;
use crate::read::{check_names, columnar, delimited, fast_csv};
use crate::{Data, Format, Table};

/// A table, and how it differs from the file.
#[derive(Debug, Clone)]
pub struct Mended {
    pub table: Table,
    pub repairs: Vec<Repair>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Repair {
    /// `None` for the file as a whole.
    pub column: Option<String>,
    /// What was found, such as `the separator is ";"` or `"6" stands for "06"`.
    pub found: String,
}

impl Repair {
    fn of_file(found: impl Into<String>) -> Self {
        Self { column: None, found: found.into() }
    }

    /// One repair for all the respelled values of a column, with examples.
    fn of_values(column: &str, changes: &[(String, Option<String>)]) -> Option<Self> {
        let describe = |(old, new): &(String, Option<String>)| {
            let new = new.as_deref().map_or("NA".to_owned(), text::quote);
            format!("{} stands for {new}", text::quote(old))
        };
        let shown: Vec<String> = changes.iter().take(3).map(describe).collect();
        let found = match changes.len() - shown.len() {
            0 => shown.join(", "),
            more => format!("{} and {more} more like them", shown.join(", ")),
        };
        (!changes.is_empty()).then(|| Self { column: Some(column.to_owned()), found })
    }
}

impl std::fmt::Display for Repair {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.column {
            Some(column) => write!(f, "{}: {}", text::one_line(column), self.found),
            None => f.write_str(&self.found),
        }
    }
}

/// Reads a table whatever its compression, format, encoding, separator, title rows and empty rows.
///
/// Headers that match one of `expected` but for case, spaces and punctuation take its name. Cells
/// are trimmed. The columns in `numeric` become numbers, or the error says which cell is not one.
pub fn read_as_saved(
    path: &str,
    bytes: &[u8],
    expected: &[&str],
    numeric: &[&str],
) -> Result<Mended> {
    read_preparing(path, bytes, expected, numeric, None, |_| {})
}

/// `prepare` gets the table just before its numbers are read. Without `ragged`, a row with the
/// wrong number of fields is an error.
fn read_preparing(
    path: &str,
    bytes: &[u8],
    expected: &[&str],
    numeric: &[&str],
    ragged: Option<&mut Vec<RaggedRow>>,
    prepare: impl FnOnce(&mut Table),
) -> Result<Mended> {
    let mut repairs = Vec::new();
    let mend = |repairs: &mut Vec<Repair>| {
        hub_core::source::check_is_not_pointer(path, bytes)?;
        let bytes = gunzip(bytes, repairs)?;
        let (mut table, separator) = read_any(path, &bytes, expected, numeric, ragged, repairs)?;
        table.path = Some(path.to_owned());
        layout::mend_header(&mut table, expected, repairs);
        check_names(&table)?;
        trim_cells(&mut table, repairs);
        prepare(&mut table);
        for name in numeric {
            numbers::mend(&mut table, name, separator, repairs)?;
        }
        Ok(table)
    };
    let table = mend(&mut repairs).map_err(|error: Error| error.in_file(path))?;
    Ok(Mended { table, repairs })
}

fn gunzip<'a>(bytes: &'a [u8], repairs: &mut Vec<Repair>) -> Result<Cow<'a, [u8]>> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes.into());
    }
    let expand = || flate2::read::MultiGzDecoder::new(bytes).take(limits::FILE_BYTES + 1);
    let broken =
        |error| Error::new(format!("the gzip data is broken: {error}")).with_hint("write it again");
    // Measured before it is kept, so that a bomb never takes the memory.
    let size = std::io::copy(&mut expand(), &mut std::io::sink()).map_err(broken)?;
    if size > limits::FILE_BYTES {
        let cause =
            format!("it decompresses to over the limit of {} MiB", limits::FILE_BYTES >> 20);
        return Err(Error::new(cause).with_hint("check that it is the right file"));
    }
    let mut expanded = Vec::with_capacity(size as usize);
    expand().read_to_end(&mut expanded).map_err(broken)?;
    repairs.push(Repair::of_file("the whole file is compressed with gzip"));
    Ok(expanded.into())
}

/// Goes by the contents, not the name. Also gives the separator, for text.
fn read_any(
    path: &str,
    bytes: &[u8],
    expected: &[&str],
    numeric: &[&str],
    ragged: Option<&mut Vec<RaggedRow>>,
    repairs: &mut Vec<Repair>,
) -> Result<(Table, Option<u8>)> {
    let format = match bytes {
        [b'P', b'A', b'R', b'1', ..] => Format::Parquet,
        [b'A', b'R', b'R', b'O', b'W', b'1', ..] => Format::Arrow,
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return Err(Error::new("this is a workbook or a zip archive, not a table")
                .with_hint("save the sheet as CSV, or unpack the archive"));
        }
        _ => Format::Csv,
    };
    if Format::from_path(path).is_ok_and(|named| named != format) {
        repairs.push(Repair::of_file(format!("despite its name, it holds {}", format.extension())));
    }
    match format {
        Format::Parquet => return Ok((columnar::read_parquet(bytes, numeric)?, None)),
        Format::Arrow => return Ok((columnar::read_arrow(bytes, numeric)?, None)),
        Format::Csv => {}
    }
    if let Some(table) =
        fast_csv::read(bytes, numeric).filter(|table| layout::is_plain(table, expected))
    {
        return Ok((table, Some(b',')));
    }
    let (source, encoding) = text::decode(bytes);
    repairs.extend(encoding.map(|name| Repair::of_file(format!("the text is {name}, not UTF-8"))));
    let layout = layout::detect(&source, expected, repairs);
    let (table, filler) = delimited::read_counting_filler(&source, layout, ragged)?;
    if filler > 0 {
        let rows = text::count(filler, "row");
        repairs.push(Repair::of_file(format!("it has {rows} with no data")));
    }
    Ok((table, Some(layout.separator)))
}

fn trim_cells(table: &mut Table, repairs: &mut Vec<Repair>) {
    for column in &mut table.columns {
        if let Data::Text(cells) = &mut column.data
            && cells.values().any(|cell| cell.trim() != cell)
        {
            let trim =
                |cell: &str| Some(cell.trim().to_owned()).filter(|c| !matches!(&**c, "" | "NA"));
            *cells = cells.map(trim);
            let found = "cells have spaces around them".to_owned();
            repairs.push(Repair { column: Some(column.name.clone()), found });
        }
    }
}

/// How Python, SQL and spreadsheets write a missing value.
fn is_null_word(cell: &str) -> bool {
    ["", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none"]
        .iter()
        .any(|word| cell.eq_ignore_ascii_case(word))
}
