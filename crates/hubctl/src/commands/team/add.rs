use hub_core::{Error, Hub, ModelId, Result};
use hub_edit::teams::{self, Answers, Form};
use serde_json::json;

use super::{MetadataArgs, input};
use crate::Outcome;
use crate::context::Context;
use crate::edit::EditArgs;

/// Register a model, by writing metadata that passes the hub's own schema.
///
/// On a terminal and without --contact, it asks for each required field. Otherwise a required
/// field that no flag gives gets a stand-in, and a warning.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hubctl team add epi-arima --contact 'Ada Lovelace <ada@example.org>' --designated"
)]
pub(super) struct Args {
    /// The model's id
    #[arg(value_name = "TEAM-MODEL", value_parser = input::parsed::<ModelId>)]
    model: ModelId,
    #[command(flatten)]
    metadata: MetadataArgs,
    #[command(flatten)]
    edit: EditArgs,
}

pub(super) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    let mut answers = args.metadata.answers()?;
    if answers.contacts.is_empty() {
        teams::check_is_free(&hub, &args.model)?;
        if !input::can_ask(context) {
            return Err(Error::new("a model needs a contact, to send its reminders to")
                .with_hint("give --contact 'Name <address>'"));
        }
        interview(&hub, &mut answers)?;
    }
    let edit = teams::add(&hub, &args.model, &answers)?;
    let subject = format!("Register {}", args.model);
    input::finish(context, &args.edit, edit, &subject, json!({"model_id": args.model}))
}

fn interview(hub: &Hub, answers: &mut Answers) -> Result<()> {
    let form = Form::of(hub)?;
    answers.contacts.push(input::ask("Contact, as Name (Affiliation) <address>", "", str::parse)?);
    if answers.is_designated.is_none() && !hub.conventions().designation().everyone {
        let parse = |typed: &str| Ok(form.parse("designated_model", typed)?.as_bool());
        answers.is_designated =
            input::ask("Offer it for the ensemble", "no", parse)?.filter(|is| *is);
    }
    for field in form.fields().into_iter().filter(|field| field.is_required && !field.is_automatic)
    {
        if answers.fields.iter().any(|(name, _)| *name == field.name) {
            continue;
        }
        let help =
            if field.choices.is_empty() { field.description } else { field.choices.join(", ") };
        let parse = |typed: &str| match typed {
            "later" => Ok(None),
            _ => {
                form.parse(&field.name, typed).map(|_| Some((field.name.clone(), typed.to_owned())))
            }
        };
        answers.fields.extend(input::ask(&format!("{} ({help})", field.name), "later", parse)?);
    }
    Ok(())
}
