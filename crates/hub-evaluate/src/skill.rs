//! Pairwise relative skill (Cramer and others, 2022), which compares models that forecast
//! different tasks.

/// For each pair of models, the first one's total score over the tasks that both forecast.
pub(crate) struct Tournament {
    models: usize,
    totals: Vec<f64>,
    have_met: Vec<bool>,
}

impl Tournament {
    pub(crate) fn new(models: usize) -> Self {
        Self { models, totals: vec![0.0; models * models], have_met: vec![false; models * models] }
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
        }
    }

    /// The geometric mean of a model's ratios to those it has met, itself included. NaN if it has
    /// no score.
    pub(crate) fn skill(&self, model: usize) -> f64 {
        let log_ratio = |other: usize| {
            let own = self.totals[model * self.models + other];
            let theirs = self.totals[other * self.models + model];
            // Two perfect scores are a draw, not 0/0.
            if own == theirs { 0.0 } else { libm::log(own / theirs) }
        };
        let met = (0..self.models).filter(|other| self.have_met[model * self.models + other]);
        libm::exp(met.clone().map(log_ratio).sum::<f64>() / met.count() as f64)
    }
}
