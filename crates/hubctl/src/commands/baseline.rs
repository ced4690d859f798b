//! `hubctl baseline`: build a round's baseline, and commit nothing.

use chrono::NaiveDate;
use hub_core::policy::{BaselinePolicy, DateRange, Rounding};
use hub_core::{Error, Result, text};

use super::ensemble::{Delivery, rounding_parser};
use crate::Outcome;
use crate::context::Context;

/// Build a round's flat baseline from the target data
///
/// It uses the version of the time series that was current at the round's freeze, and the
/// `baseline` settings of hubctl.yml, which each flag overrides. Stale or missing data is named on
/// standard error. Nothing is committed.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hubctl baseline --round 2026-01-10 --out baseline.csv
  hubctl baseline --round 2026-01-10 --ignore ..2022-08-05 --rounding flusight --samples 100")]
pub(crate) struct Args {
    /// The round to forecast
    #[arg(long, value_name = "ID")]
    round: String,
    /// Forecast this target; may be repeated [default: every step-ahead target with quantiles]
    #[arg(long = "target", value_name = "TARGET")]
    targets: Vec<String>,
    /// Do not use observations of these dates; either end may be left out; may be repeated
    #[arg(long, value_name = "FROM..TO", value_parser = date_range)]
    ignore: Vec<DateRange>,
    /// How many of a series' latest steps may be missing [default: a week's worth, or one]
    #[arg(long, value_name = "N")]
    max_stale_steps: Option<u32>,
    /// How to round counts
    #[arg(long, value_parser = rounding_parser())]
    rounding: Option<Rounding>,
    /// Add this many sample trajectories, where the hub takes them
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    samples: Option<u32>,
    /// Seeds the trajectories
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    delivery: Delivery,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    args.delivery.check()?;
    let usual = match &hub.policy().baseline {
        Some(configured) => configured.clone(),
        None => BaselinePolicy::new("hubctl-unpublished".parse()?),
    };
    let policy = BaselinePolicy {
        targets: if args.targets.is_empty() { usual.targets } else { args.targets },
        ignore: if args.ignore.is_empty() { usual.ignore } else { args.ignore },
        max_stale_steps: args.max_stale_steps.or(usual.max_stale_steps),
        rounding: args.rounding.unwrap_or(usual.rounding),
        samples: args.samples.map(|count| count as usize).or(usual.samples),
        seed: args.seed.unwrap_or(usual.seed),
        ..usual
    };
    let built = hub_ensemble::build_baseline(&hub, &args.round, &policy)?;
    let nothing = || {
        let why = text::list_some(&built.notes, 1);
        Error::new(format!("there is no baseline for round {}: {why}", args.round))
            .with_hint("`hubctl target import` adds data, and --max-stale-steps accepts older data")
    };
    args.delivery.deliver(context, &hub, &built, nothing)?;
    Ok(Outcome::Fine)
}

fn date_range(written: &str) -> Result<DateRange, &'static str> {
    let end = |date: &str| -> Result<Option<NaiveDate>, _> {
        let parsed = (!date.is_empty()).then(|| text::iso_date(date));
        parsed.map(|date| date.ok_or("write it like 2024-05-04..2024-11-02")).transpose()
    };
    let (from, to) = written.split_once("..").unwrap_or((written, written));
    let range = DateRange { from: end(from)?, to: end(to)? };
    match range {
        DateRange { from: Some(from), to: Some(to) } if from > to => {
            Err("it ends before it starts")
        }
        range => Ok(range),
    }
}
