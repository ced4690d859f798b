//! Takes a hub's rounds through their life. [`plan`] says what is due, [`close`](fn@close) works
//! out a frozen round's ensemble, baseline and [`Manifest`], and [`verify`](fn@verify) builds a
//! closed round again to prove it.
//!
//! Nothing here moves a branch or reads the clock: callers pass the time, and commit the changes.
//!
//! ```
//! # use std::sync::Arc;
//! # use hub_core::Hub;
//! # use hub_scaffold::{Blueprint, Template};
//! # let first_round = "2026-01-10".parse()?;
//! # let blueprint = Blueprint::new(Template::Simple, "Demo", "a@example.org", first_round, 4);
//! # let hub = Hub::open(Arc::new(blueprint.build()?.changes))?;
//! use hub_rounds::plan::{Action, Journal, plan};
//!
//! let round = hub.calendar().round("2026-01-10")?;
//! let close = Action::Close { round: round.id.clone() };
//! let nothing_done = Journal::default();
//!
//! // A round is due to be closed only once its grace period is over.
//! assert!(!plan(&hub, &nothing_done, round.deadline).contains(&close));
//! let after_freeze = round.freeze + chrono::TimeDelta::minutes(1);
//! assert!(plan(&hub, &nothing_done, after_freeze).contains(&close));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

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
