//! A task, and the date that it is about.

use std::collections::BTreeSet;

use chrono::{Datelike, NaiveDate, Weekday};
use hub_core::conventions::{DateRule, Dates, TimeUnit};
use hub_core::{Hub, ModelTask, Result, Target, text};

/// The usual names of the column that dates an observation.
pub(crate) const DATE_COLUMNS: [&str; 3] = ["target_end_date", "date", "target_date"];

/// Says which of a hub's task ids hold the location, the horizon and the target date, so that a
/// row's values can be read as a [`Task`].
pub struct TaskColumns<'a> {
    pub task_ids: Vec<&'a str>,
    pub targets: Vec<&'a Target>,
    /// The task id that dates the observation. Without one, the horizon does.
    pub date_column: Option<&'a str>,
    pub location: &'a str,
    pub horizon: &'a str,
    pub dates: Dates<'a>,
    /// Set where horizons count as in the first release: whether all observations are Saturdays.
    by_epiweek: Option<bool>,
}

/// Task ids and their values, without the nulls.
pub(crate) type Cells<'t> = Vec<(&'t str, &'t str)>;

/// One combination of values of the task ids, with the target and the date that they refer to.
pub struct Task<'t> {
    pub cells: Cells<'t>,
    pub target: Option<&'t Target>,
    /// The date of the round that asked for it.
    pub round_date: Option<NaiveDate>,
    /// The date of its observation. A peak has none.
    pub date: Option<NaiveDate>,
    pub layout: &'t TaskColumns<'t>,
}

impl<'a> TaskColumns<'a> {
    /// Finds the columns from the hub's configuration and policy.
    pub fn new(hub: &'a Hub) -> Result<Self> {
        let task_ids = hub.tasks().task_id_names();
        let declared = hub.target_config()?.map(|config| config.date_col);
        let conventions = hub.conventions();
        let declared = declared.filter(|_| hub.policy().columns.target_date.is_none());
        let date_column = (declared.iter().chain(&conventions.columns().target_date))
            .find_map(|name| task_ids.iter().copied().find(|task_id| task_id == name));
        Ok(Self {
            task_ids,
            targets: hub.tasks().targets(),
            date_column,
            location: conventions.location_column(),
            horizon: conventions.horizon_column(),
            dates: hub_table::dates(hub),
            by_epiweek: None,
        })
    }

    /// Counts horizons towards observations on these dates.
    pub fn observed_on(self, observed: &BTreeSet<NaiveDate>, infers_dates: bool) -> Self {
        let by_epiweek =
            (!infers_dates).then(|| observed.iter().all(|d| d.weekday() == Weekday::Sat));
        Self { dates: self.dates.observed_on(observed.clone()), by_epiweek, ..self }
    }

    /// Reads task id values as a task of a round, and works out its target and date. Where several
    /// targets match, the one with the most keys is taken.
    pub fn task<'t>(
        &'t self,
        cells: Cells<'t>,
        round_id: &str,
        round_date: Option<NaiveDate>,
    ) -> Task<'t> {
        let mut task = Task { cells, target: None, round_date, date: None, layout: self };
        let matching = self.targets.iter().filter(|target| target.matches(|name| task.get(name)));
        task.target = matching.min_by_key(|target| std::cmp::Reverse(target.keys.len())).copied();
        task.date = match self.date_column.map(|column| task.get(column)) {
            Some(Some(date)) => text::iso_date(date),
            Some(None) if self.by_epiweek.is_some() => None,
            _ => task.date_by_horizon(round_id),
        };
        task
    }
}

impl<'t> Task<'t> {
    /// The value of a task id. It is `None` if the task leaves it null.
    pub fn get(&self, name: &str) -> Option<&'t str> {
        self.cells.iter().find(|(task_id, _)| *task_id == name).map(|(_, value)| *value)
    }

    /// The target's label. One that the hub no longer lists is its own label.
    pub fn label(&self) -> Option<&'t str> {
        self.target.map(Target::label).or_else(|| self.get("target"))
    }

    pub fn location(&self) -> Option<&'t str> {
        self.get(self.layout.location)
    }

    /// The horizon as a number of steps. It is `None` if it is null or not a whole number.
    pub fn horizon(&self) -> Option<i64> {
        self.get(self.layout.horizon)?.parse().ok()
    }

    /// The date that the task is about, counted by its horizon from its origin date or else its
    /// round's date.
    pub fn date_by_horizon(&self, round_id: &str) -> Option<NaiveDate> {
        let (horizon, dates) = (self.horizon()?, &self.layout.dates);
        let origin = |name: Option<&str>| {
            name.and_then(|name| text::iso_date(self.get(name)?)).or(self.round_date)
        };
        let Some(by_epiweek) = self.layout.by_epiweek else {
            let origin = origin(dates.columns(round_id).origin.as_deref())?;
            return dates.rule(round_id, self.target).ok()?.date(origin, horizon);
        };
        let origin = origin(Some("origin_date"))?;
        let is_early = by_epiweek && matches!(origin.weekday(), Weekday::Sun | Weekday::Mon);
        match self.target.and_then(TimeUnit::of).unwrap_or(TimeUnit::Week) {
            TimeUnit::Week if is_early => DateRule::EPIWEEKS.date(origin, horizon),
            unit => DateRule::plain(unit).date(origin, horizon),
        }
    }

    /// Whether it has no date because nothing says what its horizon means.
    pub fn lacks_rule(&self, round_id: &str) -> bool {
        self.date.is_none()
            && self.horizon().is_some()
            && self.layout.dates.rule(round_id, self.target).is_err()
    }
}

/// The date of a round, even of one that tasks.json no longer lists.
pub fn round_date(hub: &Hub, round_id: &str) -> Option<NaiveDate> {
    text::iso_date(round_id).or_else(|| Some(hub.calendar().round(round_id).ok()?.date))
}

/// The model tasks that ask for a target, in any round.
pub(crate) fn offers<'a>(hub: &'a Hub, label: &str) -> impl Iterator<Item = &'a ModelTask> {
    hub.tasks().model_tasks().filter(move |task| task.targets.iter().any(|t| t.label() == label))
}
