//! More dates for a series of rounds.

use std::collections::BTreeSet;

use chrono::{Datelike, NaiveDate};
use hub_core::conventions::{DateRule, TimeUnit};
use hub_core::{Error, Hub, Result, Round, RoundConfig, Window, text};

use super::dates::{cadence, check_round_count, check_year};
use super::tasks_file::{Entry, peak_weeks};
use crate::Edit;

/// The dates of a season's rounds.
#[derive(Debug, Clone)]
pub struct Season(BTreeSet<NaiveDate>);

impl Season {
    /// Lays out `rounds` dates from `first`, `weeks_apart` weeks apart, and passes over those in
    /// `skipped`.
    pub fn new(
        first: NaiveDate,
        rounds: usize,
        weeks_apart: usize,
        skipped: &[NaiveDate],
    ) -> Result<Self> {
        let weekly = DateRule::every(7 * weeks_apart.clamp(1, 52) as i64);
        Self::spaced(first, rounds, weekly, skipped)
    }

    /// Lays out dates as [`Season::new`] does, monthly if the hub's latest rounds are, and
    /// otherwise weekly.
    pub fn like(hub: &Hub, first: NaiveDate, rounds: usize, skipped: &[NaiveDate]) -> Result<Self> {
        let all = hub.calendar().rounds();
        let known_dates = BTreeSet::from_iter(all.iter().map(|round| round.date));
        let unit = all.last().and_then(|round| unit_of(hub.tasks().round(&round.id)?));
        let rule = cadence(&known_dates, unit).filter(|rule| rule.unit == TimeUnit::Month);
        if rule.is_some_and(|rule| rule.falls_on.is_some()) {
            check_day(&known_dates, rule, first)?;
        }
        Self::spaced(first, rounds, rule, skipped)
    }

    fn spaced(
        first: NaiveDate,
        rounds: usize,
        rule: Option<DateRule>,
        skipped: &[NaiveDate],
    ) -> Result<Self> {
        check_round_count(rounds)?;
        check_year(first)?;
        let rule = rule.unwrap_or(DateRule::plain(TimeUnit::Week));
        let slots = (0..).map_while(|step| rule.date(first, step));
        let dates: BTreeSet<_> =
            slots.clone().filter(|date| !skipped.contains(date)).take(rounds).collect();
        let last = check_year(dates.last().copied().unwrap_or(first))?;
        let is_slot =
            |date: &NaiveDate| slots.clone().take_while(|s| *s <= last).any(|s| s == *date);
        if let Some(stray) = skipped.iter().find(|date| !is_slot(date)) {
            let day = match rule.unit {
                TimeUnit::Week => first.format("%A").to_string(),
                _ => "round's date".to_owned(),
            };
            return Err(Error::new(format!("{stray} is not one of the season's dates"))
                .with_hint(format!("skip a {day} from {first} to {last}")));
        }
        Ok(Self(dates))
    }

    pub fn dates(&self) -> &BTreeSet<NaiveDate> {
        &self.0
    }
}

/// Adds a season to the hub's latest series, or else a copy of its last round for each date.
///
/// Every peak week is required of a file that forecasts the peak, so changing them would fail the
/// files already in. A hub with peak weeks therefore gets a new entry of `rounds` for the season,
/// unless `is_in_place` says to replace them regardless.
pub fn start_season(hub: &Hub, season: &Season, is_in_place: bool) -> Result<Edit> {
    let is_in_series = |round: &&Round| {
        hub.round_config(&round.id)
            .is_ok_and(|config| is_series(config) && is_open_ended(hub, config))
    };
    let Some(latest) = hub.calendar().rounds().iter().rfind(is_in_series) else {
        return concluded(hub, copy_for_each(hub, season)?);
    };
    let config = hub.round_config(&latest.id)?;
    let has_peaks = config.model_tasks.iter().any(|task| peak_weeks(task).is_some());
    let peaks = match has_peaks && !can_grow_peak_weeks(hub, config, &season.0)? {
        false => Peaks::Continue,
        true if is_in_place => Peaks::Replace,
        true => Peaks::NewEntry,
    };
    concluded(hub, add_dates(hub, &latest.id, &season.0, peaks)?)
}

/// An edit that adds rounds, with the READMEs that hubctl keeps, and a warning if a season would
/// turn among the new rounds.
pub(super) fn concluded(hub: &Hub, mut edit: Edit) -> Result<Edit> {
    let after = edit.preview(hub)?;
    edit.then(crate::readmes::refresh_marked(&after)?);
    let seasons = after.conventions().seasons();
    let is_cut = |[before, round]: &&[Round; 2]| {
        hub.calendar().round(&round.id).is_err()
            && (round.date - before.date).num_days() <= 14
            && seasons.label(before.date) != seasons.label(round.date)
    };
    if let Some([_, round]) = after.calendar().rounds().array_windows().find(is_cut) {
        edit.warnings.push(format!(
            "seasons turn on 1 {seasons}, so scores start afresh at round {}; `season_starts` in hubctl.yml sets the month",
            round.id
        ));
    }
    Ok(edit)
}

/// What becomes of a series' peak weeks when it gets more dates.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Peaks {
    /// They grow with the season, if nothing relies on them yet.
    Continue,
    Replace,
    NewEntry,
}

fn copy_for_each(hub: &Hub, season: &Season) -> Result<Edit> {
    season.0.iter().try_fold(Edit::default(), |mut edit, date| {
        let next = super::copy::add_alone(
            &edit.preview(hub)?,
            &date.to_string(),
            &super::NewRound::default(),
        )?;
        edit.changes.extend(next.changes);
        edit.warnings.extend(next.warnings);
        Ok(edit)
    })
}

/// False in a hub that gives each date an entry of its own.
pub(super) fn is_open_ended(hub: &Hub, config: &RoundConfig) -> bool {
    config.ids.len() > 1 || hub.tasks().rounds.iter().filter(|other| is_series(other)).count() == 1
}

pub(super) fn is_series(config: &RoundConfig) -> bool {
    config.id_column.is_some()
        && matches!(config.window, Window::Relative { .. })
        && config.ids.iter().all(|id| text::iso_date(id).is_some())
}

/// Adds dates to the series that holds the round `like`, or to a copy of that series.
pub(super) fn add_dates(
    hub: &Hub,
    like: &str,
    dates: &BTreeSet<NaiveDate>,
    peaks: Peaks,
) -> Result<Edit> {
    let mut entry = Entry::open(hub, like, peaks == Peaks::NewEntry)?;
    let config = entry.config;
    let known_dates = round_dates(config);
    let rule = cadence(&known_dates, unit_of(config));
    for date in dates {
        check_is_new(hub, &date.to_string())?;
        check_day(&known_dates, rule, *date)?;
    }
    entry.cover(&known_dates, dates, None)?;
    let old_peaks = config.model_tasks.iter().find_map(peak_weeks).map(|(_, weeks)| weeks);
    if let Some(old_peaks) = old_peaks {
        let warning = match peaks {
            Peaks::Continue if can_grow_peak_weeks(hub, config, dates)? => {
                entry.set_peak_weeks(&weeks_spanning(&(dates | &old_peaks), &old_peaks))?;
                None
            }
            Peaks::Continue => (dates.last() > old_peaks.last()).then_some(
                "the peak weeks stay as they are; `hubctl season start` begins new ones",
            ),
            Peaks::Replace => Some("earlier rounds' peak-week forecasts no longer pass tasks.json"),
            Peaks::NewEntry => Some(
                "the season has its own entry of `rounds`, so that earlier peak-week forecasts stay valid",
            ),
        };
        if peaks != Peaks::Continue {
            entry.set_peak_weeks(&weeks_spanning(dates, &old_peaks))?;
        }
        entry.warnings.extend(warning.map(Into::into));
    }
    entry.finish()
}

pub(super) fn round_dates(config: &RoundConfig) -> BTreeSet<NaiveDate> {
    config.ids.iter().filter_map(|id| text::iso_date(id)).collect()
}

pub(super) fn check_is_new(hub: &Hub, id: &str) -> Result<()> {
    match hub.calendar().rounds().iter().find(|round| round.id.eq_ignore_ascii_case(id)) {
        Some(round) => {
            let last = hub.calendar().rounds().last().unwrap_or(round);
            Err(Error::new(format!("the hub already has round {}", round.id))
                .with_hint(format!("its last round is {}; see `hubctl round list`", last.id)))
        }
        None => Ok(()),
    }
}

/// The unit that a round's targets step in.
fn unit_of(config: &RoundConfig) -> Option<TimeUnit> {
    config.targets().into_iter().filter_map(TimeUnit::of).min()
}

/// Refuses a date off the weekday, or the end of the month, that the latest rounds share.
fn check_day(
    known_dates: &BTreeSet<NaiveDate>,
    rule: Option<DateRule>,
    date: NaiveDate,
) -> Result<()> {
    if let Some(monthly) = rule.filter(|rule| rule.unit == TimeUnit::Month) {
        return match monthly.date(date, 0).filter(|meant| *meant != date) {
            None => Ok(()),
            Some(meant) => {
                let end = if meant < date { "first" } else { "last" };
                Err(Error::new(format!(
                    "this hub's rounds are on the {end} day of a month, and {date} is not"
                ))
                .with_hint(format!("did you mean {meant}?")))
            }
        };
    }
    let Some(latest) = known_dates.last() else { return Ok(()) };
    let is_regular = known_dates
        .iter()
        .rev()
        .take(8)
        .all(|known_dates| known_dates.weekday() == latest.weekday());
    let wait = latest.weekday().days_since(date.weekday());
    if is_regular && wait > 0 {
        let (day, usual) = (date.format("%A"), latest.format("%A"));
        return Err(Error::new(format!("{date} is a {day}, but this hub's rounds are {usual}s"))
            .with_hint(format!("did you mean {}?", date + chrono::Days::new(wait.into()))));
    }
    Ok(())
}

/// Whether `dates` continue the season of the peak weeks, and nothing relies on those yet.
fn can_grow_peak_weeks(
    hub: &Hub,
    config: &RoundConfig,
    dates: &BTreeSet<NaiveDate>,
) -> Result<bool> {
    let is_used = hub.submissions()?.iter().any(|file| config.ids.contains(&file.round_id))
        || config.ids.iter().any(|id| hub.is_closed(id));
    let peaks = config.model_tasks.iter().find_map(peak_weeks).map(|(_, weeks)| weeks);
    let season = |dates: &BTreeSet<NaiveDate>| {
        dates.first().map(|date| hub.conventions().seasons().label(*date))
    };
    Ok(!is_used && peaks.is_some_and(|peaks| season(&peaks) == season(dates)))
}

/// Every week from the first of `dates` to the last, on the weekday of the weeks in `like`.
fn weeks_spanning(dates: &BTreeSet<NaiveDate>, like: &BTreeSet<NaiveDate>) -> BTreeSet<NaiveDate> {
    let (Some(first), Some(last), Some(like)) = (dates.first(), dates.last(), like.first()) else {
        return BTreeSet::new();
    };
    let wait = chrono::Days::new(like.weekday().days_since(first.weekday()).into());
    (*first + wait).iter_weeks().take_while(|week| *week <= *last + wait).collect()
}
