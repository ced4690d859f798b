//! The files that `target` and `evaluate` read and write outside the hub.

use std::path::{Path, PathBuf};

use hub_core::{ColumnTypes, Result, text};
use hub_table::{Format, Table};
use serde_json::Value;

use crate::context::Context;
use crate::output;

#[derive(clap::Args, Default)]
pub(crate) struct Destination {
    /// Write the table to this .csv or .parquet file
    #[arg(long, value_name = "FILE")]
    pub(crate) out: Option<PathBuf>,
    /// Say what --out would write, and write nothing
    #[arg(long)]
    dry_run: bool,
}

impl Destination {
    pub(crate) fn check_format(&self) -> Result<()> {
        self.out.as_ref().map_or(Ok(()), |out| Format::from_path(&out.to_string_lossy()).map(drop))
    }

    /// Writes or prints the table. With `--json`, the answer is `details` and the table's rows or
    /// its file.
    pub(crate) fn give(
        &self,
        context: &Context,
        table: &Table,
        types: &ColumnTypes,
        mut details: Value,
    ) -> Result<()> {
        let plain = Context { json: false, ..context.clone() };
        match &self.out {
            Some(out) if self.dry_run => {
                let rows = text::count(table.rows(), "row");
                output::note(format_args!("Would write {rows} to {}.", out.display()));
            }
            None if context.json => details["rows"] = output::records(table).into(),
            out => output::table(&plain, table, types, out.as_deref())?,
        }
        if !context.json {
            return Ok(());
        }
        details["row_count"] = table.rows().into();
        details["out"] = self.out.as_ref().map(|out| out.to_string_lossy()).into();
        details["dry_run"] = self.dry_run.into();
        output::json(&details)
    }
}

/// The name and the bytes of a file, unless it is over the limit of size.
pub(crate) fn read_file(path: &Path) -> Result<(String, Vec<u8>)> {
    Ok((path.display().to_string(), crate::commands::init::input::read_file(path)?))
}
