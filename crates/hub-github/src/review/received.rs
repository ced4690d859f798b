//! When a commit was received. Only GitHub's clock and hubctl's count, never a date in the commit.

use chrono::{DateTime, SecondsFormat, SubsecRound, Utc};
use hub_core::Result;

use crate::api::{Pull, Status};
use crate::{Client, STATUS_CONTEXT};

/// Comes before the time in the description of hubctl's status, which is how the time outlasts a run.
const RECEIVED: &str = ". Received ";

/// The latest that the commit can have come. A push sets `updated_at`, and nothing sets it back.
pub(super) fn as_listed(pull: &Pull, now: DateTime<Utc>) -> DateTime<Utc> {
    pull.updated_at.min(now).trunc_subsecs(0)
}

/// The earliest time at which GitHub's records show `commit`, if they show it at all.
pub(super) fn on_record(
    client: &Client,
    commit: &str,
    statuses: &[Status],
) -> Result<Option<DateTime<Utc>>> {
    let login = client.login()?;
    let is_own = |status: &&Status| {
        status.context == STATUS_CONTEXT
            && status.creator.as_ref().is_some_and(|c| c.login == login)
    };
    let mut times: Vec<_> = statuses.iter().filter(is_own).filter_map(stated_in).collect();
    if times.is_empty() {
        // A comment since the push has moved `updated_at`, but not a run that the push started.
        let runs = client.workflow_runs(commit)?.into_iter().filter(|run| run.head_sha == commit);
        times.extend(runs.map(|run| run.created_at));
    }
    Ok(times.into_iter().chain(statuses.iter().map(|status| status.created_at)).min())
}

/// A status's description.
pub(super) fn describe(verdict: &str, received_at: DateTime<Utc>) -> String {
    format!("{verdict}{RECEIVED}{}", received_at.to_rfc3339_opts(SecondsFormat::Secs, true))
}

fn stated_in(status: &Status) -> Option<DateTime<Utc>> {
    status.description.as_deref()?.rsplit_once(RECEIVED)?.1.parse().ok()
}
