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
    /// Use today's target data, so that the baseline takes its corrections
    #[arg(long)]
    refresh_data: bool,
    /// Show the result, and change nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    if args.refresh_data {
        check_data_is_committed(context)?;
    }
    commit_closing(context, &args.id, args.at.as_deref(), args.dry_run, |repo, tip, at| {
        let rebuild = if args.refresh_data {
            hub_rounds::rebuild_with_current_data
        } else {
            hub_rounds::rebuild_on
        };
        rebuild(
            &hub_rounds::Timeline::in_clone(repo, tip, context.now())?,
            &args.id,
            at,
            &args.reason,
        )
    })
}

/// A rebuild reads only commits, so a correction left in the working tree would silently not count.
fn check_data_is_committed(context: &Context) -> Result<()> {
    let (hub, repo) = (context.hub()?, context.repo()?);
    let committed = repo.tree(repo.head()?)?;
    let lines = |bytes: Option<Vec<u8>>| {
        bytes.map(|all| Vec::from_iter(all.into_iter().filter(|b| *b != b'\r')))
    };
    for file in
        [hub.source().list(hub_core::paths::TARGET_DATA)?, hub.conventions().own_data_files()?]
            .concat()
    {
        if lines(hub.source().read(&file.path)?) != lines(committed.read(&file.path)?) {
            return Err(hub_core::Error::new("it has changes that are not committed")
                .in_file(file.path)
                .with_hint("commit or undo them first"));
        }
    }
    Ok(())
}
