//! `hubctl backtest`.

mod page;
mod results;

use std::path::PathBuf;

use hub_core::{Error, ModelId, Result, text};
use hub_rounds::backtest::{Backtest, Policies};
use serde_json::json;

use self::results::Results;
use super::target::files::{Destination, read_file};
use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

const WARNINGS_SHOWN: usize = 5;

/// Replay past rounds under other ensemble policies, and compare them with what was published.
///
/// Each round sees only the files, designations and data of its time. Without --policy it tries the
/// median and the mean of the designated models and of all, and the medians of the best 5 over 6
/// rounds and the best 10 over 12.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl backtest\n  \
    hubctl backtest --policy policies.yml --season 2025-26 --html backtest.html")]
pub(crate) struct Args {
    /// A file with the `ensembles` to try, written as in hubctl.yml
    #[arg(long, value_name = "FILE")]
    policy: Option<PathBuf>,
    /// Only these seasons, like 2025-26
    #[arg(long, value_name = "SEASONS", value_delimiter = ',')]
    season: Vec<String>,
    /// The target whose quantiles are compared [default: the first step-ahead one]
    #[arg(long, value_name = "TARGET")]
    target: Option<String>,
    /// The policy whose lines for hubctl.yml to print [default: the one with the lowest WIS]
    #[arg(long, value_name = "MODEL")]
    choose: Option<ModelId>,
    /// The seed of the bootstrap
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Also draw the ratios over time, as one HTML page
    #[arg(long, value_name = "FILE", conflicts_with = "dry_run")]
    html: Option<PathBuf>,
    #[command(flatten)]
    destination: Destination,
}

pub(crate) fn run(context: &Context, args: &Args) -> Result<Outcome> {
    hub_repo::skip_rehashing_on_read();
    let (hub, repo) = (context.hub()?, context.repo().ok());
    args.destination
        .check_format()
        .map_err(|e| e.with_hint("use .csv or .parquet, or --html for a page"))?;
    let policies = match &args.policy {
        Some(path) => read_file(path).and_then(|(name, bytes)| Policies::parse(&name, &bytes))?,
        None => Policies::usual()?,
    };
    let chosen = args.choose.as_ref().map(|id| place_of(&policies, id)).transpose()?;
    let backtest = Backtest::new(&hub, &policies, &args.season, args.target.as_deref())?;
    let progress = output::progress_bar(backtest.rounds.len(), "rounds");
    let replayed = backtest.run(repo.as_ref(), &|| progress.inc(1));
    progress.finish_and_clear();
    let mut replayed = replayed?;

    let results = Results::new(&hub, &backtest, policies.ids(), &replayed.totals, args.seed);
    let unscored = results.policies.iter().filter(|policy| policy.overall.rounds == 0);
    let unscored = unscored
        .map(|policy| format!("{} has no scored task; check its members and targets", policy.id));
    replayed.warnings.splice(..0, unscored);
    replayed.warnings.iter().take(WARNINGS_SHOWN).for_each(output::warn);
    if let Some(more @ 1..) = replayed.warnings.len().checked_sub(WARNINGS_SHOWN) {
        output::warn(format_args!("and {more} more; --json lists them all"));
    }
    let chosen = chosen.or(results.best()).ok_or_else(|| {
        Error::new(format!(
            "no round of {} has a scored task of {}",
            backtest.published, backtest.target
        ))
        .with_hint("`hubctl evaluate` says why forecasts go unscored")
    })?;
    let lines = policies.lines(chosen, &hub, &backtest.published)?;
    if let Some(path) = &args.html {
        hub_core::write_file(path, page::render(&hub, &results)?.as_bytes())?;
    }
    if context.json || args.destination.out.is_some() {
        let details = json!({
            "published": backtest.published, "target": backtest.target, "seed": args.seed,
            "chosen": results.policies[chosen].id, "lines": lines, "caution": results.caution(),
            "warnings": replayed.warnings,
        });
        args.destination.give(context, &results.table(), &Default::default(), details)?;
    }
    if !context.json {
        results.show();
        say!(
            "\nTo publish {}, put this in place of the entry for {} in hub-config/hubctl.yml.\n\
             Keep any other ensembles, and any settings of that entry that you still want.\n",
            results.policies[chosen].id,
            backtest.published
        );
        say!("{}", lines.trim_end());
    }
    Ok(Outcome::Fine)
}

fn place_of(policies: &Policies, id: &ModelId) -> Result<usize> {
    policies.ids().position(|own| own == id).ok_or_else(|| {
        Error::new(format!("there is no policy {id}"))
            .with_hint(text::suggest(id.as_str(), policies.ids().map(ModelId::as_str)))
    })
}
