//! Notices that a round's deadline has moved, or that it is skipped.

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::policy::MailKind;
use hub_core::{Hub, Result, Round};
use hub_mail::Occasion;
use hub_repo::{CommitId, Repo};
use serde_json::json;

use super::{Batch, Composer};

/// For how long a change is news.
pub(super) const FRESH: TimeDelta = TimeDelta::days(30);

/// A round's deadline, or `None` if it is skipped.
type Terms = Option<DateTime<Utc>>;

/// The commit that gave a round its present terms.
struct Change<'a> {
    round: &'a Round,
    previous: Terms,
    commit: CommitId,
    at: DateTime<Utc>,
}

impl<'a> Composer<'a> {
    /// For the latest change to each round that is still to freeze.
    pub(crate) fn calendar_notices(&self, repo: &Repo, tip: CommitId) -> Result<Vec<Batch>> {
        self.changes(repo, tip)?.iter().map(|change| self.notice(change)).collect()
    }

    /// Walks back through the versions of the configuration.
    fn changes(&self, repo: &Repo, tip: CommitId) -> Result<Vec<Change<'a>>> {
        let is_pending = |round: &&Round| {
            round.is_managed && self.now <= round.freeze && !self.hub.is_closed(&round.id)
        };
        let mut pending: Vec<&Round> =
            self.hub.calendar().rounds().iter().filter(is_pending).collect();
        let mut changes = Vec::new();
        let (mut commit, mut at) = repo.arrivals(tip, &["hub-config"])?[0];
        while !pending.is_empty() && self.now - at <= FRESH {
            let earlier = earlier_version(repo, commit, self.now - FRESH)?;
            pending.retain(|round| {
                let old =
                    earlier.as_ref().and_then(|(hub, ..)| hub.calendar().round(&round.id).ok());
                let previous = old.map_or(Some(round.usual_deadline), terms);
                // When every deadline moves, the rounds still to open say so when they do.
                let is_special = |r: &Round| terms(r) != Some(r.usual_deadline);
                let is_news = is_special(round) || old.is_some_and(is_special) || at >= round.opens;
                if previous != terms(round) && is_news {
                    changes.push(Change { round, previous, commit, at });
                }
                previous == terms(round) && old.is_some()
            });
            let Some((_, older, time)) = earlier else { break };
            (commit, at) = (older, time);
        }
        Ok(changes)
    }

    fn notice(&self, change: &Change<'_>) -> Result<Batch> {
        let Change { round, previous, commit, at } = *change;
        let name = format!("calendar {} {commit}", round.id);
        let occasion = Occasion { name, expires: round.freeze.min(at + FRESH) };
        let kind = if round.is_skipped { MailKind::Skipped } else { MailKind::Deadline };
        if !self.sends(kind) {
            return Ok((occasion, Vec::new()));
        }
        let facts = json!({
            "round": self.round_facts(round),
            "next_round": self.next_round_facts(round),
            "was_skipped": previous.is_none(),
            "previous_deadline": previous.map(|deadline| self.time(deadline)),
        });
        let write = |person| {
            Ok(self.with_calendar(self.wording.write(kind, &person, facts.clone())?, round))
        };
        Ok((
            occasion,
            self.active_contacts(|_| true)?.into_iter().map(write).collect::<Result<_>>()?,
        ))
    }
}

fn terms(round: &Round) -> Terms {
    (!round.is_skipped).then_some(round.deadline)
}

/// The configuration before `commit`'s, with the commit and time that brought it. `None` where
/// hubctl did not yet run the hub. One that came after `since` and was at fault is passed over,
/// because no team was told of its dates.
pub(super) fn earlier_version(
    repo: &Repo,
    mut commit: CommitId,
    since: DateTime<Utc>,
) -> Result<Option<(Hub, CommitId, DateTime<Utc>)>> {
    while let Ok(parent) = repo.resolve(&format!("{commit}^")) {
        let tree = repo.tree(parent)?;
        if !tree.exists(hub_core::paths::POLICY) {
            break;
        }
        let (arrival, at) = repo.arrivals(parent, &["hub-config"])?[0];
        match Hub::open(tree) {
            Ok(hub) if at > since && !hub_validate::config_doubts(hub.source()).is_empty() => {
                commit = arrival;
            }
            Ok(hub) => return Ok(Some((hub, arrival, at))),
            Err(error) if error.blames_machine() => return Err(error),
            Err(_) => commit = arrival,
        }
    }
    Ok(None)
}
