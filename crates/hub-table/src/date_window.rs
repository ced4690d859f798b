//! Dropping a CSV file's rows by their date before they are parsed, which is several times as
//! quick as reading them.

use std::ops::RangeInclusive;

use chrono::NaiveDate;

/// The header, and every line but those whose date in one of `columns` is plainly outside `dates`.
/// `None` if the header has none of those columns.
pub(crate) fn lines_within(
    csv: &[u8],
    columns: &[&str],
    dates: &RangeInclusive<NaiveDate>,
) -> Option<Vec<u8>> {
    let (header, body) = csv.split_at(memchr::memchr(b'\n', csv)? + 1);
    let names = Vec::from_iter(str::from_utf8(header).ok()?.trim_end().split(','));
    let place_of = |name: &&str| names.iter().position(|own| own.trim_matches('"') == *name);
    let place = columns.iter().find_map(place_of)?;
    let [first, last] = [dates.start(), dates.end()].map(ToString::to_string);
    let [first, last] = [&first, &last].map(|date| sortable(date.as_bytes()));
    let (wanted, mut kept, mut start) = (first?..=last?, header.to_vec(), 0);
    for end in memchr::memchr_iter(b'\n', body).map(|at| at + 1).chain([body.len()]) {
        let line = &body[start..end];
        if date_at(line, place).is_none_or(|date| wanted.contains(&date)) {
            kept.extend(line);
        }
        start = end;
    }
    Some(kept)
}

fn date_at(line: &[u8], place: usize) -> Option<u128> {
    let mut rest = line;
    for _ in 0..place {
        if let [b'"', quoted @ ..] = rest {
            rest = &quoted[memchr::memchr(b'"', quoted)? + 1..];
            (rest.first() == Some(&b',')).then_some(())?;
        }
        rest = &rest[memchr::memchr(b',', rest)? + 1..];
    }
    sortable(rest.strip_prefix(b"\"").unwrap_or(rest))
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

    #[test]
    fn only_lines_that_are_plainly_outside_are_dropped() {
        let csv = "name,\"date\",n\n\"a, b\",2026-01-03,1\nc,\"2026-01-10\",2\nd,1/3/2026,3\ne,2026-01-17,4";
        let day = "2026-01-10".parse().unwrap();
        let kept = lines_within(csv.as_bytes(), &["date"], &(day..=day)).unwrap();
        assert_eq!(kept, b"name,\"date\",n\nc,\"2026-01-10\",2\nd,1/3/2026,3\n");
    }
}
