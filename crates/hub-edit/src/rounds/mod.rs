//! Adding rounds to tasks.json, and recording in hubctl.yml how one round differs.

mod copy;
pub(crate) mod dates;
mod deadline;
mod exceptions;
mod series;
pub(crate) mod split;
mod tasks_file;
mod withdraw;

pub use copy::{NewRound, add};
pub use deadline::move_deadline;
pub use exceptions::{admit, exclude, extend, skip};
pub use series::{Season, start_season};
pub use split::first_unopened;
pub(crate) use split::{AffectedRounds, check_files_stay_valid};
pub(crate) use tasks_file::check_column_types;
pub use withdraw::withdraw;
