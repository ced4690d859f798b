//! `hubctl template`.

use std::path::PathBuf;

use hub_core::{Error, ModelId, OutputType, Result, limits, text};
use hub_validate::{Selection, skeleton};
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// Write the skeleton of a submission: a round's rows, with no values
///
/// It holds every task, and every output type but optional samples. Fill in `value`, and delete
/// the optional tasks that you do not forecast. It never overwrites a file.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  hubctl template --round 2026-01-10 --model team-model
  hubctl template --round 2026-01-10 --output-type quantile --only location=US --only location=06")]
pub(crate) struct Args {
    /// The round
    #[arg(long, value_name = "ID")]
    round: String,
    /// Write it as this model's file for the round
    #[arg(long, value_name = "TEAM-MODEL", conflicts_with = "out")]
    model: Option<ModelId>,
    /// Write it here, as CSV, Parquet or Arrow by extension [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Keep only this output type; may be repeated
    #[arg(long, value_name = "TYPE")]
    output_type: Vec<OutputType>,
    /// Keep only this value of a task id; may be repeated
    #[arg(long, value_name = "TASK_ID=VALUE", value_parser = assignment)]
    only: Vec<(String, String)>,
    /// Keep only required output types, and required values where a task id has any
    #[arg(long)]
    required: bool,
    /// Say what would be written, and write nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let round = hub.round_config(&args.round)?;
    let mut selection = Selection::default();
    selection.output_types = args.output_type;
    selection.values = args.only;
    selection.is_required_only = args.required;
    let skeleton = skeleton(&hub, &args.round, &selection)?;
    let rows = skeleton.rows();
    for name in &round.derived_task_ids {
        let is_never_null =
            round.model_tasks.iter().all(|t| t.task_id(name).is_some_and(|t| !t.is_null()));
        if is_never_null && skeleton.leaves_null(name) {
            output::warn(format_args!("tasks.json does not say how {name} is derived; fill it in"));
        }
    }
    let lost = Vec::from_iter(skeleton.lost_horizons().iter().map(ToString::to_string));
    if !lost.is_empty() {
        let lost = text::list_some(&lost, 6);
        output::warn(format_args!(
            "horizon {lost} has no rows, since tasks.json lists no date for it"
        ));
    }
    if rows > limits::TABLE_ROWS {
        output::warn(format_args!(
            "it has {rows} rows, and hubctl reads no file of over {}; --required and --only give fewer",
            limits::TABLE_ROWS
        ));
    }

    let extension = hub.file_formats(round).first().map_or("csv", String::as_str);
    let own_place = args.model.map(|model| hub.submission_path(&args.round, &model, extension));
    let folder = hub_core::Folder::new(context.root()?);
    let out = own_place.map(|path| folder.resolve(&path)).transpose()?.or(args.out);
    match &out {
        Some(out) if out.is_file() => {
            return Err(Error::new("the file exists, and may hold a forecast")
                .in_file(out.display().to_string())
                .with_hint("remove it first, or name another with --out"));
        }
        Some(out) if args.dry_run && context.json => {
            output::json(&json!({"out": out, "row_count": rows, "dry_run": true}))?;
        }
        Some(out) if args.dry_run => {
            say!("Would write {} to {}.", text::count(rows, "row"), out.display());
        }
        _ => {
            let types = hub_table::types_with(&hub, skeleton.sample_columns().iter().map(|n| &**n));
            output::table_in_parts(context, skeleton.parts(), &types, out.as_deref())?;
        }
    }
    Ok(Outcome::Fine)
}

fn assignment(written: &str) -> Result<(String, String), String> {
    let (name, value) = written.split_once('=').ok_or("write it like location=US")?;
    Ok((name.to_owned(), value.to_owned()))
}
