//! The order of rows in tables of scores and of oracle output.

use std::cmp::Ordering;

use crate::{Table, Text, parse_number};

/// Sorts by the named text columns: nulls, then numbers by size, then text. Ties keep their order.
pub fn sorted_by(table: &Table, columns: &[&str]) -> Table {
    let columns = columns.iter().filter_map(|name| table.text(name));
    let ranked: Vec<_> = columns.map(|cells| (cells.codes(), ranks(cells))).collect();
    let key =
        |row: u32| ranked.iter().map(move |(codes, ranks)| ranks[codes[row as usize] as usize]);
    let mut rows: Vec<u32> = (0..table.rows() as u32).collect();
    rows.sort_by(|a, b| key(*a).cmp(key(*b)));
    table.take(&rows)
}

fn ranks(cells: &Text) -> Vec<usize> {
    let size = |cell: &str| parse_number(cell).filter(|size| size.is_finite());
    let values = cells.per_code(|cell| cell.map(|cell| (size(cell).unwrap_or(f64::MAX), cell)));
    let mut codes: Vec<usize> = (0..values.len()).collect();
    codes.sort_by(|a, b| values[*a].partial_cmp(&values[*b]).unwrap_or(Ordering::Equal));
    let mut ranks = vec![0; codes.len()];
    for (rank, code) in codes.into_iter().enumerate() {
        ranks[code] = rank;
    }
    ranks
}
