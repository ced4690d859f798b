//! Workbooks, .xlsx and .ods. A sheet becomes CSV, so that it is read as any other table is, and
//! its row numbers are its lines.

mod formulas;
mod guard;
#[cfg(test)]
mod tests;

use std::io::Cursor;

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xlsx};
use hub_core::{Error, Result, limits, text};

use super::Repair;
use super::layout::SAMPLE_RECORDS;
use crate::read::columnar::without_panics;

/// A sheet's filled cells, in order: row, column and text.
struct Sheet {
    name: String,
    cells: Vec<(u32, u32, String)>,
    /// Its first formula that has no saved value.
    unsaved: Option<formulas::Position>,
}

/// The first of the visible sheets that name the most `expected` columns, as CSV.
pub(super) fn to_csv(
    bytes: &[u8],
    expected: &[&str],
    repairs: &mut Vec<Repair>,
) -> Result<Vec<u8>> {
    let is_ods = guard::check(bytes)?;
    let mut sheets = without_panics("workbook", || if is_ods { ods(bytes) } else { xlsx(bytes) })?;
    sheets.retain(|sheet| !sheet.cells.is_empty() || sheet.unsaved.is_some());
    let expected = Vec::from_iter(expected.iter().map(|name| text::squash(name)));
    let headings = |sheet: &&Sheet| {
        let top = sheet.cells.iter().take_while(|(row, ..)| (*row as usize) < SAMPLE_RECORDS);
        let named = Vec::from_iter(top.map(|(.., cell)| text::squash(cell)));
        expected.iter().filter(|name| named.contains(name)).count()
    };
    let chosen = sheets.iter().rev().max_by_key(headings).ok_or_else(|| {
        Error::new("the workbook is empty").with_hint("write a header, then the rows")
    })?;
    if let Some(position) = chosen.unsaved {
        return Err(formulas::unsaved(&chosen.name, position));
    }
    repairs.push(Repair::of_file("it is a workbook"));
    let other_sheets = sheets.iter().filter(|sheet| sheet.name != chosen.name);
    let others = Vec::from_iter(other_sheets.map(|sheet| text::quote(&sheet.name)));
    if !others.is_empty() {
        let others = text::list_some(&others, 5);
        let name = text::quote(&chosen.name);
        repairs.push(Repair::of_file(format!("{}{name} is read, and not {others}", Repair::SHEET)));
    }
    chosen.to_csv()
}

fn visible_sheets<'b>(book: &impl Reader<Cursor<&'b [u8]>>) -> Vec<String> {
    let sheets = book.sheets_metadata().iter();
    let shown =
        sheets.filter(|s| s.visible == SheetVisible::Visible && s.typ == SheetType::WorkSheet);
    shown.map(|sheet| sheet.name.clone()).collect()
}

/// Cell by cell, since two cells in far corners would otherwise fill the memory.
fn xlsx(bytes: &[u8]) -> Result<Vec<Sheet>> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut sheets, mut budget) = (Vec::new(), guard::Budget::default());
    let awaits_calculation = formulas::awaits_calculation(bytes)?;
    for name in visible_sheets(&book) {
        let mut reader = book.worksheet_cells_reader(&name).map_err(damaged)?;
        let (mut cells, mut unsaved) = (Vec::new(), None);
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let ((row, column), value) = (cell.pos, Data::from(cell.value));
            let is_placeholder = awaits_calculation && value == Data::Float(0.0);
            if cell.formula.is_some() && (value == Data::Empty || is_placeholder) {
                unsaved.get_or_insert((row, column));
            }
            let value = written(&value);
            budget.spend_on_cells(1, value.len())?;
            cells.extend((!value.is_empty()).then_some((row, column, value)));
        }
        cells.sort_by_key(|(row, column, _)| (*row, *column));
        sheets.push(Sheet { name, cells, unsaved });
    }
    Ok(sheets)
}

fn ods(bytes: &[u8]) -> Result<Vec<Sheet>> {
    let mut book = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut sheets, mut unsaved) = (Vec::new(), formulas::unsaved_in_ods(bytes)?);
    for name in visible_sheets(&book) {
        let range = book.worksheet_range(&name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        let placed =
            |(row, column, value)| (top + row as u32, left + column as u32, written(value));
        let cells = range.used_cells().map(placed).collect();
        sheets.push(Sheet { unsaved: unsaved.remove(&name), name, cells });
    }
    Ok(sheets)
}

fn written(value: &Data) -> String {
    match value {
        // A spreadsheet shows 15 digits, and the rest are noise from its formulas.
        Data::Float(number) => {
            let shown = text::number(format!("{number:.14e}").parse().unwrap_or(*number));
            // A number needs no guess: the further 0 keeps 1.234 from being taken for thousands.
            let has_three_decimals = shown.rsplit_once('.').is_some_and(|(_, end)| end.len() == 3);
            if has_three_decimals && number.abs() >= 1.0 { shown + "0" } else { shown }
        }
        Data::Bool(flag) => if *flag { "TRUE" } else { "FALSE" }.to_owned(),
        Data::DateTime(time) if time.is_datetime() => match time.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year:04}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        other => other.to_string(),
    }
}

impl Sheet {
    fn to_csv(&self) -> Result<Vec<u8>> {
        let columns = || self.cells.iter().map(|(_, column, _)| *column);
        let (left, right) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
        let (width, rows) = ((right - left) as usize + 1, self.cells.last().map_or(0, |c| c.0));
        if width > limits::TABLE_COLUMNS || rows as u64 * width as u64 > limits::WORKBOOK_BYTES {
            return Err(guard::too_large());
        }
        let (mut csv, mut next_row) = (Vec::new(), 0);
        for row in self.cells.chunk_by(|a, b| a.0 == b.0) {
            // The reader passes over blank lines, but counts them.
            csv.resize(csv.len() + (row[0].0 - next_row) as usize, b'\n');
            next_row = row[0].0.saturating_add(1);
            let mut fields = vec![String::new(); width];
            for (_, column, value) in row {
                fields[(column - left) as usize] = match value.contains([',', '"', '\r', '\n']) {
                    true => {
                        format!("\"{}\"", value.replace('"', "\"\"").replace(['\r', '\n'], " "))
                    }
                    false => value.clone(),
                };
            }
            csv.extend(fields.join(",").bytes().chain([b'\n']));
        }
        Ok(csv)
    }
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error::new(text::one_line(&format!("the workbook cannot be read: {error}")))
        .with_hint("open it and save it again, or save the sheet as CSV")
}
