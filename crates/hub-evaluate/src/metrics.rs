//! The columns of scores that each output type has.

use hub_core::{OutputType, text};

use crate::Scores;
use crate::rules::Score;

pub(crate) const IMPORTANCE: &str = "importance";

/// The score that ranks an output type's forecasts, and that relative skill compares.
pub fn primary_metric(output_type: OutputType) -> &'static str {
    match output_type {
        OutputType::Quantile => "wis",
        OutputType::Sample => "crps",
        OutputType::Pmf | OutputType::Cdf => "rps",
        OutputType::Median => "ae_point",
        OutputType::Mean => "se_point",
    }
}

impl Scores {
    pub(crate) fn metric_names(&self, output_type: OutputType) -> Vec<String> {
        let names: &[&str] = match output_type {
            OutputType::Quantile => {
                &["wis", "overprediction", "underprediction", "dispersion", "ae_median", "bias"]
            }
            OutputType::Sample => &["crps", "energy_score"],
            OutputType::Pmf => &["log_score", "rps"],
            _ => &[primary_metric(output_type)],
        };
        let coverage =
            self.settings.coverage.iter().filter(|_| output_type == OutputType::Quantile);
        let coverage =
            coverage.map(|percent| format!("interval_coverage_{}", text::number(*percent)));
        let importance = self.has_importance && output_type == OutputType::Quantile;
        let names = names.iter().map(ToString::to_string).chain(coverage);
        names.chain(importance.then(|| IMPORTANCE.to_owned())).collect()
    }

    /// Replaces `values` with a score's metrics, in the order of their names.
    pub(crate) fn metrics(&self, score: &Score, values: &mut Vec<f64>) {
        values.clear();
        match *score {
            Score::Quantile(score) => {
                let levels = &self.levels[score.levels as usize];
                values.extend([score.wis(), score.overprediction, score.underprediction]);
                values.extend([score.dispersion, score.ae_median, score.bias(levels)]);
                let coverage = self.settings.coverage.iter();
                values.extend(coverage.map(|percent| score.interval_coverage(levels, *percent)));
                values.extend(self.has_importance.then_some(score.importance));
            }
            Score::Sample { crps, energy_score, .. } => values.extend([crps, energy_score]),
            Score::Pmf { log_score, rps } => values.extend([log_score, rps]),
            _ => values.push(score.primary()),
        }
    }
}

impl Score {
    pub(crate) fn primary(&self) -> f64 {
        match *self {
            Self::Quantile(score) => score.wis(),
            Self::Sample { crps, .. } => crps,
            Self::Pmf { rps, .. } | Self::Cdf { rps } => rps,
            Self::Median { absolute_error } => absolute_error,
            Self::Mean { squared_error } => squared_error,
        }
    }

    /// The weight in a mean of the metric at this place. A trajectory's tasks share its energy
    /// score, and together count once.
    pub(crate) fn weight(&self, metric: usize) -> f64 {
        match self {
            Self::Sample { tasks, .. } if metric == 1 => 1.0 / f64::from(*tasks),
            _ => 1.0,
        }
    }
}
