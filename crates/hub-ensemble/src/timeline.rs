//! How a step-ahead target's horizons map to dates.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};
use hub_core::{ColumnType, ModelTask, Target, text};

use crate::layout::Layout;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    Day,
    Week,
    Month,
}

impl Step {
    pub(crate) fn of(target: &Target) -> Option<Self> {
        match target.time_unit.as_deref().filter(|_| target.is_step_ahead)? {
            "day" => Some(Self::Day),
            "week" => Some(Self::Week),
            "month" => Some(Self::Month),
            _ => None,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Day => "day",
            Self::Week => "week",
            Self::Month => "month",
        }
    }

    /// The most days that one step takes.
    pub(crate) fn days(self) -> i64 {
        match self {
            Self::Day => 1,
            Self::Week => 7,
            Self::Month => 31,
        }
    }

    /// Part of a week counts as one, so the Saturday after a Sunday or Monday is week 1.
    fn between(self, origin: NaiveDate, date: NaiveDate) -> i64 {
        let months = |date: NaiveDate| i64::from(date.year()) * 12 + i64::from(date.month());
        match self {
            Self::Day => (date - origin).num_days(),
            Self::Week => ((date - origin).num_days() + 6).div_euclid(7),
            Self::Month => months(date) - months(origin),
        }
    }
}

/// The horizons of one model task's targets of one step.
pub(crate) struct Timeline<'a> {
    pub(crate) step: Step,
    origin: NaiveDate,
    /// 1 in a hub whose horizon 1 is the origin's own step; otherwise 0.
    origin_horizon: i64,
    /// The listed target dates, by horizon.
    dates: BTreeMap<i64, &'a str>,
}

impl<'a> Timeline<'a> {
    pub(crate) fn new(layout: &Layout<'a>, model_task: &'a ModelTask, step: Step) -> Self {
        let values = |column: Option<usize>| {
            let listed = column.and_then(|at| model_task.task_id(layout.columns[at]));
            listed.into_iter().flat_map(|listed| listed.values())
        };
        let dates: BTreeMap<NaiveDate, &str> = values(date_column(layout))
            .filter_map(|date| Some((text::iso_date(date)?, date)))
            .collect();
        let horizons: Vec<i64> =
            values(horizon_column(layout)).filter_map(|horizon| horizon.parse().ok()).collect();
        let origin_column = ["reference_date", "origin_date"].iter().find_map(|n| layout.column(n));
        let origin = nearest_date(layout, values(origin_column)).and_then(text::iso_date);
        let origin = origin.unwrap_or(layout.round.date);

        // Date lists are often padded or cut short, so only a list that is one step early at both
        // ends shows the other convention.
        let origins = || layout.config.ids.iter().map(|id| text::iso_date(id).unwrap_or(origin));
        let early_by =
            |origin: Option<NaiveDate>, date: Option<&NaiveDate>, horizon: Option<&i64>| {
                Some(horizon? - step.between(origin?, *date?))
            };
        let counts_from_one = horizons.iter().min() == Some(&1)
            && early_by(origins().min(), dates.keys().min(), horizons.iter().min()) == Some(1)
            && early_by(origins().max(), dates.keys().max(), horizons.iter().max()) == Some(1);
        let mut timeline =
            Self { step, origin, origin_horizon: counts_from_one.into(), dates: BTreeMap::new() };
        timeline.dates = dates.into_iter().map(|(day, id)| (timeline.horizon(day), id)).collect();
        timeline
    }

    pub(crate) fn horizon(&self, date: NaiveDate) -> i64 {
        self.step.between(self.origin, date) + self.origin_horizon
    }

    /// The horizon's target date, if the hub lists it.
    pub(crate) fn date(&self, horizon: i64) -> Option<&'a str> {
        self.dates.get(&horizon).copied()
    }
}

/// `horizon`, or a task id named like it, or else the only task id of whole numbers.
pub(crate) fn horizon_column(layout: &Layout<'_>) -> Option<usize> {
    let whole: Vec<usize> = (0..layout.columns.len())
        .filter(|at| layout.column_type(*at) == Some(ColumnType::Integer))
        .filter(|at| layout.columns[*at] != "location" && !layout.is_round_column(*at))
        .collect();
    let named_like = || layout.columns.iter().position(|name| name.contains("horizon"));
    layout.column("horizon").or_else(named_like).or((whole.len() == 1).then(|| whole[0]))
}

/// The task id that holds the date forecast.
pub(crate) fn date_column(layout: &Layout<'_>) -> Option<usize> {
    let usual = ["target_end_date", "target_date", "date"].iter().filter_map(|n| layout.column(n));
    let derived = (0..layout.columns.len()).filter(|at| layout.is_derived(*at));
    usual.chain(derived).find(|at| {
        layout.column_type(*at) == Some(ColumnType::Date) && !layout.is_round_column(*at)
    })
}

/// The one of `values` that is closest to the round's own date.
pub(crate) fn nearest_date<'a>(
    layout: &Layout<'_>,
    values: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let distance = |value| Some(((text::iso_date(value)? - layout.round.date).abs(), value));
    values.filter_map(distance).min().map(|(_, value)| value)
}
