//! The fast path for tidy CSV.
//!
//! Hub files are nested loops written out, so a row is mostly the row above it. Each row is
//! compared with that one a word at a time, and only the cells that differ are read; such a cell is
//! usually the one that came next last time. Anything untidy (a ragged row, a blank line, an escaped
//! quote, a line break in a cell) gives `None`, and the general reader takes over.

use foldhash::HashMap;
use hub_core::limits;

use super::{BYTE_ORDER_MARK, check_distinct, check_shape, parse_number, unless_null};
use crate::table::Lines;
use crate::{Code, Column, Data, NULL, Stored, Table, Text};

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
    let mut lengths = vec![Length { taken: 0, to_repeat: Length::NEVER }; names.len()];
    let (mut above, mut above_length, mut row) = (&[][..], 0, 0);
    for mut input in [most, &last] {
        while !input.is_empty() {
            let length = read_row(&mut readers, &mut lengths, row, input, above, above_length)?;
            (above, above_length, row) = (input, length, row + 1);
            input = &input[length..];
            if row % 1024 == 0 {
                check_distinct(readers.iter().map(|r| r.text.dictionary_bytes()).sum()).ok()?;
            }
        }
    }
    let column = |(name, reader): (&str, ColumnReader)| Column {
        name: name.to_owned(),
        stored: Stored::Untyped,
        data: reader.finish(rows),
    };
    let columns = names.into_iter().zip(readers).map(column).collect();
    Some(Table { columns, rows, lines: Lines::Dense, path: None })
}

/// Reads the row at the start of `input`, and gives its length. `lengths` holds the bytes that
/// each cell of the row above took, and is updated.
#[inline]
fn read_row<'a>(
    readers: &mut [ColumnReader<'a>],
    lengths: &mut [Length],
    row: usize,
    input: &'a [u8],
    above: &[u8],
    above_length: usize,
) -> Option<usize> {
    let (mut at, mut above_at, mut column) = (0, 0, 0);
    while let Some(first) = lengths.get(column) {
        if first.to_repeat != Length::NEVER {
            let alike = shared_prefix(&input[at..], &above[above_at..], above_length - above_at);
            let mut repeated = 0;
            while let Some(next) = lengths.get(column)
                && next.to_repeat <= alike - repeated
            {
                repeated += next.to_repeat;
                column += 1;
            }
            at += repeated;
            above_at += repeated;
        }
        let Some((reader, length)) = readers.get_mut(column).zip(lengths.get_mut(column)) else {
            break;
        };
        above_at += length.taken;
        *length = reader.read(row, &input[at..])?;
        at += length.taken;
        column += 1;
    }
    (at < limits::LINE_BYTES).then_some(at)
}

#[derive(Clone, Copy)]
struct Length {
    taken: usize,
    /// The bytes that the next row must share to be spared reading this cell.
    to_repeat: usize,
}

impl Length {
    const NEVER: usize = usize::MAX;
}

/// How many bytes the two begin with in common. It may stop counting once it reaches `enough`.
#[inline]
fn shared_prefix(a: &[u8], b: &[u8], enough: usize) -> usize {
    let mut count = 0;
    for (a, b) in a.as_chunks::<16>().0.iter().zip(b.as_chunks::<16>().0) {
        let differing = u128::from_le_bytes(*a) ^ u128::from_le_bytes(*b);
        if differing != 0 || count >= enough {
            return count + differing.trailing_zeros() as usize / 8;
        }
        count += 16;
    }
    count + a[count..].iter().zip(&b[count..]).take_while(|(a, b)| a == b).count()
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

/// One way that a cell is written in this file, quotes and terminator included.
#[derive(Clone, Copy)]
struct Spelling<'a> {
    written: &'a [u8],
    /// Its first bytes as one word, and a mask of those that are there.
    head: u128,
    mask: u128,
    code: Code,
    /// The spelling that last took over from this one.
    successor: usize,
}

impl<'a> Spelling<'a> {
    fn new(written: &'a [u8], code: Code, place: usize) -> Self {
        let (mut head, mut mask) = ([0; 16], [0; 16]);
        let length = written.len().min(16);
        head[..length].copy_from_slice(&written[..length]);
        mask[..length].fill(0xff);
        let (head, mask) = (u128::from_le_bytes(head), u128::from_le_bytes(mask));
        Self { written, head, mask, code, successor: place }
    }

    #[inline]
    fn starts(&self, input: &[u8]) -> bool {
        match input.first_chunk() {
            Some(word) if self.written.len() <= 16 => {
                u128::from_le_bytes(*word) & self.mask == self.head
            }
            _ => input.starts_with(self.written),
        }
    }
}

struct ColumnReader<'a> {
    is_last: bool,
    numbers: Option<Vec<f64>>,
    /// A run of equal cells is written out only when it ends.
    text: Text,
    code: Code,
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
            code: NULL,
            spellings: Vec::new(),
            places: HashMap::default(),
            current: 0,
        }
    }

    /// Reads the cell at the start of `input`.
    #[inline]
    fn read(&mut self, row: usize, input: &'a [u8]) -> Option<Length> {
        if let Some(numbers) = &mut self.numbers {
            let (value, taken) = number(input, self.is_last)?;
            numbers.push(value);
            return Some(Length { taken, to_repeat: Length::NEVER });
        }
        match self.spellings.get(self.current).map(|above| above.successor) {
            Some(guess) if self.spellings[guess].starts(input) => self.current = guess,
            _ => self.look_up(input)?,
        }
        if self.text.codes.len() < row {
            self.text.codes.resize(row, self.code);
        }
        let Spelling { code, written, .. } = self.spellings[self.current];
        self.code = code;
        self.text.codes.push(code);
        Some(Length { taken: written.len(), to_repeat: written.len() })
    }

    fn finish(mut self, rows: usize) -> Data {
        self.numbers.map(Data::Numbers).unwrap_or_else(|| {
            self.text.codes.resize(rows, self.code);
            Data::Text(self.text)
        })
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
