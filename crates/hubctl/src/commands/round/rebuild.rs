//! `hubctl round rebuild`.

use hub_core::Result;

use super::close::commit_closing;
use crate::Outcome;
use crate::context::Context;

/// Build a closed round again under today's hubctl.yml, as after `round admit` or `round exclude`.
///
/// The earlier record and its tag stay. The rebuild gets a tag of its own, like round/ID.r2.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  hubctl round rebuild 2026-01-10 --reason 'One model was in the wrong units'"
)]
pub(crate) struct Args {
    /// The round
    id: String,
    /// Why, for the record
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// Read submissions from this commit, rather than the round's frozen one
    #[arg(long, value_name = "REV")]
    at: Option<String>,
    /// Show the result, and change nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    commit_closing(context, &args.id, args.at.as_deref(), args.dry_run, |repo, tip, at| {
        hub_rounds::rebuild(repo, tip, &args.id, at, &args.reason, context.now())
    })
}
