//! Keeps a hub's target data: adds versions of it, and says what was observed in each task.
//!
//! [`import_target_data`] turns an admin's table into a new version of the time series. An
//! [`Oracle`] holds the observations that forecasts are scored against. Nothing here reads a
//! forecast.
//!
//! ```
//! # use std::sync::Arc;
//! # use hub_core::Hub;
//! # use hub_scaffold::{Blueprint, Template};
//! # let first_round = "2026-01-10".parse()?;
//! # let blueprint = Blueprint::new(Template::Simple, "Demo", "a@example.org", first_round, 4);
//! # let hub = Hub::open(Arc::new(blueprint.build()?.changes))?;
//! use hub_target_data::{Mapping, import_target_data, latest_observation};
//!
//! let table = b"date,location,value\n2025-12-27,US,120\n2026-01-03,US,135\n";
//! let as_of = "2026-01-07".parse()?;
//! let import = import_target_data(&hub, "cases.csv", table, &Mapping::default(), as_of)?;
//! assert_eq!(import.report.added, 2);
//!
//! // Nothing has been written. The caller applies the changes, or previews them as here.
//! let hub = Hub::open(import.changes.over(hub.source().clone()))?;
//! assert_eq!(latest_observation(&hub)?, Some("2026-01-03".parse()?));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
