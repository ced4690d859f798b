//! `hubctl tasks`.

mod show;

use hub_core::{Result, text};
use hub_edit::tasks::{self, TaskValues};
use serde_json::json;

use crate::Outcome;
use crate::commands::init::input;
use crate::context::Context;
use crate::edit::EditArgs;

/// Show what a round asks for, and change it from a coming round on.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl tasks show")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Show(show::Args),
    /// Add a location, a target, a horizon, or a new task id with its values.
    ///
    /// Earlier rounds stay as they are. The READMEs, the target data and the checks follow, and
    /// the daemon tells the active teams.
    #[command(
        after_help = "Examples:\n  hubctl tasks add location=09 --name Guayas --population 4391923\n  \
        hubctl tasks add target=admissions --like cases\n  \
        hubctl tasks add age_group=0-14,15-59,60+ --from 2027-02-07"
    )]
    Add {
        #[command(flatten)]
        change: ChangeArgs,
        /// What a new location or target is called
        #[arg(long, value_name = "TEXT")]
        name: Option<String>,
        /// A new location's population
        #[arg(long, value_name = "N")]
        population: Option<u64>,
        /// The target that a new one is asked for like [default: the round's only one]
        #[arg(long, value_name = "TARGET")]
        like: Option<String>,
    },
    /// Stop asking for a location, a target, a horizon or other values.
    ///
    /// Earlier rounds stay as they are. Removing every value of an added task id removes its column.
    #[command(after_help = "Example:\n  hubctl tasks remove horizon=4 --from 2027-02-07")]
    Remove(ChangeArgs),
}

#[derive(clap::Args)]
struct ChangeArgs {
    /// A task id and its values, like location=09 or horizon=5..8
    #[arg(value_name = "TASK_ID=VALUES", value_parser = input::assignment)]
    values: (String, String),
    /// The first round to change [default: the first that has not opened]
    #[arg(long, value_name = "ROUND")]
    from: Option<String>,
    /// Change only these targets
    #[arg(long = "target", value_name = "TARGET,...", value_delimiter = ',')]
    targets: Vec<String>,
    #[command(flatten)]
    edit: EditArgs,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    match args.command {
        Command::Show(args) => show::run(context, &args),
        Command::Add { change, name, population, like } => {
            let mut values = change.task_values();
            (values.name, values.like) = (name, like);
            values.population = population.map(|people| people as f64);
            change.apply(context, &values, true)
        }
        Command::Remove(change) => change.apply(context, &change.task_values(), false),
    }
}

impl ChangeArgs {
    fn task_values(&self) -> TaskValues {
        let mut values = TaskValues::new(&self.values.0, input::list(&self.values.1));
        values.targets.clone_from(&self.targets);
        values
    }

    fn apply(&self, context: &Context, values: &TaskValues, is_added: bool) -> Result<Outcome> {
        let (hub, now) = (context.hub()?, context.now());
        let first = input::first_round(&hub, self.from.as_deref(), now)?;
        let edit = if is_added { tasks::add } else { tasks::remove }(&hub, values, &first, now)?;
        let (verb, listed) =
            (if is_added { "Add" } else { "Remove" }, text::list_some(&values.values, 5));
        let subject = format!("{verb} {} {listed} from round {first} on", values.task_id);
        let details = json!({"task_id": values.task_id, "values": values.values, "from": first});
        input::finish(context, &self.edit, edit, &subject, details)
    }
}
