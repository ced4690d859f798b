//! The one calendar: when each round opens, is due and freezes.

use std::collections::BTreeMap;
use std::fmt;

use chrono::{
    DateTime, Datelike, Days, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, TimeZone, Utc,
};
use chrono_tz::Tz;
use serde::Serialize;

use crate::{Error, Policy, Result, RoundConfig, Tasks, Window, paths, text};

/// Every round of a hub with its times, in order of usual deadline.
#[derive(Debug, Clone)]
pub struct Calendar {
    zone: Tz,
    rounds: Vec<Round>,
}

/// When one round opens, is due and freezes. What it asks for is in its [`RoundConfig`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Round {
    pub id: String,
    /// The date that horizons count from: the id if that is a date, or the window's own date.
    pub date: NaiveDate,
    pub opens: DateTime<Utc>,
    /// The last instant that is on time.
    pub deadline: DateTime<Utc>,
    /// The deadline without this round's exception.
    pub usual_deadline: DateTime<Utc>,
    /// The last instant at which a commit counts.
    pub freeze: DateTime<Utc>,
    pub is_skipped: bool,
    /// Why it was moved or skipped.
    pub reason: Option<String>,
    /// False before `manage_from`.
    pub is_managed: bool,
}

/// Where a round is in its life at some instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum RoundState {
    Upcoming,
    Open,
    Grace,
    Frozen,
    Closed,
    Skipped,
    /// Over, and from before hubctl ran the hub.
    History,
}

impl Calendar {
    /// Works out each round's times from its window in tasks.json and the policy's deadlines.
    pub fn new(tasks: &Tasks, policy: &Policy, zone: Tz) -> Result<Self> {
        let (mut rounds, times) = (Vec::new(), deadline_times(tasks, policy)?);
        for config in &tasks.rounds {
            for id in &config.ids {
                rounds.push(Round::new(id, config, policy, &times, zone)?);
            }
        }
        rounds.sort_by(|a, b| (a.usual_deadline, &a.id).cmp(&(b.usual_deadline, &b.id)));
        if let Some(first) = &policy.manage_from {
            let start = match (rounds.iter().position(|r| r.id == *first), text::iso_date(first)) {
                (Some(at), _) => at,
                (None, Some(date)) => {
                    rounds.iter().position(|round| round.date >= date).unwrap_or(rounds.len())
                }
                (None, None) => {
                    return Err(Error::new(format!("manage_from: {first} is no round or date"))
                        .in_file(paths::POLICY)
                        .with_hint("give a round id, or a date like 2026-11-21"));
                }
            };
            rounds[..start].iter_mut().for_each(|round| round.is_managed = false);
        }
        Ok(Self { zone, rounds })
    }

    /// The time zone of admin.json, in which deadlines are set and shown.
    pub fn zone(&self) -> Tz {
        self.zone
    }

    /// Every round, skipped ones too, in order of usual deadline.
    pub fn rounds(&self) -> &[Round] {
        &self.rounds
    }

    /// Finds a round by its id. An unknown id is an error that names the nearest round.
    pub fn round(&self, id: &str) -> Result<&Round> {
        if let Some(round) = self.rounds.iter().find(|round| round.id == id) {
            return Ok(round);
        }
        let nearest = match text::iso_date(id) {
            Some(date) => {
                let closest = self.rounds.iter().min_by_key(|round| (round.date - date).abs());
                closest.map(|round| round.id.as_str())
            }
            None => text::nearest(id, self.rounds.iter().map(|round| round.id.as_str())),
        };
        let nearest = nearest.map(|id| format!("the nearest is {id}; ")).unwrap_or_default();
        Err(Error::new(format!("this hub has no round {}", text::quote(id)))
            .with_hint(format!("{nearest}`hubctl round list` shows them all")))
    }

    /// The rounds before `id` that were not skipped, latest first.
    pub fn rounds_before(&self, id: &str) -> impl Iterator<Item = &Round> {
        let at = self.rounds.iter().position(|round| round.id == id).unwrap_or(0);
        self.rounds[..at].iter().rev().filter(|round| !round.is_skipped)
    }

    /// The hub's own date at an instant.
    pub fn local_date(&self, instant: DateTime<Utc>) -> NaiveDate {
        instant.with_timezone(&self.zone).date_naive()
    }

    /// An instant on the hub's own clock.
    pub fn local_time(&self, instant: DateTime<Utc>) -> DateTime<Tz> {
        instant.with_timezone(&self.zone)
    }

    /// An instant as people at the hub say it: `Wed 2026-01-07 23:00 EST`.
    pub fn describe(&self, instant: DateTime<Utc>) -> String {
        instant.with_timezone(&self.zone).format("%a %F %H:%M %Z").to_string()
    }
}

impl Round {
    fn new(
        id: &str,
        config: &RoundConfig,
        policy: &Policy,
        times: &BTreeMap<NaiveDate, NaiveTime>,
        zone: Tz,
    ) -> Result<Self> {
        let (date, first_day, last_day) = window_days(id, config).ok_or_else(|| {
            Error::new(format!("the submission window of round {} has no date", text::quote(id)))
                .in_file(paths::TASKS)
                .with_hint("`relative_to` must name a task id whose values are dates")
        })?;
        let end_of_day = NaiveTime::MIN - TimeDelta::seconds(1);
        let moved = times.range(..=date).next_back().map(|(_, time)| *time);
        let usual = last_day.and_time(moved.or(policy.deadline_time).unwrap_or(end_of_day));
        let exception = policy.rounds.get(id);
        let deadline = latest_instant(zone, exception.and_then(|e| e.deadline).unwrap_or(usual));
        Ok(Self {
            id: id.to_owned(),
            date,
            opens: earliest_instant(zone, first_day.and_time(NaiveTime::MIN)),
            deadline,
            usual_deadline: latest_instant(zone, usual),
            freeze: deadline + policy.grace.0,
            is_skipped: exception.is_some_and(|exception| exception.skipped),
            reason: exception.and_then(|exception| exception.reason.clone()),
            is_managed: true,
        })
    }

    /// Whether a submission passes the window check at `now`.
    pub fn is_open(&self, now: DateTime<Utc>) -> bool {
        self.state(now, false) == RoundState::Open
    }

    /// Where the round stands at `now`. A round that has a manifest is closed, whatever the time.
    pub fn state(&self, now: DateTime<Utc>, has_manifest: bool) -> RoundState {
        // Git and the calendar both count whole seconds.
        let is_past = |instant: DateTime<Utc>| now.timestamp() > instant.timestamp();
        match () {
            () if has_manifest => RoundState::Closed,
            () if self.is_skipped => RoundState::Skipped,
            () if is_past(self.freeze) && self.is_managed => RoundState::Frozen,
            () if is_past(self.freeze) => RoundState::History,
            () if is_past(self.deadline) => RoundState::Grace,
            () if now >= self.opens => RoundState::Open,
            () => RoundState::Upcoming,
        }
    }
}

impl fmt::Display for RoundState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// `deadline_time_from`, by the date of each round that it names.
fn deadline_times(tasks: &Tasks, policy: &Policy) -> Result<BTreeMap<NaiveDate, NaiveTime>> {
    let dated = |(id, time): (&String, &NaiveTime)| {
        let date = text::iso_date(id).or_else(|| Some(window_days(id, tasks.round(id)?)?.0));
        date.map(|date| (date, *time)).ok_or_else(|| {
            Error::new(format!("deadline_time_from: {} is no round or date", text::quote(id)))
                .in_file(paths::POLICY)
                .with_hint("give a round id, or a date like 2026-11-21")
        })
    };
    policy.deadline_time_from.iter().map(dated).collect()
}

/// The round's date, and the first and last days of its window.
fn window_days(id: &str, config: &RoundConfig) -> Option<(NaiveDate, NaiveDate, NaiveDate)> {
    let own_date = text::iso_date(id);
    match &config.window {
        Window::Dates { start, end } => {
            let origin = || match config.values_of("origin_date").as_slice() {
                [only] => text::iso_date(only),
                _ => None,
            };
            Some((own_date.or_else(origin).unwrap_or(*end), *start, *end))
        }
        Window::Relative { relative_to, start, end } => {
            let anchor = if config.id_column.as_ref() == Some(relative_to) {
                own_date?
            } else {
                let listed = config.values_of(relative_to).into_iter().filter_map(text::iso_date);
                listed.min_by_key(|date| (*date - own_date.unwrap_or(NaiveDate::MIN)).abs())?
            };
            let shifted = |days: i32| {
                let day = anchor.checked_add_signed(TimeDelta::days(days.into()))?;
                (0..=9999).contains(&day.year()).then_some(day)
            };
            Some((own_date.unwrap_or(anchor), shifted(*start)?, shifted(*end)?))
        }
    }
}

/// Turns a local time in `zone` into an instant. A local time that happens twice is taken the
/// second time, which favours the teams.
pub fn latest_instant(zone: Tz, local: NaiveDateTime) -> DateTime<Utc> {
    zone.from_local_datetime(&local)
        .latest()
        .map_or_else(|| across_gap(zone, local), |t| t.to_utc())
}

fn earliest_instant(zone: Tz, local: NaiveDateTime) -> DateTime<Utc> {
    let instant = zone.from_local_datetime(&local).earliest();
    instant.map_or_else(|| across_gap(zone, local), |instant| instant.to_utc())
}

/// A local time that the clocks skip is read with the offset from before they changed.
fn across_gap(zone: Tz, local: NaiveDateTime) -> DateTime<Utc> {
    let day_before = local - TimeDelta::days(1);
    let offset = chrono::Offset::fix(&zone.offset_from_utc_datetime(&day_before));
    (local - offset).and_utc()
}

/// The CDC epiweek (Sunday to Saturday) that holds `date`, as a year and a week number.
pub fn epiweek(date: NaiveDate) -> (i32, u32) {
    // A week belongs to the year that holds four of its days, and so its Wednesday.
    let wednesday = date - Days::new(date.weekday().num_days_from_sunday().into()) + Days::new(3);
    (wednesday.year(), wednesday.ordinal0() / 7 + 1)
}

/// The season from 1 September that holds `date`, like `2025-26`. A hub's own are in
/// [`Conventions::seasons`](crate::conventions::Conventions::seasons).
pub fn season(date: NaiveDate) -> String {
    crate::conventions::Seasons::FROM_SEPTEMBER.label(date)
}

#[cfg(test)]
mod tests;
