//! What the lists in tasks.json show of the rule. They are kept by hand, so many are padded, cut
//! short or have gaps.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::{DateRule, FallsOn, TimeUnit};
use crate::conventions::Columns;
use crate::{Hub, ModelTask, RoundConfig, TaskId, text};

/// How many dates a list may be padded by and still give its rule as a candidate.
const PADDING: usize = 8;

/// The values that some model tasks list.
pub(super) struct Lists {
    pub(super) origins: BTreeSet<NaiveDate>,
    pub(super) horizons: BTreeSet<i64>,
    pub(super) dates: BTreeSet<NaiveDate>,
    has_scenarios: bool,
}

impl Lists {
    pub(super) fn new(
        hub: &Hub,
        config: &RoundConfig,
        columns: &Columns,
        tasks: &[&ModelTask],
    ) -> Self {
        let values = |name: &Option<String>| -> Vec<&str> {
            let listed = tasks.iter().filter_map(|task| task.task_id(name.as_deref()?));
            listed.flat_map(TaskId::values).collect()
        };
        let dates = |name| values(name).into_iter().filter_map(text::iso_date).collect();
        let mut origins: BTreeSet<NaiveDate> = dates(&columns.origin);
        if origins.is_empty() {
            origins
                .extend(config.ids.iter().flat_map(|id| hub.calendar().round(id)).map(|r| r.date));
        }
        Self {
            origins,
            horizons: values(&columns.horizon).iter().flat_map(|h| h.parse()).collect(),
            dates: dates(&columns.target_date),
            has_scenarios: tasks.iter().any(|task| task.task_id("scenario_id").is_some()),
        }
    }

    /// A rule with no offset, and with `falls_on` where the origins alone would not keep to the day.
    pub(super) fn base(&self, unit: TimeUnit) -> DateRule {
        let is_regular = |day: FallsOn| self.origins.iter().all(|origin| day.holds(*origin));
        let is_needed = unit == TimeUnit::Month
            || !FallsOn::shared_by(&self.origins, unit).is_some_and(is_regular);
        let falls_on = FallsOn::shared_by(&self.dates, unit).filter(|_| is_needed);
        DateRule { falls_on, ..DateRule::plain(unit) }
    }

    /// The rules that hubs follow without saying so.
    pub(super) fn usual(&self, unit: TimeUnit) -> Vec<DateRule> {
        let plain = DateRule::plain(unit);
        match (unit, FallsOn::shared_by(&self.dates, unit)) {
            (TimeUnit::Week, Some(FallsOn::Saturday)) => {
                let epiweeks = DateRule::EPIWEEKS;
                let is_early = |origin: &NaiveDate| epiweeks.date(*origin, 0) <= Some(*origin);
                match () {
                    () if self.has_scenarios && self.is_spanned_by(epiweeks) => vec![epiweeks],
                    () if self.origins.iter().all(|day| FallsOn::Saturday.holds(*day)) => {
                        vec![plain]
                    }
                    () if self.origins.iter().all(is_early) => vec![epiweeks, plain],
                    () => vec![plain],
                }
            }
            (TimeUnit::Week, _) => vec![plain],
            (_, falls_on) => vec![DateRule { falls_on, ..plain }],
        }
    }

    /// Whether the rule reaches from the first listed date to the last, and most between.
    pub(super) fn is_spanned_by(&self, rule: DateRule) -> bool {
        let reach = |origin: Option<&NaiveDate>, h: Option<&i64>| rule.date(*origin?, *h?);
        reach(self.origins.first(), self.horizons.first()) == self.dates.first().copied()
            && reach(self.origins.last(), self.horizons.last()) == self.dates.last().copied()
            && self.share_listed(rule) >= 0.5
    }

    /// The rule that spans the list, if there is one.
    pub(super) fn spanning(&self, unit: TimeUnit) -> Option<DateRule> {
        let (origin, horizon) = (*self.origins.first()?, *self.horizons.first()?);
        let rule = self.base(unit).through(origin, horizon, *self.dates.first()?)?;
        self.is_spanned_by(rule).then_some(rule)
    }

    /// The rule that fits a list with a few slips better than any other does.
    pub(super) fn best(&self, unit: TimeUnit) -> Option<DateRule> {
        let (origin, horizon) = (*self.origins.first()?, *self.horizons.first()?);
        let base = self.base(unit);
        let first = base.through(origin, horizon, *self.dates.first()?)?;
        let earlier = (1..=PADDING as i64).filter_map(|back| first.date(origin, horizon - back));
        let starts = earlier.chain(self.dates.iter().copied().take(PADDING + 1));
        let rules = starts.filter_map(|date| base.through(origin, horizon, date));
        let mut ranked = Vec::from_iter(rules.map(|rule| (self.share_listed(rule), rule)));
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        match ranked[..] {
            [(most, rule), (next, _), ..] if most > next && most >= 0.8 => Some(rule),
            _ => None,
        }
    }

    /// The share of the dates that the rule reaches which are listed.
    pub(super) fn share_listed(&self, rule: DateRule) -> f64 {
        let reached = self.reached(rule, self.horizons.iter().copied());
        reached.intersection(&self.dates).count() as f64 / reached.len().max(1) as f64
    }

    /// With no horizons: the steps after each origin that make up the list, if any do.
    pub(super) fn leads(&self, rule: DateRule) -> Option<RangeInclusive<i64>> {
        let first = rule.horizon(*self.origins.first()?, *self.dates.first()?);
        let last = rule.horizon(*self.origins.last()?, *self.dates.last()?);
        let is_short = last - first < self.dates.len() as i64;
        let reached = is_short.then(|| self.reached(rule, first..=last))?;
        let strays = reached.symmetric_difference(&self.dates).count();
        (strays * 10 <= self.dates.len()).then_some(first..=last)
    }

    fn reached(&self, rule: DateRule, horizons: impl Iterator<Item = i64>) -> BTreeSet<NaiveDate> {
        let from_each = |h| self.origins.iter().filter_map(move |origin| rule.date(*origin, h));
        horizons.flat_map(from_each).collect()
    }
}
