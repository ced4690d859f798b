//! `hubctl team rename`.

use hub_core::{ModelId, Result};
use hub_edit::teams;
use serde_json::json;

use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;

/// Give a model another id. Its metadata, forecasts and scores move with it.
///
/// Closed rounds keep their records, and still verify.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl team rename epi-arima epi-sarima")]
pub(super) struct Args {
    /// The model's id
    #[arg(value_parser = input::parsed::<ModelId>)]
    old: ModelId,
    /// The id that it is to have
    #[arg(value_parser = input::parsed::<ModelId>)]
    new: ModelId,
    #[command(flatten)]
    edit: EditArgs,
}

pub(super) fn run(context: &Context, Args { old, new, edit }: &Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let renamed = teams::rename(&hub, old, new, context.now())?;
    let details = json!({"model_id": new, "former_id": old});
    let outcome =
        input::finish(context, edit, renamed, &format!("Rename {old} to {new}"), details)?;
    for folder in
        [&hub.admin().model_output_dir, hub_core::paths::ABSTRACTS].iter().filter(|_| !edit.dry_run)
    {
        // It is removed only if it is empty.
        let _ = std::fs::remove_dir(context.root()?.join(folder).join(old.as_str()));
    }
    Ok(outcome)
}
