//! The hubverse checks.
//!
//! A file's faults are an ordinary result: a [`FileReport`] holds all that can be found in one
//! pass. Nothing here reads the clock, knows of git, or prints.

mod catalogue;
mod columns;
mod config;
mod mend;
mod metadata;
mod optional;
mod plausibility;
mod report;
mod submission;
mod timing;
mod validator;

pub use config::check_config;
pub use report::{Check, EnsembleEntry, FileReport, Status};
pub use validator::Validator;
