//! Why a task has no observation.

/// Why the oracle cannot say what happened in a task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unobserved {
    /// Its date is after the latest observation.
    NotYet,
    Absent,
    /// The only observed peak is another season's.
    OtherSeason,
    SetAside,
    /// A running total needs a start, which the policy does not give.
    NoStart,
    /// The policy excludes an observation that is part of a total or a peak.
    Excluded,
}
