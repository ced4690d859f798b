//! Refreshing target data on its schedule: late data is retried, and then alerted.

use chrono::{DateTime, Utc};
use hub_core::{Error, Hub, Result};
use serde::{Deserialize, Serialize};

use super::publish::Landing;
use super::sync::{Head, Link, SIDE};
use super::{Alert, Pass, caught};
use crate::feed::Feed;
use crate::{Done, Problem};

/// A feed's last attempt, as the journal keeps it.
#[derive(Default, Serialize, Deserialize)]
struct Attempt {
    at: DateTime<Utc>,
    /// Why it must be tried again.
    problem: Option<Problem>,
    /// The latest observation that the hub then had, which names this spell of trouble.
    held: String,
}

impl Pass<'_> {
    /// The places, in the hub's `target_data`, of the feeds to try now.
    pub(super) fn due_feeds(&self, hub: &Hub) -> Result<Vec<usize>> {
        let mut due = Vec::new();
        for (place, feed) in self.entry.target_data.iter().enumerate() {
            let last = self.last_attempt(place)?;
            let slot = feed.schedule.last_by(self.now, hub.calendar().zone());
            let is_retry = last.problem.is_some() && last.at + feed.retry_every.0 <= self.now;
            if is_retry || slot.is_some_and(|slot| last.at < slot || last.at > self.now) {
                due.push(place);
            }
        }
        Ok(due)
    }

    pub(super) fn import(
        &mut self,
        link: &Link,
        head: &mut Head,
        place: usize,
    ) -> Result<Option<Landing>> {
        let feed = &self.entry.target_data[place];
        let slot = feed.schedule.last_by(self.now, head.hub.calendar().zone()).unwrap_or(self.now);
        let (landing, mut problem) = match caught(|| self.try_import(link, head, feed, slot)) {
            Ok((landing @ Some(Landing::Raced), _)) => return Ok(landing),
            Ok(outcome) => outcome,
            Err(error) => {
                let title = "the target data cannot be refreshed";
                (None, Some(Problem::failure("target-data", title, &error, slot)))
            }
        };
        let mut held = String::new();
        if let Some(problem) = &mut problem {
            problem.since = self.last_attempt(place)?.problem.map_or(slot, |earlier| earlier.since);
            held =
                format!("{place} {:?}", hub_evaluate::latest_observation(&head.hub).ok().flatten());
        }
        let attempt = serde_json::to_string(&Attempt { at: self.now, problem, held });
        self.state.set(&key(place), &attempt.map_err(|error| Error::new(error.to_string()))?)?;
        Ok(landing)
    }

    /// Raises what the feeds' last attempts left, and notes when to try them next.
    pub(super) fn point_out_late_data(&mut self, hub: &Hub) -> Result<()> {
        for (place, feed) in self.entry.target_data.iter().enumerate() {
            if let Some(next) = feed.schedule.next_after(self.now, hub.calendar().zone()) {
                self.report.wake_at(next);
            }
            let Attempt { at, problem: Some(problem), held } = self.last_attempt(place)? else {
                continue;
            };
            self.report.wake_at(at + feed.retry_every.0);
            self.raise(Alert { patience: feed.alert_after.0, ..Alert::once(problem, &held) });
        }
        Ok(())
    }

    /// Gives what became of the commit, if there was news, and a problem if the data is late.
    fn try_import(
        &mut self,
        link: &Link,
        head: &mut Head,
        feed: &Feed,
        slot: DateTime<Utc>,
    ) -> Result<(Option<Landing>, Option<Problem>)> {
        let (bytes, calendar) = (feed.fetch(self.config)?, head.hub.calendar());
        let (today, due_day) = (calendar.local_date(self.now), calendar.local_date(slot));
        let import = hub_evaluate::import_target_data(
            &head.hub,
            &feed.file_name(),
            &bytes,
            &feed.import,
            today,
        )?;
        import.report.warnings.iter().for_each(|warning| tracing::warn!("target data: {warning}"));
        feed.check_whole(import.report.rows)?;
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
            landing = Some(self.publish(link, head, (&import.changes, &message), &side)?);
        }
        if landing == Some(Landing::OnBranch) {
            self.did(Done::ImportedTargetData { commit: head.tip.to_string() });
        }
        let late = (due_day - latest > feed.max_age.0).then(|| {
            let detail = format!("on {due_day}, its latest observation is still that of {latest}");
            Problem::notice("target-data", "the target data is late", vec![detail], slot)
                .with_hint("ask its publisher, and extend or skip the round if need be")
        });
        Ok((landing, late))
    }

    fn last_attempt(&self, place: usize) -> Result<Attempt> {
        let stored = self.state.get(&key(place))?;
        Ok(stored.and_then(|stored| serde_json::from_str(&stored).ok()).unwrap_or_default())
    }
}

fn key(place: usize) -> String {
    format!("feed {place}")
}
