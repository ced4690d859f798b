//! The columns of a leaderboard, each with the sentence that explains it.

use hub_core::OutputType;
use hub_evaluate::primary_metric;
use hub_wording::Language;
use serde::Serialize;
use serde_json::{Value, json};

use crate::leaderboards::Leaderboard;

#[derive(Serialize)]
pub(super) struct Measure {
    /// The column of scores.
    pub(super) id: String,
    pub(super) label: String,
    pub(super) meaning: String,
    pub(super) format: NumberStyle,
    /// The value to compare with, in a chart.
    pub(super) reference: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum NumberStyle {
    Ratio,
    Number,
    /// Between two scores, and so much smaller than either.
    Difference,
    Percent,
}

/// The parts of WIS, in the order of the bar that shows them.
pub(super) const PARTS: [&str; 3] = ["underprediction", "dispersion", "overprediction"];

impl Measure {
    /// Relative skill, then the score itself, then the rest.
    pub(super) fn of(leaderboard: &Leaderboard, language: &Language) -> Vec<Self> {
        let described = |column: &str, message: &str, variables: &Value| Self {
            id: column.to_owned(),
            label: language.format(&format!("measure-{message}"), variables),
            meaning: language.format(&format!("measure-{message}-meaning"), variables),
            format: NumberStyle::Number,
            reference: None,
        };
        let plain = |column: &str| described(column, column, &Value::Null);
        let coverage = |percent: u8| Self {
            format: NumberStyle::Percent,
            reference: Some(f64::from(percent) / 100.0),
            ..described(
                &format!("interval_coverage_{percent}"),
                "coverage",
                &json!({"percent": percent}),
            )
        };
        let metric = json!({"metric": leaderboard.metric()});
        let mut relative = described(&leaderboard.relative(), "relative", &metric);
        if leaderboard.is_scaled {
            relative.meaning = language.format("measure-scaled-meaning", &metric);
        }
        let score =
            described(primary_metric(leaderboard.output_type), leaderboard.metric(), &Value::Null);
        let mut measures = vec![
            Self { format: NumberStyle::Ratio, reference: Some(1.0), ..relative },
            Self { label: leaderboard.metric().to_owned(), ..score },
        ];
        if leaderboard.output_type == OutputType::Quantile {
            measures.extend(PARTS.map(plain));
            measures.extend([50, 95].map(coverage));
            measures.extend(
                leaderboard
                    .has_importance()
                    .then(|| Self { format: NumberStyle::Difference, ..plain("importance") }),
            );
        }
        if leaderboard.output_type == OutputType::Pmf {
            measures.push(plain("log_score"));
        }
        measures.push(Self { format: NumberStyle::Percent, ..plain("share_submitted") });
        measures
    }
}

impl NumberStyle {
    /// `typical` is a usual value of its column, which decides a number's decimals.
    pub(super) fn write(self, language: &Language, value: f64, typical: f64) -> String {
        match self {
            Self::Ratio => ratio(language, value),
            Self::Number if typical.is_normal() => {
                language.fixed(value, (2.0 - typical.log10().floor()).clamp(0.0, 12.0) as usize)
            }
            Self::Number => language.amount(value),
            Self::Difference => {
                let sign = if value > 0.0 { "+" } else { "" };
                format!("{sign}{}", Self::Number.write(language, value, typical / 10.0))
            }
            Self::Percent => language.percent(value),
        }
    }
}

pub(super) fn ratio(language: &Language, value: f64) -> String {
    language.fixed(value, if value < 100.0 { 2 } else { 0 })
}
