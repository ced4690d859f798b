//! The horizons and dates of a step-ahead target in one round.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use hub_core::conventions::{DateRule, TimeUnit};
use hub_core::{Error, ModelTask, Result, Target, text};

use crate::Edition;
use crate::task_grid::TaskGrid;

/// The unit that a target steps ahead in.
pub(crate) fn unit_of(target: &Target) -> Option<TimeUnit> {
    TimeUnit::of(target).filter(|_| target.is_step_ahead)
}

/// One target of one model task.
pub(crate) struct Timeline<'a> {
    pub(crate) rule: DateRule,
    origin: NaiveDate,
    /// The listed target dates, by horizon.
    dates: BTreeMap<i64, &'a str>,
}

impl<'a> Timeline<'a> {
    pub(crate) fn new(
        task_grid: &TaskGrid<'a>,
        task: &'a ModelTask,
        target: &Target,
    ) -> Result<Self> {
        let (round_id, is_first) = (&task_grid.round.id, task_grid.edition == Edition::First);
        let origin = nearest_date(task_grid, task_grid.listed(task, task_grid.origin));
        let origin = origin.and_then(text::iso_date).unwrap_or(task_grid.round.date);
        let listed = task_grid.listed(task, task_grid.date);
        let listed: BTreeMap<NaiveDate, &str> =
            listed.filter_map(|date| Some((text::iso_date(date)?, date))).collect();
        let rule = match is_first {
            true => first_edition_rule(task_grid, task, target, origin, &listed)
                .ok_or_else(|| Error::new("it has no time_unit"))?,
            false => match task_grid.dates.leads(round_id, task) {
                Some((rule, _)) => rule,
                None => task_grid.dates.rule(round_id, Some(target))?,
            },
        };
        let dated = listed.into_iter().map(|(day, id)| (rule.horizon(origin, day), day, id));
        let dates =
            dated.filter(|(horizon, day, _)| is_first || rule.date(origin, *horizon) == Some(*day));
        Ok(Self { rule, origin, dates: dates.map(|(horizon, _, id)| (horizon, id)).collect() })
    }

    pub(crate) fn horizon(&self, date: NaiveDate) -> i64 {
        self.rule.horizon(self.origin, date)
    }

    /// The horizon's target date, if the hub lists it.
    pub(crate) fn date(&self, horizon: i64) -> Option<&'a str> {
        self.dates.get(&horizon).copied()
    }

    /// Whether horizon 0 lies a whole step or more before the origin.
    pub(crate) fn is_zero_past(&self) -> bool {
        let next = self.rule.date(self.origin, 1);
        next.is_some_and(|next| next <= self.origin)
    }
}

/// The first release knew one other rule than the hubverse's: horizon 1 is the origin's own step,
/// where the listed dates are one step early at both ends.
fn first_edition_rule(
    task_grid: &TaskGrid<'_>,
    task: &ModelTask,
    target: &Target,
    origin: NaiveDate,
    listed: &BTreeMap<NaiveDate, &str>,
) -> Option<DateRule> {
    let mut rule = DateRule::plain(unit_of(target)?);
    let horizons = || task_grid.listed(task, task_grid.horizon).flat_map(str::parse::<i64>);
    let origins = || task_grid.config.ids.iter().map(|id| text::iso_date(id).unwrap_or(origin));
    let early_by = |origin: Option<NaiveDate>, date: Option<&NaiveDate>, horizon: Option<i64>| {
        Some(horizon? - rule.horizon(origin?, *date?))
    };
    if horizons().min() == Some(1)
        && early_by(origins().min(), listed.keys().min(), horizons().min()) == Some(1)
        && early_by(origins().max(), listed.keys().max(), horizons().max()) == Some(1)
    {
        match rule.unit {
            TimeUnit::Month => rule.offset_months = -1,
            TimeUnit::Week => rule.offset_days = -7,
            _ => rule.offset_days = -1,
        }
    }
    Some(rule)
}

/// The one of `values` that is closest to the round's own date.
pub(crate) fn nearest_date<'a>(
    task_grid: &TaskGrid<'_>,
    values: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let distance = |value| Some(((text::iso_date(value)? - task_grid.round.date).abs(), value));
    values.filter_map(distance).min().map(|(_, value)| value)
}
