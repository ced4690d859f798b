use std::path::PathBuf;

use chrono::NaiveDate;
use hub_core::{Result, text};
use hub_target_data::{ImportReport, Mapping, Preset, Revision, import_target_data};
use serde_json::json;

use super::files::read_file;
use super::{date, pair, warn_set_aside};
use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;
use crate::output::{self, say};

/// Add a version of the observed data from a table of your own, and report what it revises.
///
/// Locations may be codes, abbreviations or names. Columns with the hub's names, or usual ones such
/// as `date` and `value`, are found by themselves. The hub's oracle output, if it has one, is
/// brought up to date too.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl target import nhsn.csv --preset nhsn\n  \
    hubctl target import cases.csv --column date=Week --column location=County \
    --target 'wk inc cases=Cases'")]
pub(super) struct Args {
    /// A CSV, .xlsx, .ods or Parquet file, or a JSON list of records
    file: PathBuf,
    /// Read the file as this source's export
    #[arg(long)]
    preset: Option<PresetName>,
    /// The version's date [default: today, in the hub's time zone]
    #[arg(long, value_name = "DATE", value_parser = date)]
    as_of: Option<NaiveDate>,
    /// Take date, year, week, location, observation or another of the hub's columns from this column of the file
    #[arg(long = "column", value_name = "NAME=COLUMN", value_parser = pair)]
    columns: Vec<(String, String)>,
    /// Take a target's observations from this column of the file
    #[arg(long = "target", value_name = "TARGET=COLUMN", value_parser = pair)]
    targets: Vec<(String, String)>,
    /// The observations are percentages; store them as proportions
    #[arg(long)]
    percent: bool,
    /// Leave out observations before this date
    #[arg(long, value_name = "DATE", value_parser = date)]
    from: Option<NaiveDate>,
    /// The table dates each week by its first or its last day, on another weekday than the hub
    #[arg(long, value_name = "DAY")]
    dated_by: Option<DayName>,
    /// How the table numbers its weeks, mmwr or iso [default: as the hub does]
    #[arg(long, value_name = "KIND", value_parser = input::weeks)]
    weeks: Option<hub_core::conventions::Weeks>,
    /// The table's decimal mark, . or , where its numbers leave that in doubt
    #[arg(long, value_name = "MARK", value_parser = input::decimal_mark)]
    decimal_mark: Option<char>,
    #[command(flatten)]
    edit: EditArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum PresetName {
    /// CDC's Weekly Hospital Respiratory Data
    Nhsn,
    /// CDC's Emergency Department Visit Trajectories
    Nssp,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DayName {
    /// The week's first day
    Start,
    /// The week's last day
    End,
}

const REVISIONS_SHOWN: usize = 10;

pub(super) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let (name, bytes) = read_file(&args.file)?;
    let as_of = args.as_of.unwrap_or_else(|| hub.calendar().local_date(context.now()));
    let mut mapping = Mapping::default();
    mapping.preset = args.preset.map(|name| match name {
        PresetName::Nhsn => Preset::Nhsn,
        PresetName::Nssp => Preset::Nssp,
    });
    mapping.dated_by = args.dated_by.map(|day| match day {
        DayName::Start => hub_target_data::DatedBy::Start,
        DayName::End => hub_target_data::DatedBy::End,
    });
    (mapping.weeks, mapping.decimal_mark) = (args.weeks, args.decimal_mark);
    mapping.columns.extend(args.columns);
    mapping.targets.extend(args.targets);
    (mapping.percent, mapping.from) = (args.percent, args.from);

    let import = import_target_data(&hub, &name, &bytes, &mapping, as_of)?;
    let report = &import.report;
    report.warnings.iter().for_each(output::warn);
    warn_set_aside(&report.doubts);
    warn_set_aside(&report.series_doubts);
    if let Some(shortfall) = report.shortfall() {
        output::warn(format_args!("{name} may be incomplete: {shortfall}"));
    }
    if !context.json {
        describe(report);
    }
    let subject = format!("Add target data as of {as_of}");
    args.edit.finish(context, import.changes, &subject, json!(report))?;
    Ok(Outcome::Fine)
}

fn describe(report: &ImportReport) {
    let latest = report.latest_date.map(|date| format!(", up to {date}")).unwrap_or_default();
    let (rows, targets) = (text::count(report.rows, "observation"), report.targets.join(", "));
    say!(
        "Read {rows} of {targets}{latest}: {} new, {} revised.",
        report.added,
        report.revised.len()
    );
    let Some(first) = report.revised.first() else { return };

    let size = |revision: &Revision| {
        revision.after.map_or(f64::INFINITY, |after| (after - revision.before).abs())
    };
    let mut largest: Vec<&Revision> = report.revised.iter().collect();
    largest.sort_by(|a, b| size(b).total_cmp(&size(a)));
    let row = |revision: &&Revision| {
        let after = revision.after.map_or("NA".into(), text::number);
        let change = [revision.date.to_string(), text::number(revision.before), after];
        revision.series.values().cloned().chain(change).collect()
    };
    let header: Vec<&str> =
        first.series.keys().map(String::as_str).chain(["date", "before", "after"]).collect();
    say!();
    output::grid(&header, &largest.iter().take(REVISIONS_SHOWN).map(row).collect::<Vec<_>>());
    if largest.len() > REVISIONS_SHOWN {
        say!("These are the largest revisions; --json lists them all.");
    }
    say!();
}
