//! Planning, closing and verifying rounds.
//!
//! Nothing here moves a branch or reads the clock: callers pass the time, and commit the changes.

mod advice;
mod attendance;
pub mod backtest;
mod checked_files;
mod close;
mod configuration;
mod drift;
mod entrants;
mod expected;
mod faults;
mod frozen;
mod frozen_commit;
mod ics;
mod inputs;
mod leave_one_out;
mod losses;
pub mod manifest;
mod notices;
mod own_metadata;
mod pinned;
pub mod plan;
mod publish;
pub mod replay;
mod runway;
mod sightings;
mod statuses;
mod substitutions;
mod summary;
mod timeline;
mod verify;

pub use advice::add_ensemble_entries;
pub use attendance::{Attendance, SubmissionStatus, attendance, attendance_at, inclusions};
pub use close::{Closing, close, close_on, rebuild, rebuild_on, rebuild_with_current_data};
pub use drift::{Drift, DriftKind, described_drift, drift};
pub use entrants::names_round;
pub use expected::ends_season;
pub use faults::{hub_faults, was_at_fault_at_freeze};
pub use frozen_commit::{Basis, Evidence, check_frozen_commit};
pub use ics::calendar_ics;
pub use leave_one_out::LeaveOneOut;
pub use manifest::Manifest;
pub use notices::hub_notices;
pub use pinned::pinned;
pub use runway::runway_warning;
pub use sightings::{Sighting, SightingLog};
pub use summary::{RoundSummary, round_summary};
pub use timeline::{Arrival, Timeline};
pub use verify::{Verification, verify};

// The names that earlier releases used.
pub use self::{
    SightingLog as Witness, SubmissionStatus as Standing, add_ensemble_entries as tell_ensembles,
};
