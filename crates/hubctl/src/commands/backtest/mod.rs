//! `hubctl backtest`.

mod page;
mod results;

use std::path::PathBuf;

use hub_core::{Error, ModelId, Result, text};
use hub_rounds::backtest::{Backtest, Lines, Policies};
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
    let replayed = replayed?;

    let results = Results::new(&hub, &backtest, policies.ids(), &replayed.totals, args.seed);
    replayed.warnings.iter().take(WARNINGS_SHOWN).for_each(output::warn);
    if let Some(more @ 1..) = replayed.warnings.len().checked_sub(WARNINGS_SHOWN) {
        output::warn(format_args!("and {more} more; --json lists them all"));
    }
    let is_scored = |place: &usize| results.policies[*place].overall.rounds > 0;
    let chosen = chosen.or(results.best()).filter(is_scored).ok_or_else(|| {
        let none =
            args.choose.as_ref().map_or("no policy has a".into(), |id| format!("{id} has no"));
        Error::new(format!(
            "{none} scored task of {} to compare with {}",
            backtest.target, backtest.published
        ))
        .with_hint("see the warnings; `hubctl evaluate` says why forecasts go unscored")
    })?;
    let lines = policies.lines(chosen, &hub, &backtest.published)?;
    if let Some(path) = &args.html {
        hub_core::write_file(path, page::render(&hub, &results)?.as_bytes())?;
    }
    if context.json || args.destination.out.is_some() {
        let details = json!({
            "published": backtest.published, "target": backtest.target, "seed": args.seed,
            "chosen": results.policies[chosen].id, "lines": lines.yaml, "scale": backtest.scale,
            "caution": results.caution(),
            "warnings": replayed.warnings,
        });
        args.destination.give(context, &results.table(), &Default::default(), details)?;
    }
    if !context.json {
        results.show();
        show_lines(results.policies[chosen].id, &lines);
    }
    Ok(Outcome::Fine)
}

fn show_lines(chosen: &ModelId, lines: &Lines) {
    let model = &lines.model_id;
    match lines.is_in_place {
        true => say!(
            "\nThere is nothing to change, since hubctl.yml already builds {model} as {chosen}:"
        ),
        false => say!(
            "\nTo publish {chosen}, give {model} the entry below, under the `ensembles` that \
             hub-config/hubctl.yml has.\nKeep any other ensembles."
        ),
    }
    if !lines.dropped.is_empty() {
        say!(
            "Its entry now also sets {}, which this policy was tried without.",
            lines.dropped.join(", ")
        );
    }
    say!("\n{}", lines.yaml.trim_end());
}

fn place_of(policies: &Policies, id: &ModelId) -> Result<usize> {
    policies.ids().position(|own| own == id).ok_or_else(|| {
        Error::new(format!("there is no policy {id}"))
            .with_hint(text::suggest(id.as_str(), policies.ids().map(ModelId::as_str)))
    })
}
