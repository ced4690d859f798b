//! Files as people really save them. Each repair is recorded, and what is ambiguous is an error.

mod dates;
mod layout;
mod numbers;
mod spellings;
#[cfg(test)]
mod tests;
mod unreadable;
mod workbook;

use std::borrow::Cow;
use std::io::Read;

pub use dates::settle_dates;
use hub_core::{Error, Result, limits, text};
pub use numbers::{doubtful_count, grouped_count};
pub use spellings::Spellings;
pub use unreadable::{Unreadable, blank_non_dates, read_blanking_unreadable};

use crate::read::delimited::{CsvDialect, RaggedRow};
use crate::read::{check_names, columnar, delimited, fast_csv};
use crate::{Data, Format, Table};

/// A table read from a file as it was saved, with the repairs that reading it took.
#[derive(Debug, Clone)]
pub struct Mended {
    pub table: Table,
    pub repairs: Vec<Repair>,
}

/// One way in which a file departed from the hubverse's form, and was put right as it was read.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Repair {
    /// `None` for the file as a whole.
    pub column: Option<String>,
    /// What was found, such as `the separator is ";"` or `"6" stands for "06"`.
    pub found: String,
}

impl Repair {
    /// How the repair starts that says which of several sheets was read.
    const SHEET: &str = "the sheet ";

    /// A warning about the file at `path`, if this is a guess that a person should check, and not
    /// only a matter of form.
    pub fn warning(&self, path: &str) -> Option<String> {
        match self.column {
            None if self.found.starts_with(Self::SHEET) => Some(format!("{path}: {self}")),
            None if self.found.contains("windows-1252") => Some(format!(
                "{path} is not UTF-8, and is read as Windows-1252; if names look wrong, save it as CSV UTF-8"
            )),
            _ => None,
        }
    }

    fn of_file(found: impl Into<String>) -> Self {
        Self { column: None, found: found.into() }
    }

    /// One repair for all the respelled values of a column, with examples.
    pub fn of_values(column: &str, changes: &[(String, Option<String>)]) -> Option<Self> {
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
    TableReader::new(expected, numeric).read(path, bytes)
}

/// Reads tables as [`read_as_saved`] does, with what a person may say about their file, such as its
/// headings and decimal mark.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct TableReader<'a> {
    pub expected: &'a [&'a str],
    pub numeric: &'a [&'a str],
    /// Names for columns, each with the heading that the file gives it.
    pub columns: &'a [(String, String)],
    /// The columns in which `NA` is a code, such as Namibia's, and no missing value.
    pub codes: &'a [&'a str],
    /// `.` or `,`, where it is not to be worked out from the numbers.
    pub decimal_mark: Option<char>,
    /// Whether the person can give `--decimal-mark`, so that a doubtful number may point to it.
    pub offers_decimal_mark: bool,
}

impl<'a> TableReader<'a> {
    /// A reader that looks for the `expected` headings and makes numbers of the `numeric` columns.
    pub fn new(expected: &'a [&'a str], numeric: &'a [&'a str]) -> Self {
        Self { expected, numeric, ..Self::default() }
    }

    /// Reads a file however it was saved, and lists the repairs that it needed.
    pub fn read(&self, path: &str, bytes: &[u8]) -> Result<Mended> {
        self.read_preparing(path, bytes, None, |_| {})
    }

    /// `prepare` gets the table just before its numbers are read. Without `ragged`, a row with the
    /// wrong number of fields is an error.
    fn read_preparing(
        &self,
        path: &str,
        bytes: &[u8],
        ragged: Option<&mut Vec<RaggedRow>>,
        prepare: impl FnOnce(&mut Table),
    ) -> Result<Mended> {
        let given = self.columns.iter().map(|(_, heading)| heading.as_str());
        let expected = Vec::from_iter(given.chain(self.expected.iter().copied()));
        let mut repairs = Vec::new();
        let mend = |repairs: &mut Vec<Repair>| {
            hub_core::source::check_is_not_pointer(path, bytes)?;
            let bytes = gunzip(bytes, repairs)?;
            let reader = TableReader { expected: &expected, ..*self };
            let (mut table, separator) = reader.read_any(path, &bytes, ragged, repairs)?;
            table.path = Some(path.to_owned());
            layout::mend_header(&mut table, &expected, repairs);
            check_names(&table)?;
            layout::name_columns(&mut table, self.columns, repairs)?;
            trim_cells(&mut table, self.codes, repairs);
            prepare(&mut table);
            for name in self.numeric {
                numbers::mend(&mut table, name, separator, self, repairs)?;
            }
            Ok(table)
        };
        let table = mend(&mut repairs).map_err(|error: Error| error.in_file(path))?;
        Ok(Mended { table, repairs })
    }

    /// Goes by the contents, not the name. Also gives the separator, for text.
    fn read_any(
        &self,
        path: &str,
        bytes: &[u8],
        ragged: Option<&mut Vec<RaggedRow>>,
        repairs: &mut Vec<Repair>,
    ) -> Result<(Table, Option<u8>)> {
        let format = match bytes {
            [b'P', b'A', b'R', b'1', ..] => Format::Parquet,
            [b'A', b'R', b'R', b'O', b'W', b'1', ..] => Format::Arrow,
            [b'P', b'K', 3, 4, ..] => {
                let csv = workbook::to_csv(bytes, self.expected, repairs)?;
                return self.read_text(&csv, b",", ragged, repairs);
            }
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                return Err(Error::new("this is an old .xls workbook, or one with a password")
                    .with_hint("save the sheet as .xlsx, .ods or CSV"));
            }
            _ => Format::Csv,
        };
        if Format::from_path(path).is_ok_and(|named| named != format) {
            let found = format!("despite its name, it holds {}", format.extension());
            repairs.push(Repair::of_file(found));
        }
        match format {
            Format::Parquet => Ok((columnar::read_parquet(bytes, self.numeric)?, None)),
            Format::Arrow => Ok((columnar::read_arrow(bytes, self.numeric)?, None)),
            Format::Csv => self.read_text(bytes, b",;\t|", ragged, repairs),
        }
    }

    fn read_text(
        &self,
        bytes: &[u8],
        separators: &[u8],
        ragged: Option<&mut Vec<RaggedRow>>,
        repairs: &mut Vec<Repair>,
    ) -> Result<(Table, Option<u8>)> {
        let is_usual = self.codes.is_empty() && self.decimal_mark.is_none();
        let tidy = is_usual.then(|| fast_csv::read(bytes, self.numeric)).flatten();
        if let Some(table) = tidy.filter(|table| layout::is_plain(table, self.expected)) {
            return Ok((table, Some(b',')));
        }
        let (source, encoding) = text::decode(bytes);
        let recoded = |name| Repair::of_file(format!("the text is {name}, not UTF-8"));
        repairs.extend(encoding.map(recoded));
        let layout = layout::detect(&source, self.expected, separators, repairs);
        let layout = CsvDialect { keeps_na: !self.codes.is_empty(), ..layout };
        let (table, filler) = delimited::read_counting_filler(&source, layout, ragged)?;
        if filler > 0 {
            let rows = text::count(filler, "row");
            repairs.push(Repair::of_file(format!("it has {rows} with no data")));
        }
        Ok((table, Some(layout.separator)))
    }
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

/// Also makes `NA` null in all but the columns of `codes`, where there are any.
fn trim_cells(table: &mut Table, codes: &[&str], repairs: &mut Vec<Repair>) {
    for column in &mut table.columns {
        let Data::Text(cells) = &mut column.data else { continue };
        let has_spaces = cells.values().any(|cell| cell.trim() != cell);
        let keeps_na = codes.contains(&&*column.name);
        if has_spaces || (!codes.is_empty() && cells.code_of("NA").is_some()) {
            let is_null = |cell: &str| cell.is_empty() || (cell == "NA" && !keeps_na);
            *cells = cells.map(|cell| Some(cell.trim().to_owned()).filter(|cell| !is_null(cell)));
        }
        if has_spaces {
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
