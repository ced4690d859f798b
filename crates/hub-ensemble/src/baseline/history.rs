//! What was known of a series when the round froze.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use hub_core::conventions::TimeUnit;
use hub_core::policy::BaselinePolicy;
use hub_core::{Doubt, Error, Result, paths, text};
use hub_table::{Observations, TimeSeries};

use super::tasks::Subject;
use super::walk::MOST_STEPS;
use crate::Edition;
use crate::task_grid::{Task, TaskGrid};

/// The target data in the version that was current at the round's freeze.
pub(super) struct Data<'p> {
    observations: Observations,
    pub(super) doubts: Vec<Doubt>,
    freeze: NaiveDate,
    policy: &'p BaselinePolicy,
}

pub(super) struct History {
    /// Each observation, by the horizon that it falls on. Never empty.
    pub(super) observed: BTreeMap<i64, f64>,
    /// Between observations one step apart. Never empty.
    pub(super) changes: Vec<f64>,
    /// How the series is stale, if it is.
    pub(super) staleness: Option<String>,
}

impl<'p> Data<'p> {
    pub(super) fn load(
        task_grid: &TaskGrid<'_>,
        policy: &'p BaselinePolicy,
        subjects: &[Subject<'_>],
        is_corrected: bool,
    ) -> Result<Self> {
        let fault = |cause: String, hint: &str| {
            Error::new(cause).in_file(paths::TARGET_DATA).with_hint(hint)
        };
        let import =
            "add the data with `hubctl target import`, or set `observations` in hubctl.yml";
        let series = TimeSeries::load_with(task_grid.hub, task_grid.edition.screening())?
            .ok_or_else(|| fault("the hub has no time series".into(), import))?
            .with_shares(task_grid.hub)?;
        let freeze = task_grid.hub.calendar().local_date(task_grid.round.freeze);
        if let Some(first) = series.versions().first().filter(|first| **first > freeze) {
            let cause =
                format!("the round froze on {freeze}, before the first version, of {first}");
            return Err(fault(cause, import));
        }
        // Scenarios share their past. Any other task id needs observations of its own.
        for (at, name) in task_grid.columns.iter().enumerate() {
            let tasks = subjects.iter().flat_map(|subject| &subject.series);
            let values: BTreeSet<_> = tasks.filter_map(|task| task[at]).collect();
            let is_keyed = series.key_columns().iter().any(|key| key == name);
            if values.len() > 1 && !is_keyed && !name.starts_with("scenario") {
                let cause = format!("the time series does not tell one {name} from another");
                return Err(fault(cause, &format!("give it a column {name}")));
            }
        }
        let (observations, doubts) = match is_corrected {
            true => (series.corrected(freeze, None)?, series.doubts(None)),
            false => (series.as_of(Some(freeze))?, series.doubts(Some(freeze))),
        };
        Ok(Self { observations, doubts, freeze, policy })
    }

    /// The series' history, or why it gives no baseline.
    pub(super) fn history<'a>(
        &self,
        task_grid: &TaskGrid<'a>,
        subject: &Subject<'a>,
        task: &Task<'a>,
    ) -> Result<History, String> {
        let (timeline, rule) = (&subject.timeline, subject.timeline.rule);
        let horizons = || subject.horizons.iter().map(|(horizon, _)| *horizon);
        let is_zero_known = timeline.is_zero_past() && task_grid.edition != Edition::First;
        let first_forecast = i64::from(is_zero_known || horizons().all(|horizon| horizon > 0));
        let is_usable = |date: NaiveDate| {
            date <= self.freeze
                && timeline.horizon(date) < first_forecast
                && !self.policy.ignore.iter().any(|range| range.contains(date))
        };
        let all = self.observations.series_for(|name| task_grid.value(task, name));
        let usable = all.into_iter().flatten().filter(|(date, _)| is_usable(**date));
        let points: Vec<(NaiveDate, f64)> = usable.map(|(date, value)| (*date, *value)).collect();
        let Some(&(last_date, _)) = points.last() else {
            return Err(format!("there is no target data as of {}", self.freeze));
        };
        let observed: BTreeMap<i64, f64> =
            points.iter().map(|(date, value)| (timeline.horizon(*date), *value)).collect();
        if observed.len() < points.len() {
            return Err(format!(
                "the target data has more than one observation a {}",
                rule.unit.name()
            ));
        }
        let is_one_step = |pair: &&[(NaiveDate, f64)]| match rule.unit {
            TimeUnit::Month => timeline.horizon(pair[1].0) - timeline.horizon(pair[0].0) == 1,
            _ => (pair[1].0 - pair[0].0).num_days() == rule.step_days(),
        };
        let changes: Vec<f64> =
            points.windows(2).filter(is_one_step).map(|pair| pair[1].1 - pair[0].1).collect();
        if changes.is_empty() {
            return Err(format!("no two observations are one {} apart", rule.unit.name()));
        }

        let last = timeline.horizon(last_date);
        let elapsed = (self.freeze - last_date).num_days() - 1;
        let missing = (first_forecast - 1 - last).min(elapsed / rule.step_days()).max(0);
        let staleness = (missing > 0).then(|| {
            let by = text::count(missing as usize, rule.unit.name());
            format!("the target data is stale by {by}: it ends on {last_date}")
        });
        let allowed = self.policy.max_stale_steps.map_or((7 / rule.step_days()).max(1), i64::from);
        match staleness {
            Some(staleness) if missing > allowed => Err(staleness),
            _ if horizons().any(|horizon| horizon.saturating_sub(last) > MOST_STEPS as i64) => {
                Err(format!("a horizon is more than {MOST_STEPS} steps past the target data"))
            }
            _ => Ok(History { observed, changes, staleness }),
        }
    }
}
