use chrono::{DateTime, Utc};
use hub_core::{Error, Hub, ModelId, Result};
use hub_edit::abstracts::{self, Progress};
use serde_json::json;

use super::init::input;
use crate::Outcome;
use crate::context::Context;
use crate::edit::EditArgs;
use crate::output::{self, say};

/// Start a model's abstract for a round, or see who lacks one.
///
/// `hubctl validate` checks an abstract's place and name.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl abstracts list")]
pub(crate) struct Args {
    /// The round [default: the latest that has opened, or else the first]
    #[arg(long, global = true, value_name = "ID")]
    round: Option<String>,
    #[command(subcommand)]
    command: AbstractsCommand,
}

#[derive(clap::Subcommand)]
enum AbstractsCommand {
    /// Write a skeleton for a team to fill in.
    #[command(after_help = "Example:\n  hubctl abstracts new epi-seir --round 2026-11-22")]
    New {
        /// The model's id
        #[arg(value_name = "TEAM-MODEL", value_parser = input::parsed::<ModelId>)]
        model: ModelId,
        #[command(flatten)]
        edit: EditArgs,
    },
    /// List the round's models, and whether each one's abstract is missing, unfinished or written.
    #[command(after_help = "Example:\n  hubctl abstracts list --round 2026-11-22")]
    List,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let round = args.round.map_or_else(|| current_round(&hub, context.now()), Ok)?;
    match args.command {
        AbstractsCommand::New { model, edit } => {
            let skeleton = abstracts::skeleton(&hub, &round, &model)?;
            let subject = format!("Start the abstract of {model} for round {round}");
            input::finish(
                context,
                &edit,
                skeleton,
                &subject,
                json!({"round_id": round, "model_id": model}),
            )
        }
        AbstractsCommand::List => list(context, &round, &abstracts::progress(&hub, &round)?),
    }
}

fn current_round(hub: &Hub, now: DateTime<Utc>) -> Result<String> {
    let rounds = hub.calendar().rounds();
    let round =
        rounds.iter().rfind(|round| round.opens <= now && !round.is_skipped).or(rounds.first());
    let none = || Error::new("the hub has no rounds").with_hint("add one with `hubctl round add`");
    round.map(|round| round.id.clone()).ok_or_else(none)
}

fn list(context: &Context, round: &str, models: &[(ModelId, Progress)]) -> Result<Outcome> {
    if context.json {
        let models =
            models.iter().map(|(model, state)| json!({"model_id": model, "abstract": state}));
        output::json(&json!({"round_id": round, "models": Vec::from_iter(models)}))?;
        return Ok(Outcome::Fine);
    }
    let written = models.iter().filter(|(_, state)| *state == Progress::Written).count();
    say!("Round {round}: {written} of {} abstracts are written.", models.len());
    if !models.is_empty() {
        let row = |(model, state): &(ModelId, _)| {
            vec![model.to_string(), format!("{state:?}").to_lowercase()]
        };
        output::grid(&["model", "abstract"], &Vec::from_iter(models.iter().map(row)));
    }
    Ok(Outcome::Fine)
}
