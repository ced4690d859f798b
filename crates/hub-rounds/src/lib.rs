//! Planning, closing and verifying rounds.
//!
//! Nothing here moves a branch or reads the clock: callers pass the time, and commit the changes.

mod attendance;
mod close;
mod drift;
mod frozen;
mod judge;
pub mod manifest;
mod own_metadata;
mod pinned;
pub mod plan;
mod publish;
mod substitutions;
mod verify;

pub use attendance::{Attendance, Standing, attendance};
pub use close::{Closing, close, rebuild};
pub use drift::{Drift, DriftKind, drift};
pub use manifest::Manifest;
pub use pinned::pinned;
pub use verify::{Verification, verify};
