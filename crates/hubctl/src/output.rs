//! Results go to standard output; warnings and errors to standard error.

use std::borrow::Borrow;
use std::cell::Cell;
use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::{AnsiColor, Style};
use hub_core::{ColumnTypes, Error, Result, text};
use hub_table::{Data, Format, Table, write_parts};
use indicatif::{ProgressBar, ProgressStyle};
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};
use unicode_width::UnicodeWidthStr;

use crate::context::Context;

pub(crate) const BOLD: Style = Style::new().bold();
pub(crate) const DIM: Style = Style::new().dimmed();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const WARN: Style = AnsiColor::Yellow.on_default().bold();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();

/// Like `println!`, but it never panics, and drops colour where there is no terminal.
macro_rules! say {
    () => { $crate::output::line(&"") };
    ($($argument:tt)*) => { $crate::output::line(&format_args!($($argument)*)) };
}
pub(crate) use say;

static WRITE_FAILURE: OnceLock<Error> = OnceLock::new();
/// Whether standard output has stopped taking what is written.
static IS_UNREAD: AtomicBool = AtomicBool::new(false);

pub(crate) fn line(text: &dyn Display) {
    remember(anstream::stdout().write_all(format!("{text}\n").as_bytes()));
}

/// Writes bytes to standard output as they are.
pub(crate) fn raw(bytes: &[u8]) {
    remember(std::io::stdout().write_all(bytes));
}

fn remember(written: std::io::Result<()>) {
    IS_UNREAD.fetch_or(written.is_err(), Ordering::Relaxed);
    // A reader that has seen enough, like `head`, is no failure.
    if let Some(error) = written.err().filter(|error| error.kind() != ErrorKind::BrokenPipe) {
        WRITE_FAILURE.get_or_init(|| Error::io("write", "standard output", &error));
    }
}

/// Fails if any result was lost, as on a full disk.
pub(crate) fn finish() -> Result<()> {
    remember(std::io::stdout().flush());
    WRITE_FAILURE.get().cloned().map_or(Ok(()), Err)
}

pub(crate) fn json(value: &impl serde::Serialize) -> Result<()> {
    let text =
        serde_json::to_string_pretty(value).map_err(|error| Error::new(error.to_string()))?;
    raw(format!("{text}\n").as_bytes());
    Ok(())
}

pub(crate) fn warn(message: impl Display) {
    let message = text::one_line(&message.to_string());
    let _ = writeln!(anstream::stderr(), "{WARN}warning:{WARN:#} {message}");
}

/// Progress, or anything else that is no part of the result.
pub(crate) fn note(message: impl Display) {
    let _ = writeln!(anstream::stderr(), "{}", text::one_line(&message.to_string()));
}

/// It draws only on a terminal. `things` is the plural of what it counts.
pub(crate) fn progress_bar(count: usize, things: &str) -> ProgressBar {
    match ProgressStyle::with_template(&format!("{{bar:40}} {{pos}}/{{len}} {things}")) {
        Ok(style) if count > 1 => ProgressBar::new(count as u64).with_style(style),
        _ => ProgressBar::hidden(),
    }
}

pub(crate) fn error(context: &Context, error: &Error) {
    let clean = |message: &str| message.lines().map(text::one_line).collect::<Vec<_>>().join("\n");
    let _ = writeln!(anstream::stderr(), "{BAD}error:{BAD:#} {}", clean(&error.to_string()));
    if let Some(hint) = error.hint() {
        let _ = writeln!(anstream::stderr(), "{BOLD}hint:{BOLD:#} {}", clean(hint));
    }
    if context.json {
        let (cause, file, line, hint) = (error.cause(), error.file(), error.line(), error.hint());
        let _ =
            json(&json!({"error": {"message": cause, "file": file, "line": line, "hint": hint}}));
    }
}

/// A share as a whole percentage, or a dash if it is unknown.
pub(crate) fn percent(share: f64) -> String {
    if share.is_nan() { "-".to_owned() } else { format!("{}%", (100.0 * share).round()) }
}

/// Prints rows in aligned columns, with numbers to the right.
pub(crate) fn grid(header: &[&str], rows: &[Vec<String>]) {
    let header: Vec<String> = header.iter().map(ToString::to_string).collect();
    let all: Vec<Vec<String>> = (std::iter::once(&header).chain(rows))
        .map(|row| row.iter().map(|cell| text::one_line(cell)).collect())
        .collect();
    let is_number = |cell: &String| {
        matches!(&**cell, "" | "-" | "NA") || cell.trim_end_matches('%').parse::<f64>().is_ok()
    };
    let layout: Vec<(usize, bool)> = (0..header.len())
        .map(|at| {
            let cells = || all.iter().filter_map(move |row| row.get(at));
            (cells().map(|cell| cell.width()).max().unwrap_or(0), cells().skip(1).all(is_number))
        })
        .collect();
    for (place, row) in all.iter().enumerate() {
        let pad = |(cell, (width, is_numeric)): (&String, &(usize, bool))| {
            let padding = " ".repeat(width - cell.width());
            if *is_numeric { padding + cell } else { format!("{cell}{padding}") }
        };
        let cells: Vec<String> = row.iter().zip(&layout).map(pad).collect();
        let style = if place == 0 { BOLD } else { Style::new() };
        say!("{style}{}{style:#}", cells.join("  ").trim_end());
    }
}

/// A whole number of Parquet's pages, which hold 20,000 rows.
const ROWS_PER_PART: usize = 60_000;

/// Gives a table as the user asked: in the file `out`, by its extension; or else on standard
/// output, as CSV or JSON. Teams' text in it stays text in a spreadsheet.
pub(crate) fn table(
    context: &Context,
    table: &Table,
    types: &ColumnTypes,
    out: Option<&Path>,
) -> Result<()> {
    // Text takes far more memory written out than interned. An empty table still has its header.
    let rows = Vec::from_iter(0..table.rows() as u32);
    let parts = rows.chunks(ROWS_PER_PART).chain(rows.is_empty().then_some(&[][..]));
    table_in_parts(context, parts.map(|rows| table.take(rows)), types, out)
}

/// The same for a table that is too large to hold. Its parts have the same columns.
pub(crate) fn table_in_parts(
    context: &Context,
    parts: impl Iterator<Item = impl Borrow<Table>>,
    types: &ColumnTypes,
    out: Option<&Path>,
) -> Result<()> {
    let Some(out) = out else {
        let parts = parts.enumerate();
        let parts = parts.take_while(|(at, _)| *at == 0 || !IS_UNREAD.load(Ordering::Relaxed));
        let parts = parts.map(|(_, part)| part);
        return match context.json {
            true => json_rows(parts.flat_map(|part| records(part.borrow()))),
            false => write_parts(parts, Format::Csv, types, Raw),
        };
    };
    let path = out.display().to_string();
    let (format, mut rows) = (Format::from_path(&path)?, 0);
    let parts = parts.inspect(|part| rows += part.borrow().rows());
    hub_core::write_file_with(out, |file| write_parts(parts, format, types, file))
        .map_err(|error| error.in_file(&path))?;
    if context.json {
        return json(&json!({"out": path, "row_count": rows}));
    }
    note(format_args!("Wrote {} to {path}.", text::count(rows, "row")));
    Ok(())
}

/// Prints `{"rows": [...]}` as [`json`] would, without holding the rows.
fn json_rows(rows: impl Iterator<Item = Map<String, Value>>) -> Result<()> {
    let mut out = std::io::BufWriter::with_capacity(1 << 16, Raw);
    let write = || {
        let mut serializer = serde_json::Serializer::pretty(&mut out);
        let rows = Rows(Cell::new(Some(rows)));
        serializer.collect_map([("rows", rows)])?;
        writeln!(out).and_then(|()| out.flush())
    };
    write().map_err(|error| Error::new(error.to_string()))
}

struct Rows<I>(Cell<Option<I>>);

impl<I: Iterator<Item: Serialize>> Serialize for Rows<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.take().into_iter().flatten())
    }
}

/// Standard output, whose failures are kept for [`finish`].
struct Raw;

impl Write for Raw {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        raw(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// A table as JSON objects. JSON has no infinity, so that is the text `Inf`.
pub(crate) fn records(table: &Table) -> Vec<Map<String, Value>> {
    let cell = |data: &Data, row: usize| match data {
        Data::Numbers(values) if values[row].is_finite() => values[row].into(),
        other => other.cell(row).into(),
    };
    let record =
        |row| table.columns().iter().map(|c| (c.name.clone(), cell(&c.data, row))).collect();
    (0..table.rows()).map(record).collect()
}
