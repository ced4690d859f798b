//! Dropping a CSV file's rows by their date before they are parsed, which is several times as
//! quick as reading them.

use std::io::{self, Read};
use std::ops::RangeInclusive;

use chrono::NaiveDate;

pub(crate) struct DateWindow<'a> {
    /// The names that the date column may have.
    pub(crate) columns: &'a [&'a str],
    pub(crate) dates: RangeInclusive<NaiveDate>,
    /// How much is read at a time. A smaller file is quick to parse, and is kept whole.
    pub(crate) block_bytes: u64,
}

impl DateWindow<'_> {
    /// The header, and every line but those whose date is plainly outside the window. A file
    /// whose header has no date column is kept whole.
    pub(crate) fn read(&self, mut csv: impl Read) -> io::Result<Vec<u8>> {
        let mut block = Vec::with_capacity(self.block_bytes as usize);
        let mut read_block = |block: &mut Vec<u8>| {
            let count = csv.by_ref().take(self.block_bytes).read_to_end(block)?;
            io::Result::Ok(count as u64 == self.block_bytes)
        };
        let mut has_more = read_block(&mut block)?;
        let header_end = memchr::memchr(b'\n', &block).map_or(0, |at| at + 1);
        let Some(filter) = self.filter(&block[..header_end]).filter(|_| has_more) else {
            csv.read_to_end(&mut block)?;
            return Ok(block);
        };
        let mut kept = Vec::from_iter(block.drain(..header_end));
        while has_more {
            let unfinished = filter.keep_lines(&block, &mut kept);
            block.drain(..unfinished);
            has_more = read_block(&mut block)?;
        }
        let unfinished = filter.keep_lines(&block, &mut kept);
        if filter.verdict(&block[unfinished..]).is_none_or(|(is_wanted, _)| is_wanted) {
            kept.extend(&block[unfinished..]);
        }
        Ok(kept)
    }

    fn filter(&self, header: &[u8]) -> Option<LineFilter> {
        let names = Vec::from_iter(str::from_utf8(header).ok()?.trim_end().split(','));
        let place_of = |name: &&str| names.iter().position(|own| own.trim_matches('"') == *name);
        let place = self.columns.iter().find_map(place_of)?;
        let [first, last] = [self.dates.start(), self.dates.end()].map(ToString::to_string);
        let [first, last] = [&first, &last].map(|date| sortable(date.as_bytes()));
        Some(LineFilter { place, wanted: first?..=last? })
    }
}

struct LineFilter {
    /// The date column's place in a line.
    place: usize,
    wanted: RangeInclusive<u128>,
}

impl LineFilter {
    /// Copies the wanted lines, and returns where the block's unfinished last line starts.
    fn keep_lines(&self, block: &[u8], kept: &mut Vec<u8>) -> usize {
        let mut start = 0;
        let mut above: Option<(bool, &[u8])> = None;
        for end in memchr::memchr_iter(b'\n', block).map(|at| at + 1) {
            let line = &block[start..end];
            // Most lines start as the one above does, up to the end of the date.
            above = above.filter(|(_, prefix)| line.starts_with(prefix));
            above = above.or_else(|| self.verdict(line));
            if above.is_none_or(|(is_wanted, _)| is_wanted) {
                kept.extend(line);
            }
            start = end;
        }
        start
    }

    /// Whether the line's date is wanted, and the line as far as that date's end. `None` if it has
    /// no plain date.
    fn verdict<'l>(&self, line: &'l [u8]) -> Option<(bool, &'l [u8])> {
        let mut rest = line;
        for _ in 0..self.place {
            if let [b'"', quoted @ ..] = rest {
                rest = &quoted[memchr::memchr(b'"', quoted)? + 1..];
                (rest.first() == Some(&b',')).then_some(())?;
            }
            rest = &rest[memchr::memchr(b',', rest)? + 1..];
        }
        let cell = rest.strip_prefix(b"\"").unwrap_or(rest);
        let is_wanted = self.wanted.contains(&sortable(cell)?);
        Some((is_wanted, &line[..line.len() - cell.len() + "YYYY-MM-DD".len()]))
    }
}

/// A number that sorts as the `YYYY-MM-DD` at the start of `cell` does.
fn sortable(cell: &[u8]) -> Option<u128> {
    let date @ [b'1' | b'2', _, _, _, b'-', _, _, b'-', _, _] = cell.first_chunk()? else {
        return None;
    };
    let mut padded = [0; 16];
    padded[..10].copy_from_slice(date);
    Some(u128::from_be_bytes(padded))
}

#[cfg(test)]
mod tests {
    use super::*;

    const CSV: &str = "name,\"date\",n\n\"a, b\",2026-01-03,1\n\"a, b\",2026-01-03,2\n\
        \"a, b\",2026-01-10,3\nc,\"2026-01-10\",4\nc,\"2026-01-10\",5\nd,1/3/2026,6\ne,2026-01-17,7";

    fn read(column: &str, day: &str, block_bytes: usize) -> String {
        let day = day.parse().unwrap();
        let window =
            DateWindow { columns: &[column], dates: day..=day, block_bytes: block_bytes as u64 };
        String::from_utf8(window.read(CSV.as_bytes()).unwrap()).unwrap()
    }

    #[test]
    fn only_lines_that_are_plainly_outside_are_dropped_wherever_a_block_ends() {
        let header = "name,\"date\",n\n";
        for block_bytes in header.len()..=CSV.len() {
            let kept =
                "\"a, b\",2026-01-10,3\nc,\"2026-01-10\",4\nc,\"2026-01-10\",5\nd,1/3/2026,6\n";
            assert_eq!(read("date", "2026-01-10", block_bytes), format!("{header}{kept}"));
            let kept = "d,1/3/2026,6\ne,2026-01-17,7";
            assert_eq!(read("date", "2026-01-17", block_bytes), format!("{header}{kept}"));
        }
    }

    #[test]
    fn a_small_file_or_one_without_the_column_is_kept_whole() {
        assert_eq!(read("date", "2026-01-10", CSV.len() + 1), CSV);
        assert_eq!(read("week", "2026-01-10", 20), CSV);
    }
}
