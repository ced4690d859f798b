//! A hub's configuration, models, policy and calendar.
//!
//! [`Hub`] is the way in. It reads through a [`Source`], so nothing here knows whether the hub is
//! a folder or a git commit, and nothing reads the clock.
//!
//! ```
//! use std::sync::Arc;
//! use hub_core::{Changes, Hub, RoundState, paths};
//!
//! let admin = r#"{"name": "Flu", "timezone": "America/New_York", "file_format": ["csv"]}"#;
//! let tasks = r#"{"schema_version": "/v6.0.0/tasks-schema.json", "rounds": [{
//!     "round_id": "2026-01-10", "round_id_from_variable": false, "model_tasks": [],
//!     "submissions_due": {"start": "2026-01-04", "end": "2026-01-07"}}]}"#;
//! let mut files = Changes::default();
//! files.write(paths::ADMIN, admin);
//! files.write(paths::TASKS, tasks);
//! files.write(paths::POLICY, "version: 1\ndeadline_time: '23:00'\n");
//!
//! let hub = Hub::open(Arc::new(files))?;
//! let round = hub.calendar().round("2026-01-10")?;
//! assert_eq!(hub.calendar().describe(round.deadline), "Wed 2026-01-07 23:00 EST");
//! assert_eq!(hub.state(round, "2026-01-05T12:00:00Z".parse()?), RoundState::Open);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod admin;
pub mod calendar;
mod changes;
pub mod conventions;
pub mod document;
mod doubt;
mod error;
mod hub;
mod ids;
pub mod json_comments;
pub mod limits;
mod membership;
mod model;
mod path_pattern;
pub mod paths;
pub mod policy;
mod renames;
pub mod source;
pub mod staging;
mod tasks;
pub mod text;

pub use admin::{Admin, Contact, DatasetConfig, TargetConfig};
pub use calendar::{Calendar, Round, RoundState};
pub use changes::{Changes, write_file, write_file_with};
pub use doubt::{Doubt, Owner};
pub use error::{Error, Result};
pub use hub::Hub;
pub use ids::{ModelId, Submission, is_round_id};
pub use membership::Eligibility;
pub use model::{Model, parse_metadata};
pub use path_pattern::{Captures, PathPattern};
pub use policy::Policy;
pub use renames::Renames;
pub use source::{Entry, Folder, Source};
pub use tasks::{
    ColumnType, ColumnTypes, ModelTask, Output, OutputType, RoundConfig, SampleRules, Target,
    TaskChange, TaskChangeKind, TaskId, Tasks, Window,
};
