//! Refusing a small workbook that would fill the memory, before any of it is kept.

use std::io::{BufRead, BufReader, Cursor, Read};

use hub_core::{Error, Result, limits};
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::damaged;

/// About what a cell costs in memory, beyond its text.
const CELL_BYTES: u64 = 56;

/// The bytes spent so far.
#[derive(Default)]
pub(super) struct Budget(u64);

impl Budget {
    pub(super) fn spend_on_cells(&mut self, cells: u64, text_bytes: usize) -> Result<()> {
        self.spend(cells.saturating_mul(CELL_BYTES + text_bytes as u64))
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        self.0 = self.0.saturating_add(bytes);
        if self.0 > limits::WORKBOOK_BYTES { Err(too_large()) } else { Ok(()) }
    }
}

/// Gives whether the archive is .ods, rather than .xlsx.
pub(super) fn check(bytes: &[u8]) -> Result<bool> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let is_ods = archive.index_for_name("content.xml").is_some();
    if !is_ods && archive.index_for_name("xl/workbook.xml").is_none() {
        return Err(Error::new("this is a zip archive, and no table or workbook")
            .with_hint("unpack it, or save the sheet as .xlsx, .ods or CSV"));
    }
    let mut budget = Budget::default();
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).map_err(damaged)?.take(limits::WORKBOOK_BYTES + 1);
        budget.spend(std::io::copy(&mut part, &mut std::io::sink()).map_err(damaged)?)?;
    }
    if is_ods {
        check_repeats(BufReader::new(archive.by_name("content.xml").map_err(damaged)?))?;
    }
    Ok(is_ods)
}

/// An .ods cell or row may stand for any number of copies. Empty ones at the end cost nothing.
fn check_repeats(content: impl BufRead) -> Result<()> {
    let mut reader = quick_xml::Reader::from_reader(content);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let (mut budget, mut buffer) = (Budget::default(), Vec::new());
    // How many rows and columns the sheet has reached, and how far its filled cells do.
    let (mut rows, mut columns, mut height, mut width) = (0_u64, 0_u64, 0, 0);
    let (mut row_copies, mut filled_copies) = (1, 0);
    loop {
        buffer.clear();
        let before = reader.buffer_position();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return budget.spend_on_cells(u64::saturating_mul(height, width), 0),
            Event::Start(tag) => match tag.name().as_ref() {
                "table:table" => {
                    budget.spend_on_cells(u64::saturating_mul(height, width), 0)?;
                    (rows, height, width) = (0, 0, 0);
                }
                "table:table-row" => {
                    row_copies = copies(&tag, "table:number-rows-repeated")?;
                    (rows, columns) = (rows.saturating_add(row_copies), 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let cell_copies = copies(&tag, "table:number-columns-repeated")?;
                    columns = columns.saturating_add(cell_copies);
                    let is_filled = ["value", "formula"].iter().any(|word| tag.contains(word));
                    filled_copies = cell_copies.saturating_mul(row_copies) * u64::from(is_filled);
                    if is_filled {
                        (height, width) = (rows, width.max(columns));
                    }
                }
                "text:s" => budget.spend(copies(&tag, "text:c")?.saturating_mul(filled_copies))?,
                _ => {}
            },
            _ => {}
        }
        let further_copies = filled_copies.saturating_sub(1);
        budget.spend((reader.buffer_position() - before).saturating_mul(further_copies))?;
    }
}

pub(super) fn copies(tag: &BytesStart<'_>, attribute: &str) -> Result<u64> {
    match tag.try_get_attribute(attribute).map_err(damaged)? {
        Some(given) => given.value.parse::<u64>().map(|copies| copies.max(1)).map_err(damaged),
        None => Ok(1),
    }
}

pub(super) fn too_large() -> Error {
    let limit = limits::WORKBOOK_BYTES >> 20;
    Error::new(format!("unpacked, the workbook is over the limit of {limit} MiB"))
        .with_hint("remove any stray cell far from the table, or save the sheet as CSV")
}
