//! `hubctl github`.

mod review;
mod workflows;

use hub_core::Result;

use crate::Outcome;
use crate::context::Context;

/// Run a hub on GitHub: write its workflows, and review its pull requests
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  hubctl github workflows --commit\n  \
    hubctl github review --repository agency/hub --dry-run")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Workflows(workflows::Args),
    Review(review::Args),
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    match args.command {
        Command::Workflows(args) => workflows::run(context, args),
        Command::Review(args) => review::run(context, args),
    }
}
