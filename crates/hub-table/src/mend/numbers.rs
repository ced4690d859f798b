//! Decimal commas and digit grouping. A column follows one convention throughout.

use hub_core::{Error, Result, text};

use super::{Repair, TableReader, is_null_word};
use crate::{Data, Table, parse_number};

const POINT_HINT: &str = "add --decimal-mark , if points mark thousands, or else --decimal-mark .";

/// Turns the named column, if the table has it, into numbers.
pub(super) fn mend(
    table: &mut Table,
    name: &str,
    separator: Option<u8>,
    reader: &TableReader<'_>,
    repairs: &mut Vec<Repair>,
) -> Result<()> {
    let Some(cells) = table.text(name) else { return Ok(()) };
    let present = || cells.values().filter(|cell| !is_null_word(cell));
    let fits = |decimal| present().all(|cell| plain(cell, decimal).is_some());
    let decimal = match (fits('.'), fits(',')) {
        _ if reader.decimal_mark.is_some() => reader.decimal_mark.unwrap_or('.'),
        (false, true) => ',',
        (true, true) => match doubtful(&present().collect::<Vec<_>>(), separator) {
            Ok(decimal) => decimal,
            Err(cell) => {
                let cause = format!("{name} {} may be thousands or a decimal", text::quote(cell));
                let error = table.error_at(cells.first_row_of(cell).unwrap_or(0), cause);
                return Err(error.with_hint(match (reader.offers_decimal_mark, cell.contains(',')) {
                    (true, true) => "add --decimal-mark . if commas mark thousands, or else --decimal-mark ,",
                    (true, false) => POINT_HINT,
                    (false, _) => "save it with commas between columns and numbers like 1234.5",
                }));
            }
        },
        (true, false) => '.',
        (false, false) => {
            let odd = |decimal| present().filter(|cell| plain(cell, decimal).is_none()).count();
            if odd(',') < odd('.') { ',' } else { '.' }
        }
    };
    let mut changes = Vec::new();
    let mut data = Data::Text(cells.map(|cell| {
        let respelled = (!is_null_word(cell)).then(|| plain(cell, decimal).unwrap_or(cell.into()));
        if respelled.as_deref() != Some(cell) {
            changes.push((cell.to_owned(), respelled.clone()));
        }
        respelled
    }));
    data.make_numbers();
    table.set(name, data);
    repairs.extend(Repair::of_values(name, &changes));
    table.numbers(name).map(drop)
}

/// The decimal mark of cells that read either way, like `1,234`, or else a cell that is in doubt.
/// A point is doubted only after semicolons, which come from locales with decimal commas.
fn doubtful<'a>(cells: &[&'a str], separator: Option<u8>) -> Result<char, &'a str> {
    let marks: &[char] = if separator == Some(b';') { &[',', '.'] } else { &[','] };
    let (marked, bare): (Vec<&str>, Vec<&str>) =
        cells.iter().partition(|cell| cell.contains(marks));
    let Some(first) = marked.first() else { return Ok('.') };
    // Whatever writes `12` rather than `12,000` would not write the decimal `1,230`.
    let are_thousands = !bare.is_empty() && marked.iter().any(|cell| cell.ends_with('0'));
    let (has_comma, has_point) = (|c: &&str| c.contains(','), |c: &&str| c.contains('.'));
    match (are_thousands, cells.iter().any(has_comma), cells.iter().any(has_point)) {
        (true, true, false) => Ok('.'),
        (true, false, true) => Ok(','),
        _ => Err(first),
    }
}

/// The refusal of a cell that [`grouped_count`] found. `placed` puts the cause at its row.
pub fn doubtful_count(cell: &str, placed: impl FnOnce(String) -> Error) -> Error {
    placed(format!("the count {} may be thousands or a decimal", text::quote(cell)))
        .with_hint(POINT_HINT)
}

/// Finds a cell like `1.234` whose point may well mark thousands, because all the other counts are
/// whole or like it.
pub fn grouped_count<'a>(cells: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let mut first = None;
    for cell in cells.into_iter().filter(|cell| cell.contains('.')) {
        match plain(cell, ',').is_some() && !cell.contains(',') && plain(cell, '.').is_some() {
            true => first = first.or(Some(cell)),
            false if parse_number(cell).is_some_and(|number| number.fract() != 0.0) => return None,
            false => {}
        }
    }
    first
}

/// The cell with a decimal point and no grouping, if it is a number under this decimal mark.
pub(super) fn plain(cell: &str, decimal: char) -> Option<String> {
    let cell = cell.replace('\u{2212}', "-");
    let (whole, fraction) = cell.split_once(decimal).map_or((&*cell, None), |(w, f)| (w, Some(f)));
    let is_grouping = |c| matches!(c, ',' | '.' | ' ' | '\'' | '’' | '\u{a0}' | '\u{202f}');
    let groups: Vec<&str> = whole.split(is_grouping).collect();
    if let [first, rest @ ..] = groups.as_slice()
        && !rest.is_empty()
    {
        let first = first.trim_start_matches(['-', '+']);
        let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        if !leads || rest.iter().any(|group| group.len() != 3 || !are_digits(group)) {
            return None;
        }
    }
    let joined = groups.concat() + &fraction.map(|digits| format!(".{digits}")).unwrap_or_default();
    parse_number(&joined).map(|_| joined)
}
