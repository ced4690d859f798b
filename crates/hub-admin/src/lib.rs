//! The paths that earlier releases gave to what is now in other crates.
//!
//! It has no code of its own, and new programs should use those crates directly.
//!
//! ```
//! let deadline: hub_admin::scaffold::Deadline = "Wed 23:00".parse()?;
//! let same: hub_edit::Deadline = deadline;
//! # Ok::<(), hub_core::Error>(())
//! ```

pub use hub_adopt as adopt;
pub use hub_core::staging::check_is_vacant;
pub use hub_edit::{Edit, abstracts, tasks, teams, wording};
pub use hub_export as export;
pub use hub_rounds::{calendar_ics, runway_warning};
pub use hub_smh as smh;

/// Now in `hub_edit::rounds`.
pub mod rounds {
    pub use hub_edit::rounds::*;
    pub use hub_rounds::runway_warning;
}

/// Now in `hub_scaffold`.
pub mod scaffold {
    pub use hub_edit::Deadline;
    pub use hub_scaffold::*;
}
