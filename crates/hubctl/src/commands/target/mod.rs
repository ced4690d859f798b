//! `hubctl target`.

pub(super) mod files;
mod import;
mod oracle;

use chrono::NaiveDate;
use hub_core::{Doubt, Result, text};

use crate::context::Context;
use crate::{Outcome, output};

/// More doubts than this are counted, not listed.
const DOUBTS_SHOWN: usize = 10;

/// Add observed data, and derive the oracle output that forecasts are scored against.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl target import nhsn.csv --preset nhsn\n  \
                        hubctl target oracle --out target-data/oracle-output.csv")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: TargetCommand,
}

#[derive(clap::Subcommand)]
enum TargetCommand {
    Import(import::Args),
    Oracle(oracle::Args),
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    match args.command {
        TargetCommand::Import(args) => import::run(context, args),
        TargetCommand::Oracle(args) => oracle::run(context, args),
    }
}

/// Says which observations were set aside, and why.
pub(super) fn warn_set_aside(doubts: &[Doubt]) {
    for doubt in doubts.iter().take(DOUBTS_SHOWN) {
        output::warn(format_args!("set aside: {}", doubt.in_full()));
    }
    if doubts.len() > DOUBTS_SHOWN {
        let more = doubts.len() - DOUBTS_SHOWN;
        output::warn(format_args!("set aside: {more} more, which --json lists"));
    }
}

/// Whether an observation was set aside for more than being unfinished.
pub(super) fn has_fault(doubts: &[Doubt]) -> bool {
    doubts.iter().any(|doubt| doubt.topic != hub_target_data::UNFINISHED)
}

pub(super) fn date(written: &str) -> Result<NaiveDate, &'static str> {
    text::iso_date(written.trim()).ok_or("write it like 2026-01-07")
}

/// Reads `NAME=VALUE`.
pub(super) fn pair(written: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        written.split_once('=').ok_or("write it as two parts with = between them")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}
