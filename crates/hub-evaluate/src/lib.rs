//! Target data, oracle output, scores and relative skill.
//!
//! An [`Oracle`] knows what was observed. A [`Scorer`] compares submissions with it, a file at a
//! time, and keeps only [`Scores`], which can be summarised by any columns. A forecast that cannot
//! be scored is never an error: it is counted, with its [`Reason`].

mod cache;
mod file;
mod forecasts;
mod import;
mod importance;
mod judge;
mod metrics;
mod oracle;
mod order;
mod publish;
mod reason;
mod round;
mod rules;
mod scorer;
mod scores;
mod skill;
mod submissions;
mod summary;
mod task;
mod units;

pub use import::{
    DatedBy, Import, ImportReport, Mapping, Preset, Revision, import_target_data,
    latest_observation,
};
pub use importance::{Ensemble, TargetsByModel};
pub use metrics::primary_metric;
pub use oracle::output::{OracleOutput, oracle_output};
pub use oracle::{Oracle, UNFINISHED, target_data_doubts};
pub use publish::{
    Standing, published_importance, published_scores, published_scores_with_importance, standings,
};
pub use reason::{Reason, Unscored};
pub use scorer::{Scorer, Settings};
pub use scores::{MendedFile, Scores};
pub use submissions::scorable_submissions;
