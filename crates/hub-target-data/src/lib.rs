//! Target data: adding versions of it, and what it says was observed in each task.
//!
//! [`import_target_data`] turns an admin's table into a new version of the time series. An
//! [`Oracle`] holds the observations that forecasts are scored against. Nothing here reads a forecast.

mod import;
mod oracle;
mod task;
mod unobserved;
mod weeks;

pub use import::{
    Import, ImportReport, Mapping, Preset, Revision, import_target_data, latest_observation,
};
pub use oracle::output::{OracleOutput, oracle_output};
pub use oracle::{Oracle, UNFINISHED, target_data_doubts};
pub use weeks::DatedBy;

/// What `hub-evaluate` needs to match tasks with observations. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::oracle::{Summed, Truth, has_ids, start_of_change};
    pub use crate::task::{Task, TaskColumns, round_date};
    pub use crate::unobserved::Unobserved;
}
