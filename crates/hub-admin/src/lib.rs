//! Scaffolding, and edits to teams, rounds and seasons.
//!
//! An edit is worked out against a [`hub_core::Hub`], validated, and returned as an [`Edit`] for
//! the caller to make. Nothing here knows git or the clock.

pub mod abstracts;
pub mod adopt;
mod edit;
pub mod export;
mod ics;
pub mod rounds;
pub mod scaffold;
pub mod smh;
mod staging;
pub mod tasks;
pub mod teams;
pub mod wording;

pub use edit::Edit;
pub use ics::calendar_ics;
pub use rounds::runway_warning;
pub use staging::check_is_vacant;
