//! `hubctl round`.

mod add;
mod admit;
mod close;
mod exclude;
mod extend;
mod list;
mod rebuild;
mod show;
mod skip;
mod summary;
mod upstream;
mod verify;
mod withdraw;

use hub_core::Result;

use crate::Outcome;
use crate::context::Context;

/// List, schedule, close and verify rounds.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  hubctl round list")]
pub(crate) struct Args {
    #[command(subcommand)]
    command: RoundCommand,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    args.command.run(context)
}

#[derive(clap::Subcommand)]
enum RoundCommand {
    List(list::Args),
    Show(show::Args),
    Add(add::Args),
    Extend(extend::Args),
    Skip(skip::Args),
    Admit(admit::Args),
    Exclude(exclude::Args),
    Withdraw(withdraw::Args),
    Close(close::Args),
    Summary(summary::Args),
    Verify(verify::Args),
    Rebuild(rebuild::Args),
}

impl RoundCommand {
    fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::List(args) => list::run(context, args),
            Self::Show(args) => show::run(context, args),
            Self::Add(args) => add::run(context, args),
            Self::Extend(args) => extend::run(context, args),
            Self::Skip(args) => skip::run(context, args),
            Self::Admit(args) => admit::run(context, args),
            Self::Exclude(args) => exclude::run(context, args),
            Self::Withdraw(args) => withdraw::run(context, args),
            Self::Summary(args) => summary::run(context, args),
            Self::Close(args) => close::run(context, args),
            Self::Verify(args) => verify::run(context, args),
            Self::Rebuild(args) => rebuild::run(context, args),
        }
    }
}
