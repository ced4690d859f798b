use hub_core::{ModelId, Result, RoundState, text};
use hub_edit::teams::{self, RoundRecord};
use serde_json::json;

use super::input;
use super::list::Summary;
use crate::Outcome;
use crate::context::Context;
use crate::output::{self, BOLD, say};

/// Show a model's metadata and its submission record.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl team show epi-arima")]
pub(super) struct Args {
    /// The model's id
    #[arg(value_name = "TEAM-MODEL", value_parser = input::parsed::<ModelId>)]
    model: ModelId,
}

pub(super) fn run(context: &Context, args: &Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let model = teams::registered(&hub, &args.model)?;
    let files = hub.submissions()?;
    let summary = Summary::of(&hub, model, &files);
    let record = teams::submission_record(&hub, &model.id, context.now())?;
    let problems = teams::metadata_problems(&hub, model);
    if context.json {
        let mut answer = json!(summary);
        answer["metadata"] = json!(model.fields);
        answer["metadata_problems"] = json!(problems);
        answer["rounds"] = json!(record);
        output::json(&answer)?;
        return Ok(Outcome::Fine);
    }
    say!("{BOLD}{}{BOLD:#} ({}), in {}", model.id, summary.standing(), model.path);
    for field in ["team_name", "model_name", "model_version", "methods", "website_url", "license"] {
        model.text(field).inspect(|value| say!("  {field}: {}", text::one_line(value)));
    }
    model
        .contacts()
        .iter()
        .for_each(|contact| say!("  contact: {} <{}>", contact.name, contact.email));
    problems.iter().for_each(|problem| say!("  needs updating: {}", text::one_line(problem)));
    let submitted = record.iter().filter(|round| round.path.is_some()).count();
    let missed = record.iter().filter(|round| outcome(round) == "missed").count();
    say!("\nSubmitted {}, and missed {missed} since its first.", text::count(submitted, "round"));
    if !record.is_empty() {
        let row =
            |r: &RoundRecord| vec![r.round_id.clone(), r.state.to_string(), outcome(r).to_owned()];
        output::grid(&["round", "state", "file"], &Vec::from_iter(record.iter().map(row)));
    }
    Ok(Outcome::Fine)
}

fn outcome(round: &RoundRecord) -> &'static str {
    match round.state {
        _ if round.path.is_some() => "submitted",
        RoundState::Open | RoundState::Grace => "awaited",
        RoundState::Skipped | RoundState::Upcoming => "-",
        _ => "missed",
    }
}
