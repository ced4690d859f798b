use std::path::PathBuf;

use hub_core::{ModelId, Result, text};
use serde_json::json;

use super::init::input;
use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// Write all model output as Hive-partitioned Parquet with one schema.
///
/// The files are DIR/model_id=…/round_id=…/*.parquet, which DuckDB, Spark and Arrow read as
/// one table. A submission that cannot be read is named and left out.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl export --out ../export")]
pub(crate) struct Args {
    /// A new or empty folder, or an earlier export to replace
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Only these rounds
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    round: Vec<String>,
    /// Only these models
    #[arg(long, value_name = "TEAM-MODEL,...", value_delimiter = ',', value_parser = input::parsed::<ModelId>)]
    model: Vec<ModelId>,
    /// Read and count, and write nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let exported = hub_export::export(&hub, &args.round, &args.model, &args.out, args.dry_run)?;
    for file in &exported.left_out {
        output::warn(format_args!("left out {}: {}", file.path, file.reason));
    }
    if context.json {
        let mut answer = json!(exported);
        answer["dry_run"] = args.dry_run.into();
        answer["out"] = args.out.display().to_string().into();
        output::json(&answer)?;
    } else {
        let verb = if args.dry_run { "Would write" } else { "Wrote" };
        let (rows, files) =
            (text::count(exported.row_count, "row"), text::count(exported.file_count, "file"));
        say!(
            "{verb} {rows} in {files} to {}; {} left out.",
            args.out.display(),
            exported.left_out.len()
        );
    }
    Ok(Outcome::Fine)
}
