//! Any delimited text, through the `csv` crate.

use std::borrow::Cow;

use csv::StringRecord;
use hub_core::{Error, Result, limits, text};

use super::{check_distinct, check_shape, too_large, unless_null};
use crate::table::Lines;
use crate::{Column, Data, Stored, Table, Text};

/// A table with more is damaged as a whole.
const MOST_RAGGED_ROWS: usize = 1_000;

#[derive(Debug, Clone, Copy)]
pub(crate) struct CsvDialect {
    pub(crate) separator: u8,
    /// How many records come before the header.
    pub(crate) title_records: usize,
    /// Whether to pass over rows of empty cells, and repeats of the header.
    pub(crate) skips_filler: bool,
    /// Whether `NA` is read as text, and not as null.
    pub(crate) keeps_na: bool,
}

impl CsvDialect {
    pub(crate) const EXACT: Self =
        Self { separator: b',', title_records: 0, skips_filler: false, keeps_na: false };
}

pub(crate) fn reader(source: &[u8], separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(source)
}

pub(crate) fn read(source: &str, layout: CsvDialect) -> Result<Table> {
    read_counting_filler(source, layout, None).map(|(table, _)| table)
}

/// A row with more or fewer fields than the header.
pub(crate) struct RaggedRow {
    pub(crate) row: usize,
    pub(crate) written: String,
    pub(crate) error: Error,
}

/// Also gives the number of filler rows passed over. With `ragged`, such rows are made null and
/// listed there, unless they are half of the file or it ends in the middle of one.
pub(crate) fn read_counting_filler(
    source: &str,
    layout: CsvDialect,
    mut ragged: Option<&mut Vec<RaggedRow>>,
) -> Result<(Table, usize)> {
    check_line_lengths(source.as_bytes())?;
    let mut records = Records::new(source, layout.separator);
    let mut header = StringRecord::new();
    for _ in 0..=layout.title_records {
        if records.next(&mut header)?.is_none() {
            return Err(Error::new("the file is empty").with_hint("write a header, then the rows"));
        }
    }
    check_shape(0, header.len())?;
    let mut cells = vec![Text::default(); header.len()];
    let (mut lines, mut filler, mut record) = (Vec::new(), 0, StringRecord::new());
    while let Some(line) = records.next(&mut record)? {
        let is_blank = |cell: &str| cell.trim().is_empty();
        if layout.skips_filler && (record.iter().all(is_blank) || record == header) {
            filler += 1;
            continue;
        }
        let has_blank_tail =
            record.len() > header.len() && record.iter().skip(header.len()).all(is_blank);
        if record.len() != header.len() && !(layout.skips_filler && has_blank_tail) {
            let fields = text::count(record.len(), "field");
            let error =
                Error::new(format!("this row has {fields}; the header has {}", header.len()))
                    .at_line(line.into())
                    .with_hint(
                        "look for a row that was cut short, a stray separator or an open quote",
                    );
            let written = records.last_as_written();
            // Two stray quotes make one record of all the rows between them.
            let is_one_whole_line = !written.contains(['\n', '\r']) && !records.ends_mid_line();
            let has_room = |rows: &&mut Vec<_>| is_one_whole_line && rows.len() < MOST_RAGGED_ROWS;
            match ragged.as_deref_mut().filter(has_room) {
                Some(rows) => {
                    rows.push(RaggedRow { row: lines.len(), written: written.into(), error })
                }
                None => return Err(error),
            }
            record = header.iter().map(|_| "").collect();
        }
        lines.push(line);
        check_shape(lines.len(), header.len())?;
        for (column, cell) in cells.iter_mut().zip(&record) {
            column.push(unless_null(cell).or((layout.keeps_na && cell == "NA").then_some(cell)));
        }
        check_distinct(cells.iter().map(Text::dictionary_bytes).sum())?;
    }
    if let Some(rows @ [first, ..]) = ragged.as_deref().map(Vec::as_slice)
        && rows.len() * 2 >= lines.len()
    {
        return Err(first.error.clone());
    }
    let column = |(name, cells): (&str, Text)| Column {
        name: name.to_owned(),
        stored: Stored::Untyped,
        data: Data::Text(cells),
    };
    let columns = header.iter().zip(cells).map(column).collect();
    Ok((Table { columns, rows: lines.len(), lines: Lines::Listed(lines), path: None }, filler))
}

fn check_line_lengths(bytes: &[u8]) -> Result<()> {
    let (mut start, mut line) = (0, 1);
    for end in memchr::memchr2_iter(b'\n', b'\r', bytes).chain([bytes.len()]) {
        if end - start > limits::LINE_BYTES {
            return Err(too_large("bytes in a line", limits::LINE_BYTES).at_line(line));
        }
        line += u64::from(bytes.get(end) == Some(&b'\n'));
        start = end;
    }
    Ok(())
}

/// Records with their lines, counted here because the crate's own count is low after a CRLF or a
/// blank line.
struct Records<'a> {
    reader: csv::Reader<&'a [u8]>,
    bytes: &'a [u8],
    separator: u8,
    counted_to: usize,
    line: u32,
}

impl<'a> Records<'a> {
    fn new(source: &'a str, separator: u8) -> Self {
        let bytes = source.as_bytes();
        Self { reader: reader(bytes, separator), bytes, separator, counted_to: 0, line: 1 }
    }

    fn next(&mut self, record: &mut StringRecord) -> Result<Option<u32>> {
        let after_previous = self.reader.position().byte() as usize;
        let found = self.reader.read_record(record);
        if !found
            .map_err(|error| Error::new(error.to_string()).with_hint("save it as UTF-8 CSV"))?
        {
            return Ok(None);
        }
        let gap = self.bytes[after_previous..].iter().take_while(|b| matches!(b, b'\r' | b'\n'));
        let start = after_previous + gap.count();
        let passed = memchr::memchr2_iter(b'\n', b'\r', &self.bytes[self.counted_to..start]);
        let ends_line = |at: &usize| !self.bytes[self.counted_to + at..].starts_with(b"\r\n");
        self.line += passed.filter(ends_line).count() as u32;
        self.counted_to = start;

        let end = self.reader.position().byte() as usize;
        let is_open = end == self.bytes.len() && self.ends_inside_quotes(&self.bytes[start..]);
        if is_open || end - start > limits::LINE_BYTES + 2 {
            return Err(Error::new("a quote opens in this row and is never closed")
                .at_line(self.line.into())
                .with_hint("close the quote, or remove it"));
        }
        Ok(Some(self.line))
    }

    fn last_as_written(&self) -> Cow<'a, str> {
        let end = self.reader.position().byte() as usize;
        String::from_utf8_lossy(self.bytes[self.counted_to..end].trim_ascii_end())
    }

    /// Whether the last record is the file's last, and has no line end.
    fn ends_mid_line(&self) -> bool {
        self.reader.position().byte() as usize == self.bytes.len()
            && !matches!(self.bytes.last(), Some(b'\n' | b'\r'))
    }

    /// The crate lets an open quote swallow the rest of the file without complaint.
    fn ends_inside_quotes(&self, record: &[u8]) -> bool {
        let (mut is_inside, mut may_open) = (false, true);
        for &byte in record {
            (is_inside, may_open) = match (is_inside, byte) {
                (true, b'"') => (false, true),
                (true, _) => (true, false),
                (false, b'"') => (may_open, false),
                (false, _) => (false, byte == self.separator),
            };
        }
        is_inside
    }
}
