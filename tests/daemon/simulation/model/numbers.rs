//! Synthetic forecasts, their median, and their scores.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate};

use super::{Model, Round, Team};

pub(crate) const LOCATIONS: [&str; 2] = ["01", "US"];
/// A location and a horizon.
pub(crate) type Task = (&'static str, u64);
pub(crate) const TASKS: [Task; 4] = [("01", 0), ("01", 1), ("US", 0), ("US", 1)];
pub(crate) const LEVELS: [f64; 5] = [0.025, 0.25, 0.5, 0.75, 0.975];

/// The sound observations, by date and location.
pub(crate) type Observations = BTreeMap<(NaiveDate, &'static str), f64>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Forecast {
    Sound {
        centre: f64,
        spread: f64,
    },
    /// Valid, at a thousand times the data.
    Implausible,
    /// Valid, and nearly the largest number there is.
    Huge,
    /// Its quantiles decrease.
    Crossing,
    /// A Parquet file with a schema nested too deeply to read.
    Nested,
}

impl Forecast {
    pub(crate) fn is_valid(self) -> bool {
        !matches!(self, Self::Crossing | Self::Nested)
    }

    pub(crate) fn is_implausible(self) -> bool {
        matches!(self, Self::Implausible | Self::Huge)
    }

    pub(crate) fn quantile(self, (location, horizon): Task, level: f64) -> f64 {
        let shift = 3.0 * horizon as f64 + if location == "US" { 10.0 } else { 0.0 };
        match self {
            Self::Sound { centre, spread } => centre + shift + spread * (level - 0.5),
            Self::Implausible => 1000.0 * (100.0 + level),
            Self::Huge => 1.7e308,
            Self::Crossing | Self::Nested => 100.0 - level,
        }
    }

    /// The weighted interval score: twice the mean pinball loss.
    fn score(self, task: Task, observed: f64) -> f64 {
        let loss = |level: f64| {
            let error = observed - self.quantile(task, level);
            f64::max(level * error, (level - 1.0) * error)
        };
        2.0 * LEVELS.map(loss).iter().sum::<f64>() / LEVELS.len() as f64
    }
}

impl Round {
    pub(crate) fn median(&self, task: Task, level: f64) -> f64 {
        let mut values: Vec<_> =
            self.members().iter().map(|file| file.forecast.quantile(task, level)).collect();
        values.sort_by(f64::total_cmp);
        values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
    }

    pub(crate) fn target_date(&self, (_, horizon): Task) -> NaiveDate {
        self.id + Days::new(7 * horizon)
    }
}

impl Model {
    /// The score of each of a team's forecasts that is in a round and has been observed.
    pub(crate) fn scores(&self, team: Team) -> Vec<f64> {
        let mut scores = Vec::new();
        for round in &self.rounds {
            let files = round.frozen_files();
            let Some(file) = files.iter().find(|f| f.team == team && f.forecast.is_valid()) else {
                continue;
            };
            for task in TASKS {
                let observed = self.observations.get(&(round.target_date(task), task.0));
                scores.extend(observed.map(|&observed| file.forecast.score(task, observed)));
            }
        }
        scores
    }
}
