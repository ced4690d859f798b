use chrono::NaiveDate;
use hub_core::{Error, Result, paths};
use serde_json::json;

use super::files::Destination;
use crate::context::Context;
use crate::{Outcome, output};

/// Derive oracle output from the time series, for every target and output type.
///
/// Rate trends, peaks and peak weeks follow `derived_targets` in hubctl.yml. Without --out the
/// table is printed as CSV.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl target oracle --out target-data/oracle-output.csv")]
pub(super) struct Args {
    /// Use the data as it stood on this day [default: the latest]
    #[arg(long, value_name = "DATE", value_parser = super::date)]
    as_of: Option<NaiveDate>,
    #[command(flatten)]
    destination: Destination,
}

pub(super) fn run(context: &Context, args: Args) -> Result<Outcome> {
    args.destination.check_format()?;
    let oracle = hub_target_data::oracle_output(&context.hub()?, args.as_of)?;
    oracle.notes.iter().for_each(output::warn);
    super::warn_set_aside(&oracle.doubts);
    if oracle.table.rows() == 0 && super::has_fault(&oracle.doubts) {
        let cause = format!("no observation is left for oracle output: {}", oracle.doubts[0]);
        return Err(Error::new(cause)
            .in_file(paths::TARGET_DATA)
            .with_hint("mend the time series"));
    }
    let details = json!({"notes": oracle.notes, "doubts": oracle.doubts});
    args.destination.give(context, &oracle.table, &oracle.types, details)?;
    Ok(Outcome::Fine)
}
