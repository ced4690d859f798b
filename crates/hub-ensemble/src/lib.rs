//! Ensembles and the baseline.
//!
//! Results depend on neither row order, thread count nor platform: members and tasks are taken in
//! sorted order, draws are seeded, and every transcendental function comes from `libm`.

mod baseline;
mod conform;
mod edition;
mod ensemble;
mod methods;
mod notes;
mod required;
mod samples;
mod seeded;
mod task_grid;
mod timeline;

use std::collections::{BTreeMap, BTreeSet};

pub use baseline::{build_baseline, build_corrected_baseline};
pub use edition::Edition;
pub use ensemble::{TrainingData, build_ensemble, build_ensemble_trained_on, combine};
use hub_core::{Doubt, ModelId};
use hub_table::Table;
pub use methods::leave_one_out;

/// A model's forecast for the round, as `ForecastReader` reads it.
pub struct Member<'a> {
    pub model: ModelId,
    pub table: &'a Table,
    /// The labels of the targets that it may enter for, from `Hub::eligibility`.
    pub targets: BTreeSet<String>,
}

/// A forecast that the hub made, and an account of it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Built {
    /// Sorted, in the round's column order. `None` if there is nothing to publish.
    pub table: Option<Table>,
    /// What was left out or handled specially, and why.
    pub notes: Vec<String>,
    /// The observations that were set aside. The notes tell of the first few.
    pub doubts: Vec<Doubt>,
    /// The members that are in it. These sum to 1, and each task renormalises over those present.
    pub weights: BTreeMap<ModelId, f64>,
    /// The members that are in no task, each with the reason.
    pub left_out: BTreeMap<ModelId, String>,
}
