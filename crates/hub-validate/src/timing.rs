//! How a model task's end dates follow from its start dates and horizons.

use chrono::{Months, TimeDelta};
use foldhash::HashSet;
use hub_core::{ModelTask, RoundConfig, TaskId, Window, text};

pub(crate) const END_COLUMNS: [&str; 2] = ["target_end_date", "target_date"];

/// `end` =  `start` + `horizon` steps + `offset_days`, each of the first three a task id.
#[derive(Clone, Copy)]
pub(crate) struct Timing<'a> {
    pub(crate) start: &'a str,
    pub(crate) horizon: &'a str,
    pub(crate) end: &'a str,
    pub(crate) step: Step,
    pub(crate) offset_days: i64,
}

#[derive(Clone, Copy)]
pub(crate) enum Step {
    Days(i64),
    Month,
}

impl<'a> Timing<'a> {
    /// tasks.json does not state the rule, so this takes the one that explains most of the listed
    /// end dates. `None` if there is no end date, or no one rule explains half of them.
    pub(crate) fn infer(round: &RoundConfig, task: &'a ModelTask) -> Option<Self> {
        let named = |name: &str| task.task_id(name).filter(|task_id| !task_id.is_null());
        let relative_to = match &round.window {
            Window::Relative { relative_to, .. } => Some(relative_to.as_str()),
            Window::Dates { .. } => None,
        };
        let starts = round.id_column.as_deref().into_iter().chain(relative_to);
        let is_dates = |task_id: &&TaskId| task_id.values().all(|v| text::iso_date(v).is_some());
        let starts = starts.chain(["origin_date", "reference_date", "forecast_date"]);
        let start = starts.filter_map(named).find(is_dates)?;
        let horizon = named("horizon")?;
        let end = END_COLUMNS.into_iter().find_map(named)?;
        let step = match task.targets.iter().find_map(|target| target.time_unit.as_deref()) {
            Some("day") => Step::Days(1),
            Some("month") => Step::Month,
            _ => Step::Days(7),
        };
        let listed: HashSet<&str> = end.values().collect();
        let usual = Self {
            start: &start.name,
            horizon: &horizon.name,
            end: &end.name,
            step,
            offset_days: 0,
        };
        // How many of the dates that it reaches are listed, and how many it reaches.
        let score = |timing: &Self| {
            let reached = start.values().flat_map(|s| horizon.values().map(move |h| (s, h)));
            let reached: HashSet<String> =
                reached.filter_map(|(s, h)| timing.end_date(s, h)).collect();
            (reached.iter().filter(|date| listed.contains(date.as_str())).count(), reached.len())
        };
        let (hits, reached) = score(&usual);
        if hits == reached {
            return Some(usual);
        }
        // Horizon 0 may end on another day than the round's own, up to two weeks from it.
        let shifted = (-13..=13).map(|offset_days| Self { offset_days, ..usual });
        let mut ranked: Vec<_> = shifted.map(|timing| (score(&timing).0, timing)).collect();
        ranked.sort_by_key(|(hits, _)| std::cmp::Reverse(*hits));
        let ((most, best), (next_most, _)) = (ranked[0], ranked[1]);
        match () {
            () if most == reached && most == listed.len() => Some(best),
            () if hits * 2 >= reached => Some(usual),
            () => (most * 2 >= reached && most > next_most).then_some(best),
        }
    }

    pub(crate) fn end_date(&self, start: &str, horizon: &str) -> Option<String> {
        let (start, horizon) = (text::iso_date(start)?, horizon.parse::<i32>().ok()?);
        let months = Months::new(horizon.unsigned_abs());
        let stepped = match self.step {
            Step::Days(days) => {
                start.checked_add_signed(TimeDelta::try_days(days.checked_mul(horizon.into())?)?)
            }
            Step::Month if horizon < 0 => start.checked_sub_months(months),
            Step::Month => start.checked_add_months(months),
        };
        Some(stepped?.checked_add_signed(TimeDelta::days(self.offset_days))?.to_string())
    }
}
