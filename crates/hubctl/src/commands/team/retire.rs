use hub_core::{ModelId, Result};
use hub_edit::teams;
use serde_json::json;

use super::input;
use crate::Outcome;
use crate::context::Context;
use crate::edit::EditArgs;

/// Stop expecting a model to submit. Its files, metadata and scores stay.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl team retire epi-arima")]
pub(super) struct Args {
    /// The model's id
    #[arg(value_name = "TEAM-MODEL", value_parser = input::parsed::<ModelId>)]
    model: ModelId,
    /// Expect it to submit again
    #[arg(long)]
    undo: bool,
    #[command(flatten)]
    edit: EditArgs,
}

pub(super) fn run(context: &Context, args: &Args) -> Result<Outcome> {
    let edit = teams::retire(&context.hub()?, &args.model, !args.undo)?;
    let subject = format!("{} {}", if args.undo { "Bring back" } else { "Retire" }, args.model);
    let details = json!({"model_id": args.model, "retired": !args.undo});
    input::finish(context, &args.edit, edit, &subject, details)
}
