//! `hubctl round close`.

use hub_core::{Error, Result, paths};
use hub_repo::{CommitId, Repo};
use hub_rounds::Closing;
use serde_json::json;

use super::show::print_record;
use super::upstream::require_current;
use crate::Outcome;
use crate::context::Context;
use crate::output::{self, say};

/// Close a round: check its files, build the hub's models, and commit and tag the record.
///
/// Submissions are read from the frozen commit, the last one that the branch held by the deadline
/// plus grace. The daemon does this by itself. Here the remote is fetched first, and nothing is
/// pushed.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  hubctl round close 2026-01-10 --dry-run\n  hubctl round close 2026-01-10"
)]
pub(crate) struct Args {
    /// The round
    id: String,
    /// Read submissions from this commit instead, even before the round has frozen
    #[arg(long, value_name = "REV")]
    at: Option<String>,
    /// Show the result, and change nothing
    #[arg(long)]
    dry_run: bool,
}

pub(crate) fn run(context: &Context, args: Args) -> Result<Outcome> {
    commit_closing(context, &args.id, args.at.as_deref(), args.dry_run, |repo, tip, at| {
        hub_rounds::close(repo, tip, &args.id, at, context.now())
    })
}

/// Builds a close or a rebuild on HEAD, commits and tags it, and reports.
pub(super) fn commit_closing(
    context: &Context,
    round_id: &str,
    at: Option<&str>,
    dry_run: bool,
    build: impl FnOnce(&Repo, CommitId, Option<CommitId>) -> Result<Closing>,
) -> Result<Outcome> {
    let (hub, repo) = (context.hub()?, context.repo()?);
    let tip = repo.head()?;
    let committed = repo.tree(tip)?;
    // A close reads only commits, so an exclusion left in the working tree would silently not count.
    let lines = |bytes: Option<Vec<u8>>| {
        String::from_utf8_lossy(&bytes.unwrap_or_default()).replace('\r', "")
    };
    if lines(hub.source().read(paths::POLICY)?) != lines(committed.read(paths::POLICY)?) {
        return Err(Error::new("it has changes that are not committed")
            .in_file(paths::POLICY)
            .with_hint("commit or undo them first"));
    }
    for file in hub.submissions_for(round_id)?.iter().filter(|file| !committed.exists(&file.path)) {
        output::warn(format_args!("{} is not committed, so it does not count", file.path));
    }

    require_current(&repo, tip, hub.calendar().round(round_id)?, context.now())?;
    let closing = build(&repo, tip, at.map(|revision| repo.resolve(revision)).transpose()?)?;
    let tag = closing.manifest.tag();
    if repo.tagged(&tag).is_some() {
        return Err(Error::new(format!("the tag {tag} exists, but this branch lacks its record"))
            .with_hint("pull first; a round's tag is never moved"));
    }
    let mut commit = None;
    if !dry_run {
        let made = repo.commit_on_head(&closing.changes, &closing.message, context.now())?;
        repo.tag(&tag, made, &closing.message, context.now())?;
        commit = Some(made);
    }

    if context.json {
        let commit = commit.map(|commit| commit.to_string());
        output::json(
            &json!({"dry_run": dry_run, "commit": commit, "tag": tag, "manifest": closing.manifest}),
        )?;
        return Ok(Outcome::Fine);
    }
    print_record(&hub, &closing.manifest);
    match commit {
        Some(commit) => say!(
            "\nCommitted as {} and tagged {tag}. Publish it with `git push --follow-tags`. If the \
             branch is protected, open a pull request, and push the tag as well.",
            commit.short()
        ),
        None => say!("\nThis was a dry run; nothing changed."),
    }
    Ok(Outcome::Fine)
}
