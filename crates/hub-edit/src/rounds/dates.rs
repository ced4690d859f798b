//! How a round's other dates follow from its own.

use std::collections::BTreeSet;
use std::num::NonZeroU16;

use chrono::{Datelike, NaiveDate};
use hub_core::conventions::{DateRule, Dates, FallsOn, TimeUnit};
use hub_core::{Error, ModelTask, Result, TaskId, text};

const MOST_ROUNDS: usize = 1_000;

/// Refuses a season that has no rounds, or more than a thousand.
pub fn check_round_count(rounds: usize) -> Result<()> {
    if !(1..=MOST_ROUNDS).contains(&rounds) {
        return Err(Error::new(format!("a season has 1 to {MOST_ROUNDS} rounds, not {rounds}"))
            .with_hint("correct --rounds"));
    }
    Ok(())
}

/// Refuses a date outside the years 1900 to 2999, which keeps date arithmetic from overflowing.
pub fn check_year(date: NaiveDate) -> Result<NaiveDate> {
    (1900..3000).contains(&date.year()).then_some(date).ok_or_else(|| {
        Error::new(format!("{date} is not from the years 1900 to 2999")).with_hint("check the year")
    })
}

/// A task id's values, if it has some and all are dates.
pub(super) fn dates_of(task_id: &TaskId) -> Option<BTreeSet<NaiveDate>> {
    let dates: BTreeSet<_> = task_id.values().map(text::iso_date).collect::<Option<_>>()?;
    (!dates.is_empty()).then_some(dates)
}

/// The rule from one round to the next, where the latest rounds keep to one. `unit` is that of the
/// targets, which speaks for a hub with a single round.
pub(super) fn cadence(
    known_dates: &BTreeSet<NaiveDate>,
    unit: Option<TimeUnit>,
) -> Option<DateRule> {
    let latest = BTreeSet::from_iter(known_dates.iter().rev().take(9).copied());
    let pairs = || latest.iter().copied().zip(latest.iter().copied().skip(1));
    let mut monthly = DateRule::plain(TimeUnit::Month);
    monthly.falls_on = FallsOn::shared_by(&latest, TimeUnit::Month);
    if latest.len() < 3 && unit != Some(TimeUnit::Month) {
        return None;
    }
    let rules = pairs().flat_map(|(date, next)| {
        let mut by_months = monthly;
        let months = u16::try_from(monthly.horizon(date, next)).ok().and_then(NonZeroU16::new);
        by_months.step = months.unwrap_or(NonZeroU16::MIN);
        let days = (next - date).num_days();
        // Gaps of a few days are no rule of their own, but rounds on several weekdays.
        [Some(by_months), DateRule::every(days).filter(|_| days == 1 || days % 7 == 0)]
    });
    let is_kept = |rule: &DateRule| {
        let kept = pairs().filter(|(date, next)| rule.date(*date, 1) == Some(*next)).count();
        kept * 3 >= pairs().count() * 2
    };
    rules.flatten().chain([monthly]).find(is_kept)
}

/// The target dates of a round on `new`, by the rule of the round `like`. `None` if the model task
/// has no horizons, and its list does not follow the rounds.
pub(super) fn target_dates(
    dates: &Dates<'_>,
    (like, task): (&str, &ModelTask),
    horizons: &[i64],
    new: NaiveDate,
) -> Result<Option<BTreeSet<NaiveDate>>> {
    if let Some((rule, leads)) = dates.leads(like, task) {
        return Ok(leads.map(|leads| leads.filter_map(|lead| rule.date(new, lead)).collect()));
    }
    if horizons.is_empty() {
        return Ok(None);
    }
    let reach =
        |rule: DateRule| horizons.iter().filter_map(move |horizon| rule.date(new, *horizon));
    Ok(Some(dates.rules(like, task)?.into_iter().flat_map(reach).collect()))
}

/// Any other list of dates: one date per round, or a list that belongs to a single round.
pub(super) fn shifted(
    listed: &BTreeSet<NaiveDate>,
    known_dates: &BTreeSet<NaiveDate>,
    new: NaiveDate,
) -> Option<BTreeSet<NaiveDate>> {
    let latest = *known_dates.last()?;
    if known_dates.len() == 1 {
        return listed.iter().map(|date| date.checked_add_signed(new - latest)).collect();
    }
    let offset = *listed.last()? - latest;
    let follows = |date: &NaiveDate| listed.contains(&(*date + offset));
    known_dates.iter().all(follows).then(|| [new + offset].into())
}
