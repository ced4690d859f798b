//! Learning what the hub's remote knows before a frozen round is judged in a clone.

use chrono::{DateTime, Utc};
use hub_core::{Error, Result, Round};
use hub_repo::{CommitId, Repo};
use hub_rounds::{SightingLog, Timeline, names_round};

use crate::output;

/// Fetches the daemon's sightings, and refuses a clone that lacks commits which bear on the round.
/// A remote that cannot be reached draws a warning.
pub(super) fn require_current(
    repo: &Repo,
    head: CommitId,
    round: &Round,
    now: DateTime<Utc>,
) -> Result<()> {
    let remote = repo.fetch_upstream(&SightingLog::reference("")).unwrap_or_else(|error| {
        output::warn(format_args!("{error}; going by this clone alone, which may be out of date"));
        None
    });
    let (Some(remote), witness) = (remote, SightingLog::in_clone(repo)?) else { return Ok(()) };
    let branch = witness.branch();
    let Some(theirs) = repo.remote_branch(&remote, branch) else { return Ok(()) };
    if repo.contains(head, theirs)? {
        return Ok(());
    }
    let missing = repo.changes_since(head, Some(theirs))?.tracked;
    let bears = |path: &String| path.starts_with("hub-config/") || names_round(path, &round.id);
    let frozen = Timeline::new(repo, theirs, &witness, now).commit_as_of(round.freeze)?;
    let has_frozen = frozen.map_or(Ok(true), |frozen| repo.contains(head, frozen))?;
    if has_frozen && !missing.iter().any(bears) {
        return Ok(());
    }
    let cause =
        format!("this clone lacks commits of {remote}/{branch} that bear on round {}", round.id);
    Err(Error::new(cause).with_hint("run `git pull --rebase`, and try again"))
}
