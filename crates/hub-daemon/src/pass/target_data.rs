//! Refreshing target data on its schedule: late data is retried, and then alerted.

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Error, Hub, Result};
use hub_mail::fingerprint;
use hub_target_data::UNFINISHED;
use serde::{Deserialize, Serialize};

use super::publish::PushOutcome;
use super::sync::{Head, Mirror, SIDE};
use super::{Alert, Pass, catch_panic};
use crate::config::Feed;
use crate::{Done, Problem};

const TOPIC: &str = "target-data";
const FAILED: &str = "the target data cannot be refreshed";
const LATE: &str = "the target data is late";

/// A feed's last attempt, as the journal keeps it.
#[derive(Default, Serialize, Deserialize)]
struct Attempt {
    at: DateTime<Utc>,
    /// Why it must be tried again.
    problem: Option<Problem>,
    /// The latest observation that the hub then had, which names this spell of trouble.
    held: String,
    /// The rows that the last download to be read had set aside, but for unfinished ones.
    #[serde(default)]
    set_aside: Vec<Doubt>,
    /// Whether it is known only from its [`Timing`], and so lacks its problem's cause.
    #[serde(skip)]
    is_recalled: bool,
}

/// What the remote keeps of an attempt, for a daemon with no state. The remote may be public, so
/// this has no text.
#[derive(Serialize, Deserialize)]
struct Timing {
    at: DateTime<Utc>,
    troubled_since: Option<DateTime<Utc>>,
    has_failed: bool,
}

/// What came of one try.
struct Imported {
    /// What became of the commit, if there was news.
    landing: Option<PushOutcome>,
    /// Why the feed must be tried again.
    problem: Option<Problem>,
    doubts: Vec<Doubt>,
}

impl Pass<'_> {
    /// The places, in the hub's `target_data`, of the feeds to try now.
    pub(super) fn due_feeds(&self, hub: &Hub) -> Result<Vec<usize>> {
        let mut due = Vec::new();
        for (place, feed) in self.entry.target_data.iter().enumerate() {
            let last = self.last_attempt(place)?;
            let slot = feed.schedule.last_by(self.now, hub.calendar().zone());
            let is_retry = last.next_try(feed).is_some_and(|next| next <= self.now);
            if is_retry || slot.is_some_and(|slot| last.at < slot || last.at > self.now) {
                due.push(place);
            }
        }
        Ok(due)
    }

    /// Has every feed tried again, whatever its schedule.
    pub(super) fn make_feeds_due(&self) -> Result<()> {
        for place in 0..self.entry.target_data.len() {
            self.record(place, &Attempt { at: DateTime::UNIX_EPOCH, ..self.last_attempt(place)? })?;
        }
        Ok(())
    }

    pub(super) fn import(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        place: usize,
    ) -> Result<Option<PushOutcome>> {
        let feed = &self.entry.target_data[place];
        let slot = feed.schedule.last_by(self.now, head.hub.calendar().zone()).unwrap_or(self.now);
        let last = self.last_attempt(place)?;
        let imported = catch_panic(|| self.try_import(mirror, head, feed, slot));
        let Imported { landing, mut problem, doubts } = imported.unwrap_or_else(|error| {
            let failure = Problem::failure(TOPIC, FAILED, &error, slot);
            Imported { landing: None, problem: Some(failure), doubts: last.set_aside }
        });
        if landing == Some(PushOutcome::Raced) {
            return Ok(landing);
        }
        let mut held = String::new();
        if let Some(problem) = &mut problem {
            problem.since = last.problem.map_or(slot, |earlier| earlier.since);
            held = format!(
                "{place} {:?}",
                hub_target_data::latest_observation(&head.hub).ok().flatten()
            );
        }
        let (unfinished, set_aside): (Vec<_>, Vec<_>) =
            doubts.into_iter().partition(|doubt| doubt.topic == UNFINISHED);
        if !unfinished.is_empty() {
            let notice = self.notice("unfinished observations were set aside", &unfinished);
            tracing::info!("{notice}");
            self.report.problems.push(notice);
        }
        self.record(
            place,
            &Attempt { at: self.now, problem, held, set_aside, is_recalled: false },
        )?;
        Ok(landing)
    }

    /// Raises what the feeds' last attempts left, and notes when to try them next.
    pub(super) fn point_out_late_data(&mut self, hub: &Hub) -> Result<()> {
        for (place, feed) in self.entry.target_data.iter().enumerate() {
            let last = self.last_attempt(place)?;
            let slot = feed.schedule.next_after(self.now, hub.calendar().zone());
            for next in slot.into_iter().chain(last.next_try(feed)) {
                self.report.wake_at(next);
            }
            if !last.set_aside.is_empty() {
                // A source keeps its flaws from week to week, on other lines.
                let episode = fingerprint(last.set_aside.iter().map(|doubt| &doubt.message));
                let problem = self
                    .notice("observations in a download were set aside", &last.set_aside)
                    .with_hint(
                        "the rest was used; tell the publisher, or import the right values by hand",
                    );
                self.raise(Alert::once(problem, &episode));
            }
            match last.problem {
                Some(problem) if last.is_recalled => self.report.problems.push(problem),
                Some(problem) => {
                    let alert_after = feed.alert_after.0;
                    self.raise(Alert { alert_after, ..Alert::once(problem, &last.held) });
                }
                None => {}
            }
        }
        Ok(())
    }

    fn notice(&self, title: &str, doubts: &[Doubt]) -> Problem {
        Problem::notice(TOPIC, title, doubts.iter().map(Doubt::to_string).collect(), self.now)
    }

    fn try_import(
        &mut self,
        mirror: &Mirror,
        head: &mut Head,
        feed: &Feed,
        slot: DateTime<Utc>,
    ) -> Result<Imported> {
        let (bytes, calendar) = (feed.fetch(self.config)?, head.hub.calendar());
        let (today, due_day) = (calendar.local_date(self.now), calendar.local_date(slot));
        let mut mapping = feed.import.clone();
        mapping.is_live = true;
        let import = hub_target_data::import_target_data(
            &head.hub,
            &feed.file_name(),
            &bytes,
            &mapping,
            today,
        )?;
        import.report.warnings.iter().for_each(|warning| tracing::warn!("target data: {warning}"));
        feed.check_whole(import.report.file_rows)?;
        if let Some(shortfall) = import.report.shortfall() {
            return Err(Error::new(format!("the data looks cut short: {shortfall}")).with_hint(
                "check the source; if it is right, run `hubctl target import` by hand",
            ));
        }
        let Some(latest) = import.report.latest_date else {
            return Err(Error::new("the data has no observations").with_hint("check the source"));
        };
        let mut landing = None;
        if import.report.has_news() {
            let message = format!("Import target data up to {latest}");
            let side = format!("{SIDE}target-data-{due_day}-to-{latest}");
            landing = Some(self.publish(mirror, head, (&import.changes, &message), &side)?);
        }
        if landing == Some(PushOutcome::OnBranch) {
            self.did(Done::ImportedTargetData { commit: head.tip.to_string() });
        }
        let late = (due_day - latest > feed.max_age.0).then(|| {
            let detail = format!("on {due_day}, its latest observation is still that of {latest}");
            Problem::notice(TOPIC, LATE, vec![detail], slot)
                .with_hint("ask its publisher, and extend or skip the round if need be")
        });
        Ok(Imported { landing, problem: late, doubts: import.report.doubts })
    }

    /// This daemon's own, unless the remote knows of a later one.
    fn last_attempt(&self, place: usize) -> Result<Attempt> {
        let (own, shared) = (self.state.get(&key(place))?, self.shared_get(&key(place))?);
        let own: Attempt = own.and_then(|own| serde_json::from_str(&own).ok()).unwrap_or_default();
        let shared: Option<Timing> = shared.and_then(|shared| serde_json::from_str(&shared).ok());
        Ok(shared.filter(|shared| shared.at > own.at).map_or(own, Attempt::recalled))
    }

    fn record(&self, place: usize, attempt: &Attempt) -> Result<()> {
        let problem = attempt.problem.as_ref();
        let timing = Timing {
            at: attempt.at,
            troubled_since: problem.map(|problem| problem.since),
            has_failed: problem.is_some_and(|problem| problem.is_failure),
        };
        self.state.set(&key(place), &serde_json::json!(attempt).to_string())?;
        self.shared_set(&key(place), &serde_json::json!(timing).to_string())
    }
}

impl Attempt {
    fn recalled(Timing { at, troubled_since, has_failed }: Timing) -> Self {
        let problem = troubled_since.map(|since| {
            let title = if has_failed { FAILED } else { LATE };
            let detail = format!("the run at {at} found so, and its log says why");
            Problem { is_failure: has_failed, ..Problem::notice(TOPIC, title, vec![detail], since) }
        });
        Self { at, problem, is_recalled: true, ..Self::default() }
    }

    /// When to try again, if it went wrong. An alert needs the cause, so a daemon that lacks it
    /// also tries when the alert falls due.
    fn next_try(&self, feed: &Feed) -> Option<DateTime<Utc>> {
        let alert = self.problem.as_ref()?.since + feed.alert_after.0;
        let retry = self.at + feed.retry_every.0;
        Some(if self.is_recalled && self.at < alert { retry.min(alert) } else { retry })
    }
}

fn key(place: usize) -> String {
    format!("feed {place}")
}
