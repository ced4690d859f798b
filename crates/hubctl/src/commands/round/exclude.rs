use hub_core::{ModelId, Result};
use hub_edit::rounds;
use serde_json::json;

use super::admit::point_to_rebuild;
use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;

/// Leave a model out of one round's ensembles.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hubctl round exclude 2026-11-21 epi-arima --reason 'Values are rates, not counts'"
)]
pub(crate) struct Args {
    /// The round's id
    id: String,
    /// The model's id
    #[arg(value_parser = input::parsed::<ModelId>)]
    model: ModelId,
    /// Why, for the team and the round's record
    #[arg(long, value_name = "TEXT", required_unless_present = "undo")]
    reason: Option<String>,
    /// Let the model back in
    #[arg(long, conflicts_with = "reason")]
    undo: bool,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let (hub, id, model) = (context.hub()?, &args.id, &args.model);
    let mut edit = rounds::exclude(&hub, id, model, args.reason.as_deref())?;
    let needs_rebuild = point_to_rebuild(&hub, id, &mut edit);
    let subject =
        format!("{} {model} from round {id}", if args.undo { "Stop excluding" } else { "Exclude" });
    let details = json!({"round_id": id, "model_id": model, "excluded": !args.undo, "needs_rebuild": needs_rebuild});
    input::finish(context, &args.edit, edit, &subject, details)
}
