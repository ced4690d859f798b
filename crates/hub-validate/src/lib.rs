//! The hubverse checks.
//!
//! A file's faults are an ordinary result: a [`FileReport`] holds all that can be found in one
//! pass. Nothing here reads the clock, knows of git, or prints.
//!
//! ```
//! use std::sync::Arc;
//! use hub_core::Hub;
//! use hub_scaffold::{Blueprint, Template};
//! use hub_validate::{Selection, Validator, template};
//!
//! let first_round = "2026-01-10".parse()?;
//! let blueprint = Blueprint::new(Template::Simple, "Flu", "desk@example.org", first_round, 4);
//! let hub = Hub::open(Arc::new(blueprint.build()?.changes))?;
//!
//! // Every row that the round takes, with a negative count in each.
//! let rows = template(&hub, "2026-01-10", &Selection::default())?;
//! let values = vec![-1.0; rows.rows()];
//! let csv = rows.with_numbers("value", values).to_csv();
//!
//! let report = Validator::new(&hub).contents("forecast.csv", &csv, "2026-01-10")?;
//! assert!(!report.is_valid());
//! assert!(report.failures().all(|check| check.name == "value_col_valid"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
