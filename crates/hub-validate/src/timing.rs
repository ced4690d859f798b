//! The target dates of a model task in one round.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use hub_core::conventions::{DateRule, Dates};
use hub_core::{Error, ModelTask, Result, TaskId, paths, text};

/// The target dates that a round asks of a model task.
pub(crate) enum Asked<'a> {
    Undated,
    ByHorizon(Timing<'a>),
    /// With no horizon: the task id, and those of its values that are the round's.
    Dates(&'a str, Vec<&'a str>),
}

impl<'a> Asked<'a> {
    pub(crate) fn of(dates: &Dates<'_>, round_id: &str, task: &'a ModelTask) -> Result<Self> {
        let columns = dates.columns(round_id);
        let Some(end) = filled(task, &columns.target_date) else { return Ok(Self::Undated) };
        if let Some(timing) = Timing::of(dates, round_id, task)? {
            timing.check_reach()?;
            return Ok(Self::ByHorizon(timing));
        }
        if let Some(horizon) = filled(task, &columns.horizon).filter(|_| end.values().count() > 1) {
            let cause =
                format!("{} is not in whole steps, so it gives no {}", horizon.name, end.name);
            let hint = format!(
                "set `columns.horizon` in {} to another task id, or to none",
                paths::POLICY
            );
            return Err(Error::new(cause).with_hint(hint));
        }
        Ok(Self::Dates(&end.name, dates.asked(round_id, task)?))
    }

    pub(crate) fn into_timing(self) -> Option<Timing<'a>> {
        match self {
            Self::ByHorizon(timing) => Some(timing),
            _ => None,
        }
    }
}

/// How the task id `end` follows from a row's origin and horizon.
#[derive(Clone)]
pub(crate) struct Timing<'a> {
    pub(crate) end: &'a str,
    pub(crate) horizon: &'a str,
    origin: Option<&'a str>,
    task: &'a ModelTask,
    /// The origin of the round, and of rows that give none.
    round_date: NaiveDate,
    /// For each of the model task's targets, or for all its rows if it has none.
    rules: Vec<DateRule>,
}

impl<'a> Timing<'a> {
    /// `None` unless there are target dates and whole horizons. It is an error if nothing settles
    /// what the horizons mean.
    pub(crate) fn of(
        dates: &Dates<'_>,
        round_id: &str,
        task: &'a ModelTask,
    ) -> Result<Option<Self>> {
        let columns = dates.columns(round_id);
        let is_whole = |id: &&TaskId| id.values().all(|value| value.parse::<i64>().is_ok());
        let horizon = filled(task, &columns.horizon).filter(is_whole);
        let Some((end, horizon)) = filled(task, &columns.target_date).zip(horizon) else {
            return Ok(None);
        };
        Ok(Some(Self {
            end: &end.name,
            horizon: &horizon.name,
            origin: filled(task, &columns.origin).map(|origin| &*origin.name),
            task,
            round_date: dates.origin(round_id)?,
            rules: dates.rules(round_id, task)?,
        }))
    }

    /// A row's rule, given its value for any task id.
    pub(crate) fn rule<'v>(&self, value_of: impl Fn(&str) -> Option<&'v str>) -> DateRule {
        let at = self.task.targets.iter().position(|target| target.matches(&value_of));
        self.rules[at.unwrap_or(0)]
    }

    /// A row's target date, given its value for any task id.
    pub(crate) fn end_date<'v>(
        &self,
        value_of: impl Fn(&str) -> Option<&'v str>,
    ) -> Option<NaiveDate> {
        let origin =
            self.origin.map_or(Some(self.round_date), |name| text::iso_date(value_of(name)?));
        let horizon = value_of(self.horizon)?.parse().ok()?;
        self.rule(value_of).date(origin?, horizon)
    }

    /// The horizons that reach no listed date in this round.
    pub(crate) fn lost_horizons(&self) -> Vec<i64> {
        let listed = self.dates_of(self.end);
        let is_lost = |horizon: &i64| {
            let mut reached = self.rules.iter().map(|rule| rule.date(self.round_date, *horizon));
            reached.any(|date| date.is_none_or(|date| !listed.contains(&date)))
        };
        self.values(self.horizon).flat_map(str::parse).filter(is_lost).collect()
    }

    /// Refuses a rule by which no row of the round could be valid.
    fn check_reach(&self) -> Result<()> {
        let origin = self.round_date;
        let (reached, rule) = (self.reached(&[origin]), self.rules[0]);
        if !reached.is_disjoint(&self.dates_of(self.end)) {
            return Ok(());
        }
        let cause = format!("{} lists no date that the horizons reach from {origin}", self.end);
        let hint = format!("they are {rule}; add those, or correct `dates` in {}", paths::POLICY);
        Err(Error::new(cause).in_file(paths::TASKS).with_hint(hint))
    }

    /// The dates that the horizons reach, but that the model task does not list.
    pub(crate) fn unlisted(&self) -> BTreeSet<NaiveDate> {
        let origins = self.origin.map_or([self.round_date].into(), |name| self.dates_of(name));
        &self.reached(&Vec::from_iter(origins)) - &self.dates_of(self.end)
    }

    fn reached(&self, origins: &[NaiveDate]) -> BTreeSet<NaiveDate> {
        let mut reached = BTreeSet::new();
        for horizon in self.values(self.horizon).flat_map(str::parse::<i64>) {
            for rule in &self.rules {
                reached.extend(origins.iter().filter_map(|origin| rule.date(*origin, horizon)));
            }
        }
        reached
    }

    fn dates_of(&self, name: &str) -> BTreeSet<NaiveDate> {
        self.values(name).filter_map(text::iso_date).collect()
    }

    fn values(&self, name: &str) -> impl Iterator<Item = &'a str> {
        self.task.task_id(name).into_iter().flat_map(TaskId::values)
    }
}

fn filled<'a>(task: &'a ModelTask, name: &Option<String>) -> Option<&'a TaskId> {
    task.task_id(name.as_ref()?).filter(|task_id| !task_id.is_null())
}
