//! Scores forecasts against what was observed, and compares models by relative skill and
//! importance.
//!
//! An [`Oracle`] knows what was observed. A [`Scorer`] compares submissions with it, a file at a
//! time, and keeps only [`Scores`], which can be summarised by any columns. A forecast that cannot
//! be scored is never an error: it is counted, with its [`Reason`].
//!
//! ```
//! # use std::sync::Arc;
//! # use hub_core::Hub;
//! # use hub_scaffold::{Blueprint, Template};
//! # let first_round = "2026-01-10".parse()?;
//! # let blueprint = Blueprint::new(Template::Simple, "Demo", "a@example.org", first_round, 4);
//! # let mut files = blueprint.build()?.changes;
//! # let header = "origin_date,target,horizon,location,target_end_date,output_type,output_type_id,value";
//! # let task = "2026-01-10,wk inc cases,1,US,2026-01-17";
//! # let forecast = format!("{header}\n{task},quantile,0.5,100\n");
//! # files.write("model-output/team-model/2026-01-10-team-model.csv", forecast);
//! # let hub = Hub::open(Arc::new(files))?;
//! use hub_core::OutputType;
//! use hub_evaluate::{Oracle, Scorer, Settings};
//!
//! // The hub's one forecast is a median of 100, and 130 was observed.
//! let observed = b"target,location,target_end_date,oracle_value\nwk inc cases,US,2026-01-17,130\n";
//! let oracle = Oracle::parse(&hub, "observed.csv", observed, None)?;
//! let scores = Scorer::new(&hub, &oracle, Settings::of(&hub))?.score(&hub.submissions()?);
//!
//! let by_model = scores.summarize(OutputType::Quantile, &["model_id"])?;
//! assert_eq!(by_model.numbers("wis")?, [30.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cache;
mod file;
mod forecasts;
mod importance;
mod matcher;
mod metrics;
mod publish;
mod reason;
mod round;
mod rules;
mod scorer;
mod scores;
mod skill;
mod submissions;
mod summary;
mod units;

pub use importance::{Ensemble, TargetsByModel};
pub use metrics::primary_metric;
pub use publish::{
    Standing, published_importance, published_scores, published_scores_with_importance, standings,
};
pub use reason::{Reason, Unscored};
pub use scorer::{Scorer, Settings};
pub use scores::{MendedFile, Scores};
pub use submissions::scorable_submissions;

// Earlier releases had these here.
pub use hub_target_data::{
    DatedBy, Import, ImportReport, Mapping, Oracle, OracleOutput, Preset, Revision, UNFINISHED,
    import_target_data, latest_observation, oracle_output, target_data_doubts,
};
