//! The steps that a round's forecast of one target runs through.

use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::listed::Lists;
use super::{DateRule, Dates};
use crate::conventions::category_date;
use crate::{ModelTask, Target, text};

/// Every step from a round's first horizon to its last, listed or not.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    pub rule: DateRule,
    pub origin: NaiveDate,
    pub horizons: RangeInclusive<i64>,
}

impl Span {
    /// The date that a horizon means in this round, or `None` beyond the ends of the calendar.
    pub fn date(&self, horizon: i64) -> Option<NaiveDate> {
        self.rule.date(self.origin, horizon)
    }

    /// The horizon whose step holds `date`, which may lie outside the span.
    pub fn horizon(&self, date: NaiveDate) -> i64 {
        self.rule.horizon(self.origin, date)
    }

    /// The horizon of each category of a peak week, in order. `None` unless all are weeks.
    pub fn weeks<'a>(&self, ids: &[&'a str]) -> Option<Vec<(i64, &'a str)>> {
        let week = |id: &&'a str| Some((self.horizon(category_date(id)?), *id));
        let mut weeks: Vec<_> = ids.iter().map(week).collect::<Option<_>>()?;
        weeks.sort_unstable();
        Some(weeks).filter(|weeks| !weeks.is_empty())
    }

    /// The horizons that a peak can fall in, given its [`Span::weeks`] if it has any.
    pub fn within(&self, weeks: &[(i64, &str)]) -> RangeInclusive<i64> {
        let (first, last) = (*self.horizons.start(), *self.horizons.end());
        weeks.first().map_or(first, |week| first.max(week.0))
            ..=weeks.last().map_or(last, |week| last.min(week.0))
    }
}

impl Dates<'_> {
    /// The steps that a round's forecast of `target` runs through. `None` if the round does not
    /// step through the target, or nothing settles its dates.
    pub fn span(&self, round_id: &str, target: &Target) -> Option<Span> {
        let (_, config, columns) = self.entry(round_id)?;
        let asks = |task: &&ModelTask| task.targets.iter().any(|t| t.label() == target.label());
        let tasks = Vec::from_iter(config.model_tasks.iter().filter(asks));
        let lists = Lists::new(self.hub, config, columns, &tasks);
        let is_id = columns.origin.is_none() || columns.origin == config.id_column;
        let origin = (text::iso_date(round_id).filter(|_| is_id))
            .or(lists.origins.first().copied().filter(|_| lists.origins.len() == 1))
            .or_else(|| Some(self.hub.calendar().round(round_id).ok()?.date))?;
        let (rule, first, last) = match self.leads(round_id, tasks.first()?) {
            None => {
                let rule = self.rule(round_id, Some(target)).ok()?;
                (rule, *lists.horizons.first()?.min(&1), *lists.horizons.last()?)
            }
            Some((rule, _)) if config.ids.len() == 1 => {
                let horizon = |date: &NaiveDate| rule.horizon(origin, *date);
                (rule, horizon(lists.dates.first()?), horizon(lists.dates.last()?))
            }
            Some((rule, leads)) => leads.map(|leads| (rule, *leads.start(), *leads.end()))?,
        };
        // Both ends are dates, which also bounds the number of steps.
        rule.date(origin, first).and(rule.date(origin, last))?;
        Some(Span { rule, origin, horizons: first..=last })
    }
}
