//! Works out an admin's edits to a hub's teams, tasks, rounds and seasons.
//!
//! An edit is worked out against a [`hub_core::Hub`], validated, and returned as an [`Edit`] for
//! the caller to make. It keeps each file's layout and comments, and brings the hub's READMEs up to
//! date. Nothing here knows git or the clock.
//!
//! ```
//! # use std::sync::Arc;
//! # use hub_core::Hub;
//! # use hub_scaffold::{Blueprint, Template};
//! # let first_round = "2026-01-10".parse()?;
//! # let blueprint = Blueprint::new(Template::Simple, "Demo", "a@example.org", first_round, 4);
//! # let hub = Hub::open(Arc::new(blueprint.build()?.changes))?;
//! use hub_edit::rounds::{self, NewRound};
//!
//! let edit = rounds::add(&hub, "2026-02-07", &NewRound::default())?;
//!
//! // The hub itself is unchanged until the caller applies `edit.changes`.
//! assert_eq!(hub.calendar().rounds().len(), 4);
//! assert_eq!(edit.preview(&hub)?.calendar().rounds().len(), 5);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
