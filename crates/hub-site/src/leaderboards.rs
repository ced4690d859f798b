//! Scores, split into one leaderboard for each target, output type and season.

use std::collections::BTreeMap;

use hub_core::{Hub, ModelId, OutputType, Result};
use hub_evaluate::{Scores, primary_metric};
use hub_table::Table;
use hub_wording::Language;
use rayon::prelude::*;

use crate::untrusted::slug;
use crate::views::{Kind, View};

/// A model that forecast less than this share of the tasks is ranked, but played down.
const SPARSE_SHARE: f64 = 0.5;

pub(crate) struct Leaderboard {
    pub(crate) name: String,
    pub(crate) season: String,
    /// Names its page and files.
    pub(crate) slug: String,
    pub(crate) output_type: OutputType,
    /// Whether relative skill is scaled to the baseline, which it is if the baseline took part
    /// and is no outlier.
    pub(crate) is_scaled: bool,
    /// A row for each model, best first.
    pub(crate) overall: Table,
    pub(crate) by_round: Table,
    /// Each of these is empty where it does not apply.
    pub(crate) by_horizon: Table,
    pub(crate) by_location: Table,
    pub(crate) calibration: Table,
}

/// Tables by target and season.
type Split = BTreeMap<(String, String), Table>;

impl Leaderboard {
    /// In the order of the views, and then latest season first.
    pub(crate) fn all(
        scores: &Scores,
        views: &[View<'_>],
        hub: &Hub,
        language: &Language,
    ) -> Result<Vec<Self>> {
        let task_ids = hub.tasks().task_id_names();
        let (horizon, location) =
            (hub.conventions().horizon_column(), hub.conventions().location_column());
        let mut leaderboards = Vec::new();
        for output_type in scores.output_types() {
            let summarize = |by: &Option<&str>| {
                let columns = [&["model_id", "target", "season"], by.as_slice()].concat();
                Ok(match by {
                    Some(name)
                        if [horizon, location].contains(name) && !task_ids.contains(name) =>
                    {
                        Split::new()
                    }
                    Some("level") if output_type != OutputType::Quantile => Split::new(),
                    Some("level") => split(&scores.calibration(&columns[..3])?),
                    _ => split(&scores.summarize(output_type, &columns)?),
                })
            };
            let wanted = [None, Some("round_id"), Some(horizon), Some(location), Some("level")];
            let mut splits: Vec<Split> = wanted.par_iter().map(summarize).collect::<Result<_>>()?;
            for (key, overall) in std::mem::take(&mut splits[0]) {
                let mut part = |at: usize| splits[at].remove(&key).unwrap_or_default();
                let scaled = format!("{}_scaled_relative_skill", primary_metric(output_type));
                let has_scaled_skill = |row| !number_at(&overall, &scaled, row).is_nan();
                let mut leaderboard = Self {
                    name: key.0.clone(),
                    season: key.1.clone(),
                    slug: String::new(),
                    output_type,
                    is_scaled: (0..overall.rows()).any(has_scaled_skill),
                    by_round: part(1),
                    by_horizon: part(2),
                    by_location: part(3),
                    calibration: part(4),
                    overall,
                };
                leaderboard.rank();
                leaderboards.push(leaderboard);
            }
        }
        Ok(named(leaderboards, views, language))
    }

    /// The column of relative skill.
    pub(crate) fn relative(&self) -> String {
        let scaled = if self.is_scaled { "scaled_" } else { "" };
        format!("{}_{scaled}relative_skill", primary_metric(self.output_type))
    }

    /// The score that ranks the models, as people write it.
    pub(crate) fn metric(&self) -> &'static str {
        match self.output_type {
            OutputType::Quantile => "WIS",
            OutputType::Sample => "CRPS",
            OutputType::Pmf | OutputType::Cdf => "RPS",
            OutputType::Median => "MAE",
            OutputType::Mean => "MSE",
        }
    }

    pub(crate) fn path(&self) -> String {
        format!("evaluation/{}.html", self.slug)
    }

    pub(crate) fn models(&self) -> impl Iterator<Item = &str> {
        (0..self.overall.rows()).map(|row| model_at(&self.overall, row))
    }

    pub(crate) fn row_of(&self, model: &ModelId) -> Option<usize> {
        self.models().position(|other| other == model.as_str())
    }

    /// Whether any of its models was in the ensemble.
    pub(crate) fn has_importance(&self) -> bool {
        (0..self.overall.rows()).any(|row| !number_at(&self.overall, "importance", row).is_nan())
    }

    pub(crate) fn is_sparse(&self, row: usize) -> bool {
        number_at(&self.overall, "share_submitted", row) < SPARSE_SHARE
    }

    fn rank(&mut self) {
        // Unscaled, because it gives the same order and is there even if the baseline is perfect.
        let column = format!("{}_relative_skill", primary_metric(self.output_type));
        let skill = |row: &u32| number_at(&self.overall, &column, *row as usize).abs();
        let mut rows: Vec<u32> = (0..self.overall.rows() as u32).collect();
        rows.sort_by(|a, b| skill(a).total_cmp(&skill(b)));
        self.overall = self.overall.take(&rows);
    }
}

/// Replaces each leaderboard's target label with its view's name, and puts the leaderboards in order.
fn named(
    leaderboards: Vec<Leaderboard>,
    views: &[View<'_>],
    language: &Language,
) -> Vec<Leaderboard> {
    let placed = leaderboards.into_iter().map(|mut leaderboard| {
        let kind = Kind::of(leaderboard.output_type);
        let at = views
            .iter()
            .position(|view| view.target.label() == leaderboard.name && view.kind == kind);
        let folder = at.map_or_else(|| slug(&leaderboard.name), |at| views[at].folder.clone());
        leaderboard.slug = format!("{folder}-{}-{}", leaderboard.output_type, leaderboard.season);
        leaderboard.name = at.map_or(leaderboard.name, |at| views[at].name.clone());
        let is_point_or_sample =
            kind == Kind::Values && leaderboard.output_type != OutputType::Quantile;
        if is_point_or_sample {
            leaderboard.name +=
                &format!(" ({})", language.text(&format!("scores-of-{}", leaderboard.output_type)));
        }
        ((is_point_or_sample, at.unwrap_or(usize::MAX), leaderboard.name.clone()), leaderboard)
    });
    let mut placed: Vec<_> = placed.collect();
    placed.sort_by(|(a, first), (b, second)| a.cmp(b).then(second.season.cmp(&first.season)));
    placed.into_iter().map(|(_, leaderboard)| leaderboard).collect()
}

fn split(table: &Table) -> Split {
    let mut parts = Split::new();
    table.group_by(&["target", "season"]).for_each(|rows| {
        let cell = |name| table.text(name).and_then(|cells| cells.get(rows[0] as usize));
        let key = (cell("target").unwrap_or("target"), cell("season").unwrap_or("undated"));
        parts.insert((key.0.into(), key.1.into()), table.take(rows));
    });
    parts
}

pub(crate) fn model_at(table: &Table, row: usize) -> &str {
    table.text("model_id").and_then(|models| models.get(row)).unwrap_or_default()
}

/// NaN where there is no such score.
pub(crate) fn number_at(table: &Table, column: &str, row: usize) -> f64 {
    table.column(column).and_then(|_| table.numbers(column).ok()).map_or(f64::NAN, |all| all[row])
}
