//! The columns of a leaderboard, each with the sentence that explains it.

use hub_core::OutputType;
use hub_evaluate::primary_metric;
use serde::Serialize;

use crate::boards::Board;
use crate::format;

#[derive(Serialize)]
pub(super) struct Measure {
    /// The column of scores.
    pub(super) id: String,
    pub(super) label: String,
    pub(super) meaning: String,
    pub(super) format: Format,
    /// The value to compare with, in a chart.
    pub(super) reference: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Format {
    Ratio,
    Number,
    Percent,
}

/// The parts of WIS, in the order of the bar that shows them.
pub(super) const PARTS: [(&str, &str, &str); 3] = [
    ("underprediction", "Under", "The part of WIS that comes from forecasting too low."),
    ("dispersion", "Dispersion", "The part of WIS that comes from the width of the intervals."),
    ("overprediction", "Over", "The part of WIS that comes from forecasting too high."),
];

impl Measure {
    /// Relative skill, then the score itself, then the rest.
    pub(super) fn of(board: &Board) -> Vec<Self> {
        let metric = board.metric();
        let unit = if board.is_scaled { "the baseline" } else { "the average model" };
        let relative = format!(
            "A model’s {metric} against each other model’s, on the tasks that both forecast, \
             scaled so that {unit} is 1. At 0.80 it is 20% better than {unit}."
        );
        let relative = Self::new(&board.relative(), &format!("Relative {metric}"), &relative);
        let mut measures = vec![
            Self { format: Format::Ratio, reference: Some(1.0), ..relative },
            Self::new(primary_metric(board.output_type), metric, meaning(board.output_type)),
        ];
        if board.output_type == OutputType::Quantile {
            measures.extend(PARTS.map(|(id, label, meaning)| Self::new(id, label, meaning)));
            measures.extend([50, 95].map(Self::coverage));
        }
        if board.output_type == OutputType::Pmf {
            let meaning = "Minus the logarithm of the probability given to what happened. Lower \
                           is better; it is infinite if that was ever ruled out.";
            measures.push(Self::new("log_score", "Log score", meaning));
        }
        let meaning = "The share of this leaderboard’s tasks that the model forecast. A task is \
                       one round’s forecast for one place and date.";
        let share = Self::new("share_submitted", "Submitted", meaning);
        measures.push(Self { format: Format::Percent, ..share });
        measures
    }

    fn new(id: &str, label: &str, meaning: &str) -> Self {
        let (id, label, meaning) = (id.into(), label.into(), meaning.into());
        Self { id, label, meaning, format: Format::Number, reference: None }
    }

    fn coverage(percent: u8) -> Self {
        let meaning = format!(
            "How often the observation fell inside the {percent}% interval. Near {percent}% is \
             ideal, and less is overconfident."
        );
        let id = format!("interval_coverage_{percent}");
        let plain = Self::new(&id, &format!("{percent}% coverage"), &meaning);
        Self { format: Format::Percent, reference: Some(f64::from(percent) / 100.0), ..plain }
    }
}

impl Format {
    /// `typical` is a usual value of its column, which decides a number's decimals.
    pub(super) fn write(self, value: f64, typical: f64) -> String {
        match self {
            Self::Ratio => ratio(value),
            Self::Number if typical.is_normal() => {
                format::fixed(value, (2.0 - typical.log10().floor()).clamp(0.0, 12.0) as usize)
            }
            Self::Number => format::amount(value),
            Self::Percent => format::percent(value),
        }
    }
}

pub(super) fn ratio(value: f64) -> String {
    format::fixed(value, if value < 100.0 { 2 } else { 0 })
}

fn meaning(output_type: OutputType) -> &'static str {
    match output_type {
        OutputType::Quantile => {
            "The mean weighted interval score: how far the whole forecast was from what happened. \
             Lower is better, but it compares fairly only models that forecast the same tasks."
        }
        OutputType::Sample => {
            "The mean continuous ranked probability score: how far the samples were from what \
             happened, less a credit for their spread. Lower is better."
        }
        OutputType::Pmf | OutputType::Cdf => {
            "The mean ranked probability score: the squared distance between the forecast’s \
             cumulative probabilities and what happened. Lower is better."
        }
        OutputType::Median => "The mean absolute error of the medians. Lower is better.",
        OutputType::Mean => "The mean squared error of the means. Lower is better.",
    }
}
