//! Edits to a hub's teams, tasks, rounds and seasons.
//!
//! An edit is worked out against a [`hub_core::Hub`], validated, and returned as an [`Edit`] for
//! the caller to make. It keeps each file's layout and comments, and brings the hub's READMEs up to
//! date. Nothing here knows git or the clock.

pub mod abstracts;
mod deadline;
mod edit;
mod labels;
mod readmes;
pub mod rounds;
pub mod tasks;
pub mod teams;
mod templates;
pub mod wording;

pub use deadline::Deadline;
pub use edit::Edit;

/// What the crates that create or adopt a hub share with this one. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::edit::json::{JsonText, pretty as pretty_json};
    pub use crate::edit::yaml::{YamlText, document as yaml_document, scalar as yaml_scalar};
    pub use crate::labels::{check_labels, spell_out};
    pub use crate::readmes::all_readmes;
    pub use crate::rounds::dates::{check_round_count, check_year};
    pub use crate::rounds::split::AffectedRounds;
    pub use crate::tasks::add_to;
    pub use crate::templates::{files_in, part, render, render_all, us_locations};
}
