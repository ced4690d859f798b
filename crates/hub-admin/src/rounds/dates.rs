//! How a round's other dates follow from its own.

use std::collections::BTreeSet;

use chrono::{Datelike, Months, NaiveDate, TimeDelta, Weekday};
use hub_core::{Error, ModelTask, Result, TaskId, text};

const MOST_ROUNDS: usize = 1_000;

pub(crate) fn check_round_count(rounds: usize) -> Result<()> {
    if !(1..=MOST_ROUNDS).contains(&rounds) {
        return Err(Error::new(format!("a season has 1 to {MOST_ROUNDS} rounds, not {rounds}"))
            .with_hint("correct --rounds"));
    }
    Ok(())
}

/// Keeps date arithmetic far from the ends of the calendar.
pub(crate) fn check_year(date: NaiveDate) -> Result<NaiveDate> {
    (1900..3000).contains(&date.year()).then_some(date).ok_or_else(|| {
        Error::new(format!("{date} is not from the years 1900 to 2999")).with_hint("check the year")
    })
}

/// The Saturday that ends week 1 of a scenario projection: that of the projection date's epiweek
/// for a Sunday or Monday, otherwise the next.
pub(crate) fn first_projected_week(date: NaiveDate) -> NaiveDate {
    let days_in = i64::from(date.weekday().days_since(Weekday::Sun));
    date + TimeDelta::days(if days_in <= 1 { 6 } else { 13 } - days_in)
}

/// A task id's values, if it has some and all are dates.
pub(super) fn dates_of(task_id: &TaskId) -> Option<BTreeSet<NaiveDate>> {
    let dates: BTreeSet<_> = task_id.values().map(text::iso_date).collect::<Option<_>>()?;
    (!dates.is_empty()).then_some(dates)
}

/// The dates that a list must hold for a round on `new`, going by what it holds for the rounds
/// on `known`. `None` if it follows them in no way that is recognised.
pub(super) fn following_dates(
    task: &ModelTask,
    listed: &BTreeSet<NaiveDate>,
    known: &BTreeSet<NaiveDate>,
    horizons: &[i64],
    new: NaiveDate,
) -> Option<BTreeSet<NaiveDate>> {
    let unit = task.targets.iter().find_map(|target| target.time_unit.as_deref());
    let reach = |from: NaiveDate, horizons: &[i64]| -> BTreeSet<_> {
        horizons.iter().filter_map(|horizon| step(from, *horizon, unit)).collect()
    };
    let old_horizons = horizons_of(task);
    if old_horizons.is_empty() {
        return shifted(listed, known, new);
    }
    // Hand-kept lists have gaps, so the rule that explains the most listed dates wins.
    let fit = |anchor: &Anchor| {
        let expected = known.iter().flat_map(|date| reach(anchor.of(*date), &old_horizons));
        let expected: BTreeSet<_> = expected.collect();
        (expected.intersection(listed).count(), expected.len())
    };
    let days = [0, -1, 1, -2, 2, -3, 3, -4, 4, -5, 5, -6, 6, -7, 7].map(Anchor::Days);
    let is_projection = task.task_id("scenario_id").is_some();
    let anchors = is_projection.then_some(Anchor::Projection).into_iter().chain(days);
    let best = anchors.min_by_key(|anchor| std::cmp::Reverse(fit(anchor).0))?;
    match fit(&best) {
        (found, expected) if found * 2 > expected && listed.len() > 1 || found == expected => {
            Some(reach(best.of(new), horizons))
        }
        _ => shifted(listed, known, new),
    }
}

/// Without horizons: one date per round, or any list that belongs to a single round.
fn shifted(
    listed: &BTreeSet<NaiveDate>,
    known: &BTreeSet<NaiveDate>,
    new: NaiveDate,
) -> Option<BTreeSet<NaiveDate>> {
    let latest = *known.last()?;
    if known.len() == 1 {
        return listed.iter().map(|date| date.checked_add_signed(new - latest)).collect();
    }
    let offset = *listed.last()? - latest;
    let follows = |date: &NaiveDate| listed.contains(&(*date + offset));
    known.iter().all(follows).then(|| [new + offset].into())
}

pub(super) fn horizons_of(task: &ModelTask) -> Vec<i64> {
    let values = task.task_id("horizon").into_iter().flat_map(TaskId::values);
    values.filter_map(|horizon| horizon.parse().ok()).collect()
}

/// Where horizon 0 falls.
#[derive(Clone, Copy)]
enum Anchor {
    Days(i64),
    Projection,
}

impl Anchor {
    fn of(self, round: NaiveDate) -> NaiveDate {
        match self {
            Self::Days(days) => round + TimeDelta::days(days),
            Self::Projection => first_projected_week(round) - TimeDelta::weeks(1),
        }
    }
}

fn step(from: NaiveDate, horizon: i64, unit: Option<&str>) -> Option<NaiveDate> {
    let months = Months::new(u32::try_from(horizon.unsigned_abs()).ok()?);
    match unit {
        Some("month") if horizon < 0 => from.checked_sub_months(months),
        Some("month") => from.checked_add_months(months),
        Some("day") => from.checked_add_signed(TimeDelta::try_days(horizon)?),
        _ => from.checked_add_signed(TimeDelta::try_weeks(horizon)?),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn week_one_is_this_epiweek_only_from_a_sunday_or_monday() {
        let week = |date: &str| first_projected_week(date.parse().unwrap()).to_string();
        assert_eq!([week("2022-01-09"), week("2022-01-10")], ["2022-01-15"; 2]);
        assert_eq!([week("2022-01-11"), week("2022-01-15")], ["2022-01-22"; 2]);
    }
}
