//! What a hub means by its columns, dates, models and data, answered once for every crate.
//!
//! Each answer comes from hubctl.yml, else from the hub's own evidence. Where neither settles it,
//! it is an error that names the key to set.

mod columns;
mod dates;
mod derived;
mod members;
mod observations;
mod samples;
mod shares;
mod strata;
mod year;

use std::sync::OnceLock;

pub use columns::Columns;
pub use dates::{
    DateEvidence, DateRule, DatedRow, Dates, Dating, FallsOn, TimeUnit, timediff_days,
};
pub use members::OwnModels;
pub use shares::{Composition, SharesPolicy};
pub use year::{Seasons, Weeks};

pub use dates::Span;
use derived::category_date;
pub use derived::{Derivation, Summary};

use crate::Hub;
use crate::policy::Designation;

/// Answers what a hub means where its configuration does not say outright, such as which column is
/// the location. [`Hub::conventions`] gives it.
#[derive(Clone, Copy)]
pub struct Conventions<'h> {
    hub: &'h Hub,
}

impl Hub {
    /// What this hub means by its columns, dates, models and data.
    pub fn conventions(&self) -> Conventions<'_> {
        Conventions { hub: self }
    }
}

/// The answers that a hub has worked out so far.
#[derive(Default)]
pub(crate) struct ConventionCache {
    columns: OnceLock<Columns>,
    cumulative_targets:
        OnceLock<std::collections::BTreeMap<String, crate::policy::CumulativeTarget>>,
    sample_columns: OnceLock<Option<Vec<String>>>,
    designation: OnceLock<Designation>,
    own_models: OnceLock<OwnModels>,
    seasons: OnceLock<Seasons>,
}
