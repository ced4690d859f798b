//! Single cells and rows that cannot be read, in tables whose other rows are still of use.

use hub_core::{Result, text};

use super::dates::{self, Order};
use super::numbers::plain;
use super::{Mended, TableReader, is_null_word};
use crate::read::delimited::RaggedRow;
use crate::{Data, Table};

/// A cell that was made null, because it cannot be read.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Unreadable {
    pub row: usize,
    pub column: String,
    pub written: String,
    /// Such as `value "<5" is not a number`.
    pub cause: String,
    /// Whether the row has the wrong number of fields. All its cells are then null, and `written`
    /// is its whole line.
    pub is_whole_row: bool,
}

/// As [`read_as_saved`](super::read_as_saved), but a cell of the `numeric` columns that is no
/// number becomes null, and is listed. So does a stray row with the wrong number of fields, which is
/// listed under the last of those columns.
pub fn read_blanking_unreadable(
    path: &str,
    bytes: &[u8],
    expected: &[&str],
    numeric: &[&str],
) -> Result<(Mended, Vec<Unreadable>)> {
    TableReader::new(expected, numeric).read_blanking_unreadable(path, bytes)
}

impl TableReader<'_> {
    /// As [`read_blanking_unreadable`].
    pub fn read_blanking_unreadable(
        &self,
        path: &str,
        bytes: &[u8],
    ) -> Result<(Mended, Vec<Unreadable>)> {
        let (mut unreadable, mut ragged, numeric) = (Vec::new(), Vec::new(), self.numeric);
        let mended = self.read_preparing(path, bytes, Some(&mut ragged), |table| {
            for name in numeric {
                let Some(cells) = table.text(name) else { continue };
                let misses =
                    |mark| cells.values().filter(|cell| plain(cell, mark).is_none()).count();
                let likely = if misses(',') < misses('.') { ',' } else { '.' };
                let decimal = self.decimal_mark.unwrap_or(likely);
                unreadable
                    .extend(blank(table, name, "a number", |cell| plain(cell, decimal).is_some()));
            }
        })?;
        unreadable.extend(ragged.into_iter().map(|RaggedRow { row, written, error }| Unreadable {
            row,
            column: numeric.last().copied().unwrap_or_default().into(),
            written,
            cause: error.cause().into(),
            is_whole_row: true,
        }));
        Ok((mended, unreadable))
    }
}

/// Makes null, and lists, the column's cells that are a date in neither order of day and month.
pub fn blank_non_dates(table: &mut Table, name: &str) -> Vec<Unreadable> {
    let orders = [Order::MonthFirst, Order::DayFirst];
    let is_date = |cell: &str| orders.iter().any(|order| dates::parse(cell, *order).is_some());
    blank(table, name, "a date", is_date)
}

fn blank(
    table: &mut Table,
    name: &str,
    wanted: &str,
    can_read: impl Fn(&str) -> bool,
) -> Vec<Unreadable> {
    let Some(cells) = table.text(name) else { return Vec::new() };
    let is_unreadable = |cell: &&str| !is_null_word(cell) && !can_read(cell);
    let odd_by_code = cells.per_code(|cell| cell.filter(is_unreadable));
    if odd_by_code.iter().all(Option::is_none) {
        return Vec::new();
    }
    let mut found = Vec::new();
    for (row, code) in cells.codes().iter().enumerate() {
        if let Some(written) = odd_by_code[*code as usize] {
            let cause = format!("{name} {} is not {wanted}", text::quote(written));
            let (column, written) = (name.into(), written.into());
            found.push(Unreadable { row, column, written, cause, is_whole_row: false });
        }
    }
    let rest = cells.map(|cell| (!is_unreadable(&cell)).then(|| cell.to_owned()));
    table.set(name, Data::Text(rest));
    found
}
