//! The rules that a forecast was built by, which a closed round needs to give its bytes again.

use hub_table::Screening;

/// A version of the rules for building forecasts, which lets a closed round be built again to the
/// same bytes.
///
/// Editions differ only where the target data has bad rows, a trained member's scores are perfect
/// or absurd, or the hub has conventions of its own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edition {
    /// No observation is set aside, and every model counts in every other's skill.
    First,
    #[default]
    Current,
}

impl Edition {
    pub(crate) fn screening(self) -> Screening {
        match self {
            Self::First => Screening::Off,
            Self::Current => Screening::On,
        }
    }
}
