//! What the admin's commands share: values from flags, questions on a terminal, and new folders.

use std::io::{IsTerminal, Write};
use std::path::Path;

use chrono::NaiveDate;
use hub_admin::Edit;
use hub_core::{Error, Result, limits, text};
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

/// A table from outside the hub. Its names are kept, so a guessed encoding gets a warning.
pub(crate) fn read_file(path: &Path) -> Result<Vec<u8>> {
    let (failed, name) = (|error| Error::io("read", path, &error), path.display().to_string());
    limits::check_file_size(&name, path.metadata().map_err(failed)?.len())?;
    let bytes = std::fs::read(path).map_err(failed)?;
    if !bytes.contains(&0) && text::decode(&bytes).1.is_some() {
        output::warn(format_args!(
            "{name} is not UTF-8, and is read as Windows-1252; if names look wrong, save it as CSV UTF-8"
        ));
    }
    Ok(bytes)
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
