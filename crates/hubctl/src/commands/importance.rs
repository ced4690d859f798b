//! `hubctl importance`.

use hub_core::policy::{Method, Scale};
use hub_core::{Error, OutputType, Result, text};
use hub_evaluate::{Scorer, Settings};
use hub_rounds::LeaveOneOut;
use hub_table::Table;
use serde_json::json;

use super::evaluate::filters::Filters;
use super::evaluate::inputs::{Forecasts, Inputs};
use super::evaluate::{ScaleName, unscored};
use super::target::files::Destination;
use crate::Outcome;
use crate::context::Context;
use crate::output::{self, BOLD, DIM, say};

/// Show how much each member helps the ensemble.
///
/// A member's importance in a task is the WIS of the ensemble without it, less the WIS of the
/// ensemble with it. Members are those of the hub's ensemble, or else the designated models.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl importance --season 2025-26\n  \
    hubctl importance --method mean --per-task --out importance.csv")]
pub(crate) struct Args {
    /// How the members are combined [default: as the hub's ensemble does, or the median]
    #[arg(long)]
    method: Option<MethodName>,
    /// Group by any of model_id, season, round_id, target and the task ids
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', default_value = "model_id,target")]
    by: Vec<String>,
    /// Give each forecast's importance, not their means
    #[arg(long, conflicts_with = "by")]
    per_task: bool,
    /// The scale on which to compare numbers [default: hubctl.yml's, or natural]
    #[arg(long)]
    scale: Option<ScaleName>,
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    destination: Destination,
    /// Print CSV, not a table to read
    #[arg(long, conflicts_with = "out")]
    csv: bool,
    #[command(flatten)]
    filters: Filters,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    Median,
    Mean,
}

const IMPORTANCE: &str = "importance";
const SKILL: &str = "wis_relative_skill";

pub(crate) fn run(context: &Context, args: &Args) -> Result<Outcome> {
    args.destination.check_format()?;
    let Forecasts { hub, submissions: mut files, .. } = args.inputs.forecasts(context)?;
    let mut ensemble = LeaveOneOut::of(&hub)?;
    ensemble.method = match args.method {
        Some(MethodName::Median) => Method::Median,
        Some(MethodName::Mean) => Method::Mean,
        None => ensemble.method,
    };
    let mut settings = Settings::of(&hub);
    settings.output_types = vec![OutputType::Quantile];
    settings.filters = args.filters.resolve(&hub, &files)?;
    settings.scale = match args.scale {
        Some(ScaleName::Log) => Scale::Log,
        Some(ScaleName::Natural) => Scale::Natural,
        None => settings.scale,
    };
    ensemble.retain_candidates(&mut files);
    let oracle = args.inputs.oracle(&hub)?;
    let scorer = Scorer::new(&hub, &oracle, settings.clone())?.with_importance(Some(&ensemble));
    let by = Vec::from_iter(args.by.iter().map(|name| name.trim()));
    scorer.score(&[]).summarize(OutputType::Quantile, &by)?;

    let mut scores = scorer.score(&files);
    scores.retain_members();
    let table = if args.per_task {
        let ids = [&["model_id", "round_id"][..], &hub.tasks().task_id_names()].concat();
        scores.per_task(OutputType::Quantile).select(&[&ids[..], &[IMPORTANCE, "wis"]].concat())
    } else {
        let means = scores.summarize(OutputType::Quantile, &by)?;
        means.select(&[&by[..], &["n", IMPORTANCE, "wis", SKILL]].concat())
    };
    let has_members = table.rows() > 0;
    let model = |row| table.text("model_id")?.get(row);
    let table = table.filter(|row| model(row).is_none_or(|id| args.filters.keeps_model(id)));
    unscored::report(&hub, &scores.unscored(), scores.unread());
    if table.rows() == 0 {
        let cause = match has_members {
            true => {
                "only members of the ensemble have an importance, and the chosen models are not members"
            }
            false => "no scored task has quantiles from two or more members",
        };
        return Err(Error::new(cause).with_hint(
            "`hubctl evaluate` shows what is scored, and `hubctl team list` who is designated",
        ));
    }
    if context.json || args.destination.out.is_some() || args.csv || args.per_task {
        let details = json!({
            "method": ensemble.method, "scale": settings.scale, "data_as_of": oracle.version(),
        });
        args.destination.give(context, &table, &hub.tasks().column_types, details)?;
    } else {
        show(&table, &by)?;
        let scale = if settings.scale == Scale::Log { " on the log scale" } else { "" };
        say!(
            "{DIM}Importance is how much the {} ensemble's WIS{scale} rises without the member, on \
             average. Above 0 it helps.\nSkill is relative to the other members. A model can rank \
             low by skill and still help, if its errors offset those of the others.{DIM:#}",
            ensemble.method
        );
    }
    Ok(Outcome::Fine)
}

/// A table for each group, with the most helpful member first.
fn show(table: &Table, by: &[&str]) -> Result<()> {
    let (counts, importances, wis) =
        (table.numbers("n")?, table.numbers(IMPORTANCE)?, table.numbers("wis")?);
    let skills = table.numbers(SKILL).ok();
    let (titles, labels): (Vec<&str>, Vec<&str>) =
        by.iter().partition(|name| skills.map_or(**name == "target", |_| **name != "model_id"));
    let cell = |name: &str, row: u32| {
        text::one_line(table.text(name).and_then(|own| own.get(row as usize)).unwrap_or("NA"))
    };
    table.group_by(&titles).for_each(|rows| {
        let title = |name: &&str| match *name {
            "target" => cell(name, rows[0]),
            _ => format!("{name} {}", cell(name, rows[0])),
        };
        say!("{BOLD}{}{BOLD:#}", Vec::from_iter(titles.iter().map(title)).join(", "));
        let mut rows = rows.to_vec();
        rows.sort_by(|a, b| importances[*b as usize].total_cmp(&importances[*a as usize]));
        let typical = wis[rows[rows.len() / 2] as usize];
        let decimals = (3.0 - typical.log10().floor()).clamp(1.0, 9.0) as usize;
        let line = |row: &u32| {
            let at = *row as usize;
            let mut line = Vec::from_iter(labels.iter().map(|name| cell(name, *row)));
            line.extend([text::number(counts[at]), format!("{:+.decimals$}", importances[at])]);
            line.push(format!("{:.*}", decimals - 1, wis[at]));
            line.extend(skills.map(|skills| format!("{:.2}", skills[at])));
            line
        };
        let mut header = [&labels[..], &["n", IMPORTANCE, "wis"]].concat();
        header.extend(skills.map(|_| "skill"));
        output::grid(&header, &Vec::from_iter(rows.iter().map(line)));
        say!();
    });
    Ok(())
}
