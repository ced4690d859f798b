//! The fast path for tidy CSV.
//!
//! Hub files are nested loops written out, so a cell is nearly always the one above it, or the one
//! that followed that last time. Each column guesses, and checks its guess with one comparison of
//! the cell's bytes and terminator. Anything untidy (a ragged row, a blank line, an escaped quote,
//! a line break in a cell) gives `None`, and the general reader takes over.

use foldhash::HashMap;
use hub_core::limits;

use super::{BYTE_ORDER_MARK, check_shape, parse_number, unless_null};
use crate::table::Lines;
use crate::{Code, Column, Data, Stored, Table, Text};

pub(crate) fn read(bytes: &[u8], numeric: &[&str]) -> Option<Table> {
    let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
    let (names, body) = header(bytes)?;
    // Trailing blank lines are dropped, and the last row is read from a copy that is sure to end
    // in a line break.
    let body = &body[..body.iter().rposition(|byte| !matches!(byte, b'\r' | b'\n'))? + 1];
    let (most, last) = body.split_at(memchr::memrchr(b'\n', body).map_or(0, |at| at + 1));
    let last = [last, b"\n"].concat();

    let rows = memchr::memchr_iter(b'\n', most).count() + 1;
    check_shape(rows, names.len()).ok()?;
    let mut readers: Vec<ColumnReader> = (1..)
        .zip(&names)
        .map(|(place, name)| ColumnReader::new(numeric.contains(name), place == names.len(), rows))
        .collect();
    for part in [most, &last] {
        let mut at = 0;
        while at < part.len() {
            let row_start = at;
            for reader in &mut readers {
                at += reader.read(&part[at..])?;
            }
            if at - row_start >= limits::LINE_BYTES {
                return None;
            }
        }
    }
    let column = |(name, reader): (&str, ColumnReader)| Column {
        name: name.to_owned(),
        stored: Stored::Untyped,
        data: reader.numbers.map_or(Data::Text(reader.text), Data::Numbers),
    };
    let columns = names.into_iter().zip(readers).map(column).collect();
    Some(Table { columns, rows, lines: Lines::Dense, path: None })
}

fn header(bytes: &[u8]) -> Option<(Vec<&str>, &[u8])> {
    let end = memchr::memchr(b'\n', bytes).filter(|end| *end < limits::LINE_BYTES)?;
    let (mut line, body) = bytes.split_at(end + 1);
    // With one column, a blank line would pass for a null.
    let count = memchr::memchr_iter(b',', line).count() + 1;
    if count == 1 || line.starts_with(BYTE_ORDER_MARK) {
        return None;
    }
    let mut names = Vec::new();
    for place in 1..=count {
        let (name, length) = scan(line, place == count)?;
        names.push(str::from_utf8(name).ok()?);
        line = &line[length..];
    }
    Some((names, body))
}

/// The cell at the start of `input` without its quotes, and its length with quotes and terminator.
fn scan(input: &[u8], is_last: bool) -> Option<(&[u8], usize)> {
    let (cell, end) = match input.strip_prefix(b"\"") {
        Some(quoted) => {
            let close = quoted.iter().position(|byte| matches!(byte, b'"' | b'\r' | b'\n'))?;
            (quoted[close] == b'"').then_some((&quoted[..close], close + 2))?
        }
        None => {
            let end = input.iter().position(|byte| matches!(byte, b',' | b'"' | b'\r' | b'\n'))?;
            (&input[..end], end)
        }
    };
    Some((cell, end + terminator(&input[end..], is_last)?))
}

#[inline]
fn terminator(input: &[u8], is_last: bool) -> Option<usize> {
    match (input, is_last) {
        ([b',', ..], false) | ([b'\n', ..], true) => Some(1),
        ([b'\r', b'\n', ..], true) => Some(2),
        _ => None,
    }
}

/// Cells up to this long, terminator included, are compared as a few machine words.
const WINDOW: usize = 32;
type Words = [u64; WINDOW / 8];

#[inline]
fn words(window: &[u8; WINDOW]) -> Words {
    let chunks = window.as_chunks().0;
    std::array::from_fn(|at| u64::from_ne_bytes(chunks[at]))
}

/// One way that a cell is written in this file.
#[derive(Clone, Copy)]
struct Spelling<'a> {
    written: &'a [u8],
    pattern: Words,
    mask: Words,
    code: Code,
    /// The spelling that last took over from this one.
    successor: usize,
}

impl<'a> Spelling<'a> {
    fn new(written: &'a [u8], code: Code, place: usize) -> Self {
        let (mut pattern, mut mask) = ([0; WINDOW], [0; WINDOW]);
        let length = written.len().min(WINDOW);
        pattern[..length].copy_from_slice(&written[..length]);
        mask[..length].fill(0xff);
        Self { written, pattern: words(&pattern), mask: words(&mask), code, successor: place }
    }

    #[inline]
    fn starts(&self, input: &[u8]) -> bool {
        match input.first_chunk() {
            Some(window) if self.written.len() <= WINDOW => {
                let seen = words(window);
                (0..seen.len()).fold(0, |differs, at| {
                    differs | ((seen[at] & self.mask[at]) ^ self.pattern[at])
                }) == 0
            }
            _ => input.starts_with(self.written),
        }
    }
}

struct ColumnReader<'a> {
    is_last: bool,
    numbers: Option<Vec<f64>>,
    text: Text,
    spellings: Vec<Spelling<'a>>,
    places: HashMap<&'a [u8], usize>,
    current: usize,
}

impl<'a> ColumnReader<'a> {
    fn new(is_numeric: bool, is_last: bool, rows: usize) -> Self {
        let mut text = Text::default();
        text.codes.reserve(if is_numeric { 0 } else { rows });
        Self {
            is_last,
            numbers: is_numeric.then(|| Vec::with_capacity(rows)),
            text,
            spellings: Vec::new(),
            places: HashMap::default(),
            current: 0,
        }
    }

    /// Reads the cell at the start of `input`, and gives the bytes that it took.
    #[inline]
    fn read(&mut self, input: &'a [u8]) -> Option<usize> {
        if let Some(numbers) = &mut self.numbers {
            let (value, length) = number(input, self.is_last)?;
            numbers.push(value);
            return Some(length);
        }
        match self.spellings.get(self.current) {
            Some(above) if above.starts(input) => {}
            Some(above) if self.spellings[above.successor].starts(input) => {
                self.current = above.successor;
            }
            _ => self.look_up(input)?,
        }
        let spelling = &self.spellings[self.current];
        self.text.codes.push(spelling.code);
        Some(spelling.written.len())
    }

    #[inline(never)]
    fn look_up(&mut self, input: &'a [u8]) -> Option<()> {
        /// Past this many, a column is free text, and guessing would only cost memory.
        const MOST_SPELLINGS: usize = 1 << 20;
        let (cell, length) = scan(input, self.is_last)?;
        let written = &input[..length];
        let place = match self.places.get(written) {
            Some(place) => *place,
            None if self.spellings.len() == MOST_SPELLINGS => return None,
            None => {
                let code = self.text.intern(unless_null(str::from_utf8(cell).ok()?));
                let place = self.spellings.len();
                self.spellings.push(Spelling::new(written, code, place));
                self.places.insert(written, place);
                place
            }
        };
        self.spellings[self.current].successor = place;
        self.current = place;
        Some(())
    }
}

#[inline]
fn number(input: &[u8], is_last: bool) -> Option<(f64, usize)> {
    if let Ok((value, end)) = fast_float2::parse_partial::<f64, _>(input)
        && let Some(terminator) = terminator(&input[end..], is_last)
    {
        return Some((value, end + terminator));
    }
    let (cell, length) = scan(input, is_last)?;
    let value = unless_null(str::from_utf8(cell).ok()?).map_or(Some(f64::NAN), parse_number)?;
    Some((value, length))
}
