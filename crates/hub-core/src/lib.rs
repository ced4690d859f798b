//! A hub's configuration, models, policy and calendar.
//!
//! [`Hub`] is the way in. It reads through a [`Source`], so nothing here knows whether the hub is
//! a folder or a git commit, and nothing reads the clock.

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
