//! Keeping the record of what this daemon saw, in its state and in the hub's remote.
//!
//! Beside the sightings, the record holds a few values that must outlive the state folder.

use std::collections::BTreeMap;

use chrono::{DateTime, NaiveTime, SubsecRound, TimeDelta, Utc};
use hub_core::{Error, Hub, Result, RoundState, document};
use hub_repo::CommitId;
use hub_repo::remote::Pushed;
use hub_rounds::{SightingLog, Timeline};

use super::sync::{Head, Mirror};
use super::{Alert, Pass};
use crate::Problem;

const TOPIC: &str = "witness";
const VALUES_FILE: &str = "values.json";
/// Before each shared value in the journal.
const SHARED: &str = "shared ";
/// For how long a sighting is kept, unless an unclosed round still needs it.
pub(super) const KEPT: TimeDelta = TimeDelta::days(35);
/// Two daemons' clocks may differ by this much.
const CLOCK_SLACK: TimeDelta = TimeDelta::minutes(10);
const MOST_RACES: usize = 5;

/// Each value with the time that it was set. The later one wins.
type Values = BTreeMap<String, (DateTime<Utc>, String)>;

impl Pass<'_> {
    /// The history of `head`, by all that has been seen.
    pub(super) fn timeline<'l>(&self, mirror: &'l Mirror, head: &Head) -> Timeline<'l> {
        let mut sightings = self.sightings.clone();
        sightings.forget_after(self.clock() + CLOCK_SLACK);
        Timeline::new(&mirror.repo, head.tip, &sightings, self.now)
    }

    /// The commit since which the branch has held what `tip` holds at `path`. It tells one spell of
    /// a fault from the next.
    pub(super) fn unchanged_since(
        &self,
        mirror: &Mirror,
        tip: CommitId,
        path: &str,
    ) -> Result<String> {
        let timeline = Timeline::new(&mirror.repo, tip, &self.sightings, self.now);
        Ok(timeline.arrivals(tip, &[path], DateTime::<Utc>::MAX_UTC)?[0].commit.to_string())
    }

    /// Joins the state's record and the remote's, as last fetched.
    pub(super) fn recall_sightings(&mut self, mirror: &Mirror) -> Result<()> {
        let (mut sightings, values) = shared_record(mirror).unwrap_or_else(|_| {
            // Sharing the record meets the same error, and raises it.
            (SightingLog::empty(&mirror.branch), Values::new())
        });
        let stored = self.state.get(&self.sightings_key())?;
        let stored = stored.and_then(|json| SightingLog::parse("state", json.as_bytes()).ok());
        stored.iter().chain([&self.sightings]).for_each(|known| sightings.merge(known));
        self.sightings = sightings;
        let own = self.shared_values()?;
        for (key, value) in values {
            if own.get(&key).is_none_or(|own| own.0 < value.0) {
                self.store_value(&key, &value)?;
            }
        }
        Ok(())
    }

    /// Records that the branch's tip is this commit, which has just been fetched or pushed.
    pub(super) fn saw(&mut self, tip: CommitId) -> Result<()> {
        self.sightings.saw(tip, self.now, self.clock());
        self.store_sightings()
    }

    /// Pushes the record, if it holds anything that matters and that the remote's lacks.
    pub(super) fn share_sightings(&mut self, mirror: &Mirror, hub: Option<&Hub>) -> Result<()> {
        if self.options.dry_run {
            return Ok(());
        }
        let mut trouble = None;
        for _ in 0..MOST_RACES {
            if let Some(hub) = hub {
                self.sightings.forget_before(oldest_needed(hub, self.now));
            }
            self.store_sightings()?;
            trouble = match self.push_sightings(mirror, hub) {
                Ok(Pushed::Done) => None,
                Ok(Pushed::Refused(reason)) => Some(format!("the remote refused it: {reason}")),
                Ok(Pushed::Raced) => {
                    let _ = mirror
                        .repo
                        .fetch(&mirror.remote, &[&SightingLog::reference(&mirror.branch)]);
                    self.recall_sightings(mirror)?;
                    continue;
                }
                Err(error) => Some(error.in_full()),
            };
            break;
        }
        let name = SightingLog::reference(&mirror.branch);
        if let Some(cause) = trouble {
            let title = "what the daemon sees is recorded only on this machine";
            let problem = Problem::notice(TOPIC, title, vec![format!("{name}: {cause}")], self.now)
                .with_hint("let the daemon push that reference; until then, keep its state");
            self.raise(Alert::if_lasting(problem, self.config.alert_after.0));
        }
        let latest = self.sightings.latest().map(|sighting| sighting.last_seen);
        if let Some(latest) = latest.filter(|latest| *latest > self.clock() + CLOCK_SLACK) {
            let detail = format!("{name} holds a sighting of {latest}, which is not used");
            let title = "the daemon's clock is, or was, wrong";
            let problem = Problem::notice(TOPIC, title, vec![detail], self.now).with_hint(
                "correct the clock; if it is right, delete that reference and the state folder",
            );
            self.raise(Alert::if_lasting(problem, self.config.alert_after.0));
        }
        Ok(())
    }

    /// A value that outlives the state folder.
    pub(super) fn shared_get(&self, key: &str) -> Result<Option<String>> {
        Ok(self.shared_values()?.remove(key).map(|(_, value)| value))
    }

    /// Sets one, to be pushed later in this pass. The remote may be public, so it must hold no
    /// address or secret.
    pub(super) fn shared_set(&self, key: &str, value: &str) -> Result<()> {
        let set_at = match self.shared_values()?.remove(key) {
            Some((_, known)) if known == value => return Ok(()),
            Some((earlier, _)) => self.now.max(earlier + TimeDelta::milliseconds(1)),
            None => self.now,
        };
        self.store_value(key, &(set_at, value.to_owned()))
    }

    fn push_sightings(&self, mirror: &Mirror, hub: Option<&Hub>) -> Result<Pushed> {
        let ((shared, shared_values), values) = (shared_record(mirror)?, self.shared_values()?);
        let instants: Vec<_> = match hub.filter(|_| self.faults.configuration.is_empty()) {
            Some(hub) => {
                hub.calendar().rounds().iter().flat_map(|r| [r.deadline, r.freeze]).collect()
            }
            // Until the configuration is mended, any moment may prove to have been a freeze.
            None => vec![self.now.trunc_subsecs(0) - TimeDelta::seconds(1)],
        };
        if !self.sightings.has_news_for(&shared, &instants) && values == shared_values {
            return Ok(Pushed::Done);
        }
        let mut changes = self.sightings.to_changes();
        changes.write(VALUES_FILE, format!("{:#}\n", serde_json::json!(values)));
        let name = SightingLog::reference(&mirror.branch);
        let parent = mirror.repo.reference(&name);
        // Dated to the day, so that retrying a refused push piles up few new objects.
        let day = self.now.date_naive().and_time(NaiveTime::MIN).and_utc();
        let commit = mirror.repo.commit(parent, &changes, "Record what the daemon saw", day)?;
        let pushed = mirror.repo.push(&mirror.remote, &commit.to_string(), &name, parent)?;
        if pushed == Pushed::Done {
            mirror.repo.set_reference(&name, commit)?;
        }
        Ok(pushed)
    }

    fn store_sightings(&self) -> Result<()> {
        match self.options.dry_run {
            true => Ok(()),
            false => self.state.set(&self.sightings_key(), &self.sightings.to_json()),
        }
    }

    fn sightings_key(&self) -> String {
        format!("witness {} {}", self.entry.remote, self.entry.branch)
    }

    fn shared_values(&self) -> Result<Values> {
        let read = |(key, json): (String, String)| Some((key, serde_json::from_str(&json).ok()?));
        Ok(self.state.under(SHARED)?.into_iter().filter_map(read).collect())
    }

    fn store_value(&self, key: &str, value: &(DateTime<Utc>, String)) -> Result<()> {
        self.state.set(&format!("{SHARED}{key}"), &serde_json::json!(value).to_string())
    }
}

fn shared_record(mirror: &Mirror) -> Result<(SightingLog, Values), Error> {
    let sightings = SightingLog::load(&mirror.repo, &mirror.branch)?;
    let name = SightingLog::reference(&mirror.branch);
    let Some(commit) = mirror.repo.reference(&name) else { return Ok((sightings, Values::new())) };
    let values = mirror.repo.tree(commit)?.require(VALUES_FILE)?;
    Ok((sightings, document::from_json(&name, &values)?))
}

fn oldest_needed(hub: &Hub, now: DateTime<Utc>) -> DateTime<Utc> {
    let is_unclosed = |state| !matches!(state, RoundState::Closed | RoundState::Skipped);
    let rounds = hub.calendar().rounds().iter().filter(|round| round.is_managed);
    let unclosed = rounds.filter(|round| is_unclosed(hub.state(round, now)));
    unclosed.map(|round| round.opens).fold(now - KEPT, DateTime::min)
}
