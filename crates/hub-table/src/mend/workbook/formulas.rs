//! Formulas whose results were never saved, as in a workbook that a program wrote.

use std::collections::BTreeMap;
use std::io::{BufReader, Cursor, Read};

use hub_core::{Error, Result, text};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::damaged;
use super::guard::copies;

/// A cell's row and column, from 0.
pub(super) type Position = (u32, u32);

pub(super) fn unsaved(sheet: &str, (row, column): Position) -> Error {
    let (mut letters, mut rest) = (String::new(), u64::from(column) + 1);
    while rest > 0 {
        letters.insert(0, char::from(b'A' + ((rest - 1) % 26) as u8));
        rest = (rest - 1) / 26;
    }
    let (line, sheet) = (u64::from(row) + 1, text::quote(sheet));
    Error::new(format!(
        "cell {letters}{line} of the sheet {sheet} is a formula with no saved value"
    ))
    .at_line(line)
    .with_hint("open the workbook in a spreadsheet program, recalculate it and save it again")
}

/// Whether an .xlsx workbook asks to be calculated when it is opened. XlsxWriter marks it so, and
/// saves 0 as the result of every formula.
pub(super) fn awaits_calculation(bytes: &[u8]) -> Result<bool> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut workbook = Vec::new();
    let mut part = archive.by_name("xl/workbook.xml").map_err(damaged)?;
    part.read_to_end(&mut workbook).map_err(damaged)?;
    Ok(memchr::memmem::find(&workbook, b"fullCalcOnLoad=\"1\"").is_some())
}

/// The first such cell of each sheet of an .ods workbook. calamine reads it as it does a formula
/// whose result is empty text, which differs only in having a paragraph.
pub(super) fn unsaved_in_ods(bytes: &[u8]) -> Result<BTreeMap<String, Position>> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let content = BufReader::new(archive.by_name("content.xml").map_err(damaged)?);
    let mut reader = quick_xml::Reader::from_reader(content);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let (mut found, mut buffer, mut sheet) = (BTreeMap::new(), Vec::new(), String::new());
    let (mut row, mut next_row, mut column) = (0_u64, 0_u64, 0_u64);
    let mut suspect = None;
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return Ok(found),
            Event::Start(tag) => match tag.name().as_ref() {
                "table:table" => (sheet, next_row) = (sheet_name(&tag)?, 0),
                "table:table-row" => {
                    (row, column) = (next_row, 0);
                    next_row = row.saturating_add(copies(&tag, "table:number-rows-repeated")?);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    suspect = lacks_result(&tag).then_some((row as u32, column as u32));
                    column = column.saturating_add(copies(&tag, "table:number-columns-repeated")?);
                }
                "text:p" => suspect = None,
                _ => {}
            },
            Event::End(tag) if tag.name().as_ref().ends_with("table-cell") => {
                if let Some(position) = suspect.take() {
                    found.entry(sheet.clone()).or_insert(position);
                }
            }
            _ => {}
        }
    }
}

fn sheet_name(table: &BytesStart<'_>) -> Result<String> {
    let name = table.try_get_attribute("table:name").map_err(damaged)?;
    let written = name.map(|name| name.value).unwrap_or_default();
    Ok(quick_xml::escape::unescape(&written).map_err(damaged)?.into_owned())
}

fn lacks_result(cell: &BytesStart<'_>) -> bool {
    let has = |ending: &str| {
        cell.attributes().flatten().any(|attribute| attribute.key.as_ref().ends_with(ending))
    };
    has("table:formula") && !has("value")
}
