//! The hubverse checks.
//!
//! A file's faults are an ordinary result: a [`FileReport`] holds all that can be found in one
//! pass. Nothing here reads the clock, knows of git, or prints.

mod batch;
mod catalogue;
mod change;
mod columns;
mod config;
mod doubts;
mod gate;
mod markdown;
mod mend;
mod metadata;
mod optional;
mod pairing;
mod registration;
mod report;
mod roster;
mod skeleton;
mod submission;
mod target;
mod template;
mod timing;
mod validator;
mod wording;

pub use change::describe_change;
pub use config::{
    check_config, check_deadline, check_ensembles, check_entrant, check_model, config_doubts,
    open_checked,
};
pub use doubts::{is_plausibility_check, set_hub_faults_apart};
pub use gate::{Merge, PullRequest, Verdict, is_checked};
pub use markdown::markdown;
pub use pairing::{ColumnPairing, Pairing};
pub use registration::check_address;
pub use report::{Check, EnsembleEntry, FileReport, Status};
pub use roster::Roster;
pub use skeleton::Skeleton;
pub use template::{Selection, skeleton, template};
pub use validator::Validator;
pub use wording::{hub_fault_notice, totals};
