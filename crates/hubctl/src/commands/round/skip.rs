use hub_core::Result;
use hub_edit::rounds;
use serde_json::json;

use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;

/// Pause one round: no reminders, and no close.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl round skip 2027-01-02 --reason 'No data release'")]
pub(crate) struct Args {
    /// The round's id
    id: String,
    /// Why, in words for the teams
    #[arg(long, value_name = "TEXT", default_value = "Skipped by the admins")]
    reason: String,
    /// Hold the round after all
    #[arg(long, conflicts_with = "reason")]
    undo: bool,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let edit = rounds::skip(&context.hub()?, &args.id, (!args.undo).then_some(&args.reason))?;
    let subject = format!("{} round {}", if args.undo { "Hold" } else { "Skip" }, args.id);
    input::finish(
        context,
        &args.edit,
        edit,
        &subject,
        json!({"round_id": args.id, "skipped": !args.undo}),
    )
}
