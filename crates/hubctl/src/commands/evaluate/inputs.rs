//! Which forecasts and which observations `evaluate` and `importance` compare.

use std::path::PathBuf;

use chrono::NaiveDate;
use hub_core::{Error, Hub, Result, Submission, paths};
use hub_evaluate::scorable_submissions;
use hub_target_data::Oracle;

use crate::commands::init::input::TableArgs;
use crate::commands::target::files::read_file;
use crate::commands::target::{date, warn_set_aside};
use crate::context::Context;
use crate::output;

#[derive(clap::Args, Default)]
pub(crate) struct Inputs {
    /// Score against this file of oracle output, not the hub's target data
    #[arg(long, value_name = "FILE")]
    oracle: Option<PathBuf>,
    #[command(flatten)]
    table: TableArgs,
    /// Score against the data as it stood on this day [default: hubctl.yml's, or the latest]
    #[arg(long, value_name = "DATE", value_parser = date)]
    as_of: Option<NaiveDate>,
    /// Score what the daemon would at HEAD: each closed round's accepted files, without later edits
    #[arg(long)]
    pinned: bool,
}

pub(crate) struct Forecasts {
    pub(crate) hub: Hub,
    pub(crate) submissions: Vec<Submission>,
    /// The files whose names give no round or no model.
    pub(crate) misnamed: Vec<Error>,
}

impl Inputs {
    pub(crate) fn pinned() -> Self {
        Self { pinned: true, ..Self::default() }
    }

    pub(crate) fn forecasts(&self, context: &Context) -> Result<Forecasts> {
        if self.pinned {
            let repo = context.repo()?;
            let (hub, submissions) = hub_rounds::pinned(&repo, repo.head()?)?;
            return Ok(Forecasts { hub, submissions, misnamed: Vec::new() });
        }
        let hub = context.hub()?;
        let (submissions, misnamed) = scorable_submissions(&hub)?;
        Ok(Forecasts { hub, submissions, misnamed })
    }

    /// The observations of --oracle, or else the hub's.
    pub(crate) fn oracle(&self, hub: &Hub) -> Result<Oracle> {
        let as_of = self.as_of.or(hub.policy().scored_tasks.as_of);
        let oracle = match &self.oracle {
            Some(path) => {
                let (name, bytes) = read_file(path)?;
                let (oracle, warnings) =
                    Oracle::parse_with(hub, &name, &bytes, as_of, &self.table.reader())?;
                warnings.iter().for_each(output::warn);
                oracle
            }
            None => Oracle::load(hub, as_of)?.ok_or_else(|| {
                Error::new("this hub has no time-series or oracle-output to score against")
                .in_file(paths::TARGET_DATA)
                .with_hint(
                    "describe the hub's own files under `observations` in hubctl.yml, as `adopt` \
                         does; or run `hubctl target import FILE`, or give --oracle FILE",
                )
            })?,
        };
        warn_set_aside(oracle.doubts());
        match as_of {
            Some(day) if oracle.is_empty() && oracle.doubts().is_empty() => {
                return Err(Error::new(format!(
                    "the target data has no version from {day} or before"
                ))
                .with_hint("give a later --as-of or evaluation.as_of, or leave it out"));
            }
            Some(day) if oracle.version().is_none() => output::warn(format_args!(
                "the target data has no column as_of, so these are today's values for dates up to {day}"
            )),
            _ => {}
        }
        Ok(oracle)
    }
}
