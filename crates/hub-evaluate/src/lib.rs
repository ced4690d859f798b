//! Scores, relative skill and importance.
//!
//! An [`Oracle`] knows what was observed. A [`Scorer`] compares submissions with it, a file at a
//! time, and keeps only [`Scores`], which can be summarised by any columns. A forecast that cannot
//! be scored is never an error: it is counted, with its [`Reason`].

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
