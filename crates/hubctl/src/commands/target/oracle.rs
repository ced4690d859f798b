use std::path::PathBuf;

use chrono::NaiveDate;
use hub_core::Result;

use crate::context::Context;
use crate::{Outcome, output};

/// Derive oracle output from the time series, for every target and output type.
///
/// Rate trends, peaks and peak weeks follow `derived_targets` in hubctl.yml.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl target oracle --out target-data/oracle-output.csv")]
pub(super) struct Args {
    /// Use the data as it stood on this day [default: the latest]
    #[arg(long, value_name = "DATE", value_parser = super::date)]
    as_of: Option<NaiveDate>,
    /// Write to this .csv or .parquet file [default: CSV on standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(super) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let oracle = hub_evaluate::oracle_output(&context.hub()?, args.as_of)?;
    oracle.notes.iter().for_each(output::warn);
    output::table(context, &oracle.table, &oracle.types, args.out.as_deref())?;
    Ok(Outcome::Fine)
}
