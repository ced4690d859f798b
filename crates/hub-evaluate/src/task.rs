//! A task, and the date that it is about.

use chrono::{Datelike, Months, NaiveDate, TimeDelta, Weekday};
use hub_core::{Hub, ModelTask, Result, Target, text};

/// The usual names of the column that dates an observation.
pub(crate) const DATE_COLUMNS: [&str; 3] = ["target_end_date", "date", "target_date"];

/// The roles of a hub's task ids.
pub(crate) struct Layout<'a> {
    pub(crate) task_ids: Vec<&'a str>,
    pub(crate) targets: Vec<&'a Target>,
    /// The task id that dates the observation. Without one, the horizon does.
    pub(crate) date_column: Option<&'a str>,
    pub(crate) location: &'a str,
    pub(crate) horizon: &'a str,
}

/// Task ids and their values, without the nulls.
pub(crate) type Cells<'t> = Vec<(&'t str, &'t str)>;

/// One combination of task ids.
pub(crate) struct Task<'t> {
    pub(crate) cells: Cells<'t>,
    pub(crate) target: Option<&'t Target>,
    /// The date of the round that asked for it.
    pub(crate) round_date: Option<NaiveDate>,
    /// The date of its observation. A peak has none.
    pub(crate) date: Option<NaiveDate>,
    pub(crate) layout: &'t Layout<'t>,
}

impl<'a> Layout<'a> {
    pub(crate) fn new(hub: &'a Hub) -> Result<Self> {
        let task_ids = hub.tasks().task_id_names();
        let declared = hub.target_config()?.map(|config| config.date_col);
        let date_column = (declared.as_deref().into_iter().chain(DATE_COLUMNS))
            .find_map(|name| task_ids.iter().copied().find(|task_id| *task_id == name));
        let (location, horizon) =
            (hub.conventions().location_column(), hub.conventions().horizon_column());
        Ok(Self { task_ids, targets: hub.tasks().targets(), date_column, location, horizon })
    }

    /// `ends_saturday` is whether the data is by epiweek.
    pub(crate) fn task<'t>(
        &'t self,
        cells: Cells<'t>,
        round_date: Option<NaiveDate>,
        ends_saturday: bool,
    ) -> Task<'t> {
        let mut task = Task { cells, target: None, round_date, date: None, layout: self };
        let matching = self.targets.iter().filter(|target| target.matches(|name| task.get(name)));
        task.target = matching.min_by_key(|target| std::cmp::Reverse(target.keys.len())).copied();
        task.date = match self.date_column {
            Some(column) => task.get(column).and_then(text::iso_date),
            None => task.date_by_horizon(ends_saturday),
        };
        task
    }
}

impl<'t> Task<'t> {
    pub(crate) fn get(&self, name: &str) -> Option<&'t str> {
        self.cells.iter().find(|(task_id, _)| *task_id == name).map(|(_, value)| *value)
    }

    /// The target's label. One that the hub no longer lists is its own label.
    pub(crate) fn label(&self) -> Option<&'t str> {
        self.target.map(Target::label).or_else(|| self.get("target"))
    }

    pub(crate) fn location(&self) -> Option<&'t str> {
        self.get(self.layout.location)
    }

    pub(crate) fn horizon(&self) -> Option<i64> {
        self.get(self.layout.horizon)?.parse().ok()
    }

    pub(crate) fn date_by_horizon(&self, ends_saturday: bool) -> Option<NaiveDate> {
        let origin = self.get("origin_date").and_then(text::iso_date).or(self.round_date)?;
        let unit = self.target.and_then(|target| target.time_unit.as_deref());
        step_ahead(origin, self.horizon()?, unit, ends_saturday)
    }
}

/// The date `horizon` steps after `origin`. Steps are weeks unless `unit` says otherwise.
fn step_ahead(
    origin: NaiveDate,
    horizon: i64,
    unit: Option<&str>,
    ends_saturday: bool,
) -> Option<NaiveDate> {
    match unit {
        Some("day") => origin.checked_add_signed(TimeDelta::try_days(horizon)?),
        Some("month") => {
            let months = Months::new(horizon.unsigned_abs().try_into().ok()?);
            if horizon < 0 {
                origin.checked_sub_months(months)
            } else {
                origin.checked_add_months(months)
            }
        }
        _ => {
            // From a Sunday or a Monday, the first epiweek ahead is the one under way.
            let days_past_saturday = match origin.weekday() {
                Weekday::Sun if ends_saturday => 1,
                Weekday::Mon if ends_saturday => 2,
                _ => 0,
            };
            let days = horizon.checked_mul(7)?.checked_sub(days_past_saturday)?;
            origin.checked_add_signed(TimeDelta::try_days(days)?)
        }
    }
}

/// The date of a round, even of one that tasks.json no longer lists.
pub(crate) fn round_date(hub: &Hub, round_id: &str) -> Option<NaiveDate> {
    text::iso_date(round_id).or_else(|| Some(hub.calendar().round(round_id).ok()?.date))
}

/// The model tasks that ask for a target, in any round.
pub(crate) fn offers<'a>(hub: &'a Hub, label: &str) -> impl Iterator<Item = &'a ModelTask> {
    hub.tasks().model_tasks().filter(move |task| task.targets.iter().any(|t| t.label() == label))
}
