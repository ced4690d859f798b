//! `hubctl round withdraw`.

use hub_core::{ModelId, Result};
use hub_edit::rounds;
use serde_json::json;

use super::admit::point_to_rebuild;
use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;

/// Take a file, or some of its tasks, out of the ensembles, the scores and the site.
///
/// The file itself stays as it is. A closed round's ensemble changes only when it is rebuilt.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hubctl round withdraw 2026-11-21 epi-arima --reason 'Sent by mistake'\n  \
    hubctl round withdraw 2026-11-21 epi-arima --where location=01 --reason 'A stale input'"
)]
pub(crate) struct Args {
    /// The round's id
    id: String,
    /// The model's id
    #[arg(value_parser = input::parsed::<ModelId>)]
    model: ModelId,
    /// Why; it is shown on the site
    #[arg(long, value_name = "TEXT", required_unless_present = "undo")]
    reason: Option<String>,
    /// Only the rows with one of these values; repeat to narrow it by another task id
    #[arg(long = "where", value_name = "TASK_ID=VALUES", value_parser = input::assignment)]
    tasks: Vec<(String, String)>,
    /// Undo the withdrawal that --where names, or else every one of this file
    #[arg(long, conflicts_with = "reason")]
    undo: bool,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let (hub, id, model) = (context.hub()?, &args.id, &args.model);
    let tasks =
        Vec::from_iter(args.tasks.iter().map(|(name, values)| (name.clone(), input::list(values))));
    let mut edit = rounds::withdraw(&hub, id, model, &tasks, args.reason.as_deref())?;
    let needs_rebuild = point_to_rebuild(&hub, id, &mut edit);
    let what = if tasks.is_empty() { "the file" } else { "some tasks" };
    let subject = format!(
        "{} {what} of {model} for round {id}",
        if args.undo { "Restore" } else { "Withdraw" }
    );
    let details = json!({"round_id": id, "model_id": model, "withdrawn": !args.undo, "needs_rebuild": needs_rebuild});
    input::finish(context, &args.edit, edit, &subject, details)
}
