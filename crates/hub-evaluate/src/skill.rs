//! Pairwise relative skill (Cramer and others, 2022), which compares models that forecast
//! different tasks.
//!
//! Skill is a geometric mean over rivals, so one rival's score of 0 or 1e300 would take every other
//! model's skill with it. Such an outlier is measured against the field, but is no part of it.

use std::ops::RangeInclusive;

/// A mean score outside this range says nothing about the scale of a target.
const CREDIBLE_SCORES: RangeInclusive<f64> = 1e-12..=1e20;
/// The bounds on how many orders of magnitude make an outlier. Between them it is the number of
/// models, since that many would move each rival's skill tenfold.
const OUTLIER_ORDERS: (usize, usize) = (3, 6);
/// Two ordinary models are this many orders apart only if one was perfect on all that they share.
const DEGENERATE_ORDERS: f64 = 12.0;

/// For each pair of models, the first one's total score over the tasks that both forecast.
pub(crate) struct PairwiseComparison {
    models: usize,
    totals: Vec<f64>,
    have_met: Vec<bool>,
    /// How many tasks each model forecast.
    tasks: Vec<f64>,
}

impl PairwiseComparison {
    pub(crate) fn new(models: usize) -> Self {
        let (totals, have_met) = (vec![0.0; models * models], vec![false; models * models]);
        Self { models, totals, have_met, tasks: vec![0.0; models] }
    }

    /// Adds one task: the number and the score of each model that forecast it.
    pub(crate) fn add(&mut self, scores: &[(usize, f64)]) {
        for (model, score) in scores {
            let row = model * self.models..(model + 1) * self.models;
            let (totals, have_met) = (&mut self.totals[row.clone()], &mut self.have_met[row]);
            for (other, _) in scores {
                totals[*other] += score;
                have_met[*other] = true;
            }
            self.tasks[*model] += 1.0;
        }
    }

    /// Each model's skill, plain and scaled to the baseline's. It is NaN for a model with no score,
    /// and nothing is scaled to a baseline that is an outlier.
    pub(crate) fn skills(&self, baseline: Option<usize>, isolates_outliers: bool) -> Vec<[f64; 2]> {
        let is_outlier = if isolates_outliers { self.outliers() } else { vec![false; self.models] };
        let degenerate = DEGENERATE_ORDERS * std::f64::consts::LN_10;
        let skill = |model: usize| {
            let rivals = self.met_by(model);
            let has_field = rivals.clone().any(|other| !is_outlier[other]);
            let field = rivals.filter(|other| !has_field || !is_outlier[*other]);
            let keeps_all = !isolates_outliers || is_outlier[model];
            let ratios = field.map(|other| self.log_ratio(model, other));
            let ratios = ratios.filter(|ratio| keeps_all || ratio.abs() < degenerate);
            let (sum, count) = ratios.fold((0.0, 0.0), |(sum, n), ratio| (sum + ratio, n + 1.0));
            libm::exp(sum / count)
        };
        let scale = baseline.filter(|model| !is_outlier[*model]).map_or(f64::NAN, skill);
        (0..self.models).map(skill).map(|skill| [skill, skill / scale]).collect()
    }

    /// Whether each model is far from the typical score, and as far from a rival on the same tasks.
    fn outliers(&self) -> Vec<bool> {
        let mean = |model: usize| self.total(model, model) / self.tasks[model];
        let mut credible: Vec<f64> =
            (0..self.models).map(mean).filter(|mean| CREDIBLE_SCORES.contains(mean)).collect();
        // Where the field is split evenly, the half that is nearer to 1 is taken as typical.
        credible.extend(credible.len().is_multiple_of(2).then_some(1.0));
        credible.sort_by(f64::total_cmp);
        let typical = credible[credible.len() / 2];
        let orders = self.models.clamp(OUTLIER_ORDERS.0, OUTLIER_ORDERS.1);
        let far = orders as f64 * std::f64::consts::LN_10;
        let is_outlier = |model: usize| {
            let distance = libm::log(mean(model) / typical);
            let is_as_far = |other| self.log_ratio(model, other) * distance.signum() > far;
            distance.abs() > far && self.met_by(model).any(is_as_far)
        };
        (0..self.models).map(is_outlier).collect()
    }

    /// The models that share a task with this one, itself included.
    fn met_by(&self, model: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.models).filter(move |other| self.have_met[model * self.models + other])
    }

    fn log_ratio(&self, model: usize, other: usize) -> f64 {
        let (own, theirs) = (self.total(model, other), self.total(other, model));
        // Two perfect scores are a draw, not 0/0.
        if own == theirs { 0.0 } else { libm::log(own / theirs) }
    }

    fn total(&self, model: usize, other: usize) -> f64 {
        self.totals[model * self.models + other]
    }
}
