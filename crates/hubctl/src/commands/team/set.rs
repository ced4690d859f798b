use hub_core::{ModelId, Result};
use hub_edit::teams;
use serde_json::json;

use super::{MetadataArgs, input};
use crate::Outcome;
use crate::context::Context;
use crate::edit::EditArgs;

/// Change a model's metadata, leaving the rest of its file as the team wrote it.
///
/// --contact replaces the whole list of contributors.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hubctl team set epi-arima --not-designated --set model_version=2.0"
)]
pub(super) struct Args {
    /// The model's id
    #[arg(value_name = "TEAM-MODEL", value_parser = input::parsed::<ModelId>)]
    model: ModelId,
    #[command(flatten)]
    metadata: MetadataArgs,
    /// Remove a field
    #[arg(long, value_name = "FIELD")]
    unset: Vec<String>,
    #[command(flatten)]
    edit: EditArgs,
}

pub(super) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let edit = teams::set(&context.hub()?, &args.model, &args.metadata.answers()?, &args.unset)?;
    let subject = format!("Update the metadata of {}", args.model);
    input::finish(context, &args.edit, edit, &subject, json!({"model_id": args.model}))
}
