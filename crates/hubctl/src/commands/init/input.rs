//! What the admin's commands share: values from flags, questions on a terminal, and new folders.

use std::io::{IsTerminal, Write};
use std::path::Path;

use chrono::NaiveDate;
use hub_core::{Error, Result, limits, text};
use hub_edit::Edit;
use serde_json::Value;

use crate::Outcome;
use crate::context::Context;
use crate::edit::EditArgs;
use crate::output;

pub(crate) fn can_ask(context: &Context) -> bool {
    !context.json && std::io::stdin().is_terminal() && std::io::stderr().is_terminal()
}

/// Asks until `parse` takes the answer. An empty answer stands for `default`.
pub(crate) fn ask<T>(
    question: &str,
    default: &str,
    parse: impl Fn(&str) -> Result<T>,
) -> Result<T> {
    let shown = if default.is_empty() { String::new() } else { format!(" [{default}]") };
    loop {
        let _ = write!(std::io::stderr(), "{}{shown}: ", text::one_line(question));
        let mut line = String::new();
        if !matches!(std::io::stdin().read_line(&mut line), Ok(1..)) {
            return Err(Error::new("the question got no answer, so nothing was written"));
        }
        match parse(Some(line.trim()).filter(|line| !line.is_empty()).unwrap_or(default)) {
            Ok(answer) => return Ok(answer),
            Err(error) => output::note(format_args!("  {}", error.in_full())),
        }
    }
}

pub(crate) fn date(written: &str) -> Result<NaiveDate> {
    text::iso_date(written.trim()).ok_or_else(|| {
        Error::new(format!("{} is not a date like 2026-11-21", text::quote(written)))
    })
}

/// For clap, which would drop an error's hint.
pub(crate) fn parsed<T: std::str::FromStr<Err = Error>>(written: &str) -> Result<T, String> {
    written.parse().map_err(|error: Error| error.in_full())
}

pub(crate) fn assignment(written: &str) -> Result<(String, String), &'static str> {
    let (name, value) = written.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

/// Values separated by commas, where `1..4` stands for 1, 2, 3 and 4.
pub(crate) fn list(written: &str) -> Vec<String> {
    let expand = |part: &str| {
        let ends =
            part.split_once("..").and_then(|(a, b)| a.parse::<i16>().ok().zip(b.parse().ok()));
        match ends {
            Some((first, last)) if first <= last => (first..=last).map(|n| n.to_string()).collect(),
            _ => vec![part.to_owned()],
        }
    };
    written.split(',').map(str::trim).filter(|part| !part.is_empty()).flat_map(expand).collect()
}

/// The round that `--from` names, or else the first that has not opened.
pub(crate) fn first_round(
    hub: &hub_core::Hub,
    from: Option<&str>,
    now: chrono::DateTime<chrono::Utc>,
) -> Result<String> {
    let round = from
        .map_or_else(|| hub_edit::rounds::first_unopened(hub, now), |id| hub.calendar().round(id));
    Ok(round?.id.clone())
}

/// A file from outside the hub, unless it is over the limit of size.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let failed = |error| Error::io("read", path, &error);
    limits::check_file_size(&path.display().to_string(), path.metadata().map_err(failed)?.len())?;
    std::fs::read(path).map_err(failed)
}

pub(crate) fn decimal_mark(written: &str) -> Result<char, &'static str> {
    match written {
        "." | "point" => Ok('.'),
        "," | "comma" => Ok(','),
        _ => Err("give . or ,"),
    }
}

pub(crate) fn weeks(written: &str) -> Result<hub_core::conventions::Weeks, &'static str> {
    serde_json::from_value(written.to_lowercase().into()).map_err(|_| "give mmwr or iso")
}

/// What a person may say about how a table is laid out.
#[derive(Debug, Clone, Default, clap::Args)]
pub(crate) struct TableArgs {
    /// Take one of the expected columns from this column of the table; repeat for more
    #[arg(long = "column", value_name = "NAME=COLUMN", value_parser = assignment)]
    columns: Vec<(String, String)>,
    /// The table's decimal mark, . or , where its numbers leave that in doubt
    #[arg(long, value_name = "MARK", value_parser = decimal_mark)]
    decimal_mark: Option<char>,
}

impl TableArgs {
    pub(crate) fn reader(&self) -> hub_table::TableReader<'_> {
        let mut reader = hub_table::TableReader::default();
        (reader.columns, reader.decimal_mark) = (&self.columns, self.decimal_mark);
        reader.offers_decimal_mark = true;
        reader
    }
}

/// Gives an edit's warnings, then makes and reports it.
pub(crate) fn finish(
    context: &Context,
    args: &EditArgs,
    edit: Edit,
    subject: &str,
    mut details: Value,
) -> Result<Outcome> {
    edit.warnings.iter().for_each(output::warn);
    details["warnings"] = edit.warnings.into();
    args.finish(context, edit.changes, subject, details)?;
    Ok(Outcome::Fine)
}
