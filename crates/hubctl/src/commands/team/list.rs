use hub_core::{Hub, Model, ModelId, Result, Submission, text};
use serde::Serialize;
use serde_json::json;

use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// List the registered models, with their designation, contacts and latest round.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl team list --designated")]
pub(super) struct Args {
    /// Only the designated models
    #[arg(long)]
    designated: bool,
}

#[derive(Serialize)]
pub(super) struct Summary<'a> {
    model_id: &'a ModelId,
    /// Null when the metadata cannot be read.
    designated: Option<bool>,
    retired: bool,
    hub_model: bool,
    rounds_submitted: usize,
    last_round: Option<&'a str>,
    contacts: Vec<String>,
}

pub(super) fn run(context: &Context, args: &Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let files = hub.submissions()?;
    for model in hub.models() {
        warn_if_unreadable(&hub, model);
    }
    let mut summaries = Vec::from_iter(hub.models().map(|model| Summary::of(&hub, model, &files)));
    summaries.retain(|model| !args.designated || model.designated == Some(true));
    if context.json {
        output::json(&json!({"models": summaries}))?;
    } else if summaries.is_empty() {
        say!("No models. Register one with `hubctl team add`.");
    } else {
        let row = |model: &Summary<'_>| {
            vec![
                model.model_id.to_string(),
                model.standing().to_owned(),
                model.rounds_submitted.to_string(),
                model.last_round.unwrap_or("-").to_owned(),
                text::list_some(&model.contacts, 2),
            ]
        };
        let header = ["model", "standing", "rounds", "last round", "contacts"];
        output::grid(&header, &Vec::from_iter(summaries.iter().map(row)));
    }
    Ok(Outcome::Fine)
}

/// Otherwise the model would seem to have no contacts, and `--designated` would omit it silently.
fn warn_if_unreadable(hub: &Hub, model: &Model) {
    if let Some(fault) = &model.fault {
        output::warn(fault.in_full());
    } else if hub.conventions().is_designated(&model.id).is_none() {
        output::warn(format!(
            "{}: its designation cannot be read; run `hubctl validate` on the file",
            model.path
        ));
    }
}

impl<'a> Summary<'a> {
    pub(super) fn of(hub: &Hub, model: &'a Model, files: &'a [Submission]) -> Self {
        let own = files.iter().filter(|file| file.model == model.id);
        let rounds = std::collections::BTreeSet::from_iter(own.map(|file| file.round_id.as_str()));
        let place = |id: &&str| hub.calendar().rounds().iter().position(|round| round.id == *id);
        Self {
            model_id: &model.id,
            designated: hub.conventions().is_designated(&model.id),
            retired: hub.policy().retired.contains(&model.id),
            hub_model: hub.conventions().is_own(&model.id),
            rounds_submitted: rounds.len(),
            last_round: rounds.into_iter().max_by_key(place),
            contacts: model.contacts().into_iter().map(|contact| contact.email).collect(),
        }
    }

    pub(super) fn standing(&self) -> &'static str {
        match self.designated {
            _ if self.hub_model => "the hub's own",
            _ if self.retired => "retired",
            Some(true) => "designated",
            Some(false) => "not designated",
            None => "unreadable metadata",
        }
    }
}
