//! The hubverse checks.
//!
//! A file's faults are an ordinary result: a [`FileReport`] holds all that can be found in one
//! pass. Nothing here reads the clock, knows of git, or prints.

mod batch;
mod catalogue;
mod columns;
mod config;
mod gate;
mod mend;
mod metadata;
mod optional;
mod plausibility;
mod report;
mod submission;
mod target;
mod template;
mod timing;
mod validator;

pub use config::{check_config, open_checked};
pub use gate::{Merge, PullRequest, Verdict, is_checked};
pub use report::{Check, EnsembleEntry, FileReport, Status};
pub use template::{Selection, template};
pub use validator::Validator;
