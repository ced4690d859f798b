//! A season's script.

use chrono::NaiveDate;

use super::accident::{Accident, BadData, Fault, Typo};
use super::model::{Forecast, Team, Time};

pub(super) struct Plan {
    /// The last of them only opens.
    pub(super) rounds: Vec<NaiveDate>,
    /// Whether the daemon imports the observations. Otherwise an admin commits them.
    pub(super) has_feed: bool,
    /// Whether validations.yml has a check that reads the locations file.
    pub(super) checks_population: bool,
    pub(super) steps: Vec<Step>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub(super) time: Time,
    /// The index of its round.
    pub(super) week: usize,
    pub(super) event: Event,
    /// The accident of which this step shows whether it struck.
    pub(super) accident: Option<Accident>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Event {
    /// A pass of the daemon, and another 20 minutes later if it meets a fault.
    Poll(Option<Fault>),
    /// The round has frozen with the daemon down.
    Downtime,
    /// The last week's observations are released.
    Observe(Option<BadData>),
    Submit {
        team: Team,
        forecast: Forecast,
        route: Route,
    },
    /// A commit that touches nothing of the hub's.
    Note(Route),
    Break(Typo),
    Mend,
    SwapScores,
    Delete(Team),
    Restore(Team),
    /// An admin clones the hub, and does not pull until it is time to push.
    Clone,
    /// The same, with a commit of this forecast or of a note.
    CommitInClone(Option<(Team, Forecast)>),
    PullAndPush(Option<(Team, Forecast)>),
    CloseByHand {
        is_offline: bool,
        rebases: bool,
    },
    Admit {
        team: Team,
        forecast: Forecast,
        squashes: bool,
    },
    ExcludeInClone(Team),
    PushExclusion(Team),
}

/// How a change reaches the branch.
#[derive(Debug, Clone, Copy)]
pub(super) enum Route {
    Push,
    /// The git host merges a commit that was made hours before.
    PullRequest,
    /// A push of a commit with this date.
    WrongClock(Time),
}
