//! `hubctl wording`.

use hub_core::Result;
use hub_edit::wording;
use serde_json::json;

use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;
use crate::output;

/// Set the hub's language, and start templates of its own from the built-in ones.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl wording language es")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Set the language of the teams' mail, the site and the READMEs.
    ///
    /// English and Spanish are built in; the Spanish is model-translated. For any other, this
    /// writes one file of messages to translate.
    #[command(after_help = "Example:\n  hubctl wording language pt-BR")]
    Language {
        /// The language's code, like en, es or pt-BR
        code: String,
        #[command(flatten)]
        edit: EditArgs,
    },
    /// Write built-in templates into hub-config, where they replace hubctl's and can be edited.
    ///
    /// It never overwrites. `hubctl validate --config` checks the edited files.
    #[command(after_help = "Example:\n  hubctl wording write reminder round-summary")]
    Write {
        /// A kind of mail, footer, round-summary, or language for the sentences [default: all]
        #[arg(value_name = "NAME")]
        names: Vec<String>,
        #[command(flatten)]
        edit: EditArgs,
    },
    /// Print a built-in template, or the sentences of the hub's language.
    #[command(after_help = "Example:\n  hubctl wording show reminder")]
    Show {
        /// A kind of mail, footer, round-summary, or language
        name: String,
    },
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    let hub = context.hub()?;
    match args.command {
        Command::Language { code, edit } => {
            let subject = format!("Set the hub's language to {code}");
            input::finish(
                context,
                &edit,
                wording::set_language(&hub, &code)?,
                &subject,
                json!({"language": code}),
            )
        }
        Command::Write { names, edit } => {
            let names = if names.is_empty() {
                wording::names()
            } else {
                names.iter().map(String::as_str).collect()
            };
            let written = wording::write_built_in(&hub, &names)?;
            input::finish(context, &edit, written, "Start the hub's own wording", json!({}))
        }
        Command::Show { name } => {
            match wording::built_in(&hub, &name)? {
                (path, text) if context.json => output::json(&json!({"path": path, "text": text}))?,
                (_, text) => output::raw(text.as_bytes()),
            }
            Ok(Outcome::Fine)
        }
    }
}
