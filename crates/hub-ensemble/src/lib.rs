//! Builds the forecasts that a hub makes itself: ensembles of the teams' forecasts, and the
//! baseline. The caller chooses the members, and publishes the table that comes back.
//!
//! Results depend on neither row order, thread count nor platform: members and tasks are taken in
//! sorted order, draws are seeded, and every transcendental function comes from `libm`.
//!
//! ```
//! # use std::sync::Arc;
//! # use hub_core::Hub;
//! # use hub_scaffold::{Blueprint, Template};
//! # let first_round = "2026-01-10".parse()?;
//! # let mut blueprint = Blueprint::new(Template::Simple, "Demo", "a@example.org", first_round, 4);
//! # blueprint.levels = vec![0.5];
//! # let mut files = blueprint.build()?.changes;
//! # let header = "origin_date,target,horizon,location,target_end_date,output_type,output_type_id,value";
//! # let task = "2026-01-10,wk inc cases,1,US,2026-01-17";
//! # for (model, median) in [("a-model", 10), ("b-model", 20), ("c-model", 90)] {
//! #     let forecast = format!("{header}\n{task},quantile,0.5,{median}\n");
//! #     files.write(format!("model-output/{model}/2026-01-10-{model}.csv"), forecast);
//! # }
//! # let hub = Hub::open(Arc::new(files))?;
//! use hub_ensemble::{Member, build_ensemble};
//! use hub_table::ForecastReader;
//!
//! // Three models forecast 10, 20 and 90 for one task, and the policy takes their median.
//! let submissions = hub.submissions_for("2026-01-10")?;
//! let reader = ForecastReader::new(&hub);
//! let tables = submissions.iter().map(|file| reader.read(file)).collect::<Result<Vec<_>, _>>()?;
//! let mut members = Vec::new();
//! for (file, table) in submissions.iter().zip(&tables) {
//!     let targets = ["wk inc cases".to_owned()].into();
//!     members.push(Member { model: file.model.clone(), table, targets });
//! }
//!
//! let built = build_ensemble(&hub, "2026-01-10", &hub.policy().ensembles[0], &members)?;
//! assert_eq!(built.table.expect("there is a forecast").numbers("value")?, [20.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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

use hub_core::{Doubt, ModelId};
use hub_table::Table;

pub use self::baseline::{build_baseline, build_corrected_baseline};
pub use self::edition::Edition;
pub use self::ensemble::{
    TrainingData, UNTRAINED, build_ensemble, build_ensemble_trained_on, combine,
};
pub use self::methods::leave_one_out;

/// A model's forecast for the round, offered to an ensemble. Its table is as `ForecastReader` reads
/// it.
pub struct Member<'a> {
    pub model: ModelId,
    pub table: &'a Table,
    /// The labels of the targets that it may enter for, from `Hub::eligibility`.
    pub targets: BTreeSet<String>,
}

/// An ensemble or baseline for one round, with an account of what went into it and what did not.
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
