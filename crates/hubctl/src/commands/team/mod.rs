//! `hubctl team`.

mod add;
mod import;
mod list;
mod rename;
mod retire;
mod set;
mod show;

use hub_core::Result;
use hub_edit::teams::{Answers, Person};

use super::init::input;
use crate::Outcome;
use crate::context::Context;

/// Register, list and change teams' models.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl team list")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: TeamCommand,
}

#[derive(clap::Subcommand)]
enum TeamCommand {
    Add(add::Args),
    List(list::Args),
    Show(show::Args),
    Set(set::Args),
    Import(import::Args),
    Rename(rename::Args),
    Retire(retire::Args),
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    match args.command {
        TeamCommand::Add(args) => add::run(context, args),
        TeamCommand::List(args) => list::run(context, &args),
        TeamCommand::Show(args) => show::run(context, &args),
        TeamCommand::Set(args) => set::run(context, args),
        TeamCommand::Import(args) => import::run(context, &args),
        TeamCommand::Rename(args) => rename::run(context, &args),
        TeamCommand::Retire(args) => retire::run(context, &args),
    }
}

/// The flags that describe a model, for `add` and `set`.
#[derive(clap::Args)]
struct MetadataArgs {
    /// A contributor, who gets the reminders: 'Name <address>' or 'Name (Affiliation) <address>'; repeat for more
    #[arg(long, value_name = "PERSON")]
    contact: Vec<String>,
    /// Offer the model for the hub's ensemble
    #[arg(long)]
    designated: bool,
    /// Keep the model out of the hub's ensemble
    #[arg(long, conflicts_with = "designated")]
    not_designated: bool,
    /// Allow a designation past the hub's cap per team
    #[arg(long)]
    over_cap: bool,
    /// The team's full name
    #[arg(long, value_name = "TEXT")]
    team_name: Option<String>,
    /// The model's full name
    #[arg(long, value_name = "TEXT")]
    model_name: Option<String>,
    /// A page about the model
    #[arg(long, value_name = "URL")]
    website: Option<String>,
    /// The licence of the model's output
    #[arg(long, value_name = "NAME")]
    license: Option<String>,
    /// How the model works, in a sentence
    #[arg(long, value_name = "TEXT")]
    methods: Option<String>,
    /// A GitHub account that submits for the model; repeat for more
    #[arg(long, value_name = "LOGIN")]
    github_user: Vec<String>,
    /// Any field of the hub's metadata schema; separate a list's items with commas
    #[arg(long, value_name = "FIELD=VALUE", value_parser = input::assignment)]
    set: Vec<(String, String)>,
}

impl MetadataArgs {
    fn answers(self) -> Result<Answers> {
        let named = [
            ("team_name", self.team_name),
            ("model_name", self.model_name),
            ("website_url", self.website),
            ("license", self.license),
            ("methods", self.methods),
            (
                "designated_github_users",
                Some(self.github_user.join(",")).filter(|all| !all.is_empty()),
            ),
        ];
        let named = named.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
        let mut answers = Answers::default();
        answers.contacts =
            self.contact.iter().map(|c| c.parse::<Person>()).collect::<Result<_>>()?;
        answers.is_designated = (self.designated || self.not_designated).then_some(self.designated);
        answers.fields = named.chain(self.set).collect();
        answers.may_pass_cap = self.over_cap;
        Ok(answers)
    }
}
