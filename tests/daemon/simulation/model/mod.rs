//! What a hub must do, worked out from what really happened and when.
//!
//! The model knows nothing of git, and uses no code of hubctl's: only the manual.

mod due_messages;
mod numbers;

use std::collections::BTreeSet;
use std::fmt;

use chrono::{DateTime, Days, NaiveDate, TimeDelta, Utc};
use chrono_tz::America::New_York;

pub(super) use self::due_messages::DueMessage;
pub(super) use self::numbers::{Forecast, LEVELS, LOCATIONS, Observations, TASKS};

pub(super) type Time = DateTime<Utc>;
/// A team's one model, by its id.
pub(super) type Team = &'static str;

pub(super) const TEAMS: [Team; 4] = ["a-one", "b-two", "c-three", "d-four"];
pub(super) const ADMIN: &str = "hub";

pub(super) struct Model {
    pub(super) rounds: Vec<Round>,
    pub(super) observations: Observations,
    /// When the daemon looked at the branch.
    pub(super) polls: Vec<Time>,
}

pub(super) struct Round {
    pub(super) id: NaiveDate,
    pub(super) opens: Time,
    pub(super) deadline: Time,
    pub(super) freeze: Time,
    /// Every version of every file, in order of arrival.
    pub(super) files: Vec<File>,
    pub(super) excluded: BTreeSet<Team>,
    /// When a commit arrived whose date or parents mislead.
    pub(super) misleading_commits: Vec<Time>,
    /// Whether the right close has been published.
    pub(super) is_closed: bool,
    /// How often an admin has changed the round's outcome or its files.
    pub(super) corrections: usize,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct File {
    pub(super) team: Team,
    pub(super) forecast: Forecast,
    /// When it really reached the branch, whatever its commit says.
    pub(super) arrived: Time,
    pub(super) is_admitted: bool,
}

/// What may truthfully be said of a file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Standing {
    pub(super) is_valid: bool,
    pub(super) is_late: bool,
    pub(super) is_implausible: bool,
    pub(super) enters: bool,
}

impl Round {
    /// A Saturday's round opens on the Sunday before, and is due on Wednesday night.
    pub(super) fn new(id: NaiveDate) -> Self {
        let local = |days_before, hour| {
            let time = (id - Days::new(days_before)).and_hms_opt(hour, 0, 0).unwrap();
            time.and_local_timezone(New_York).unwrap().to_utc()
        };
        let deadline = local(3, 23);
        Self {
            id,
            opens: local(6, 0),
            deadline,
            freeze: deadline + TimeDelta::hours(9),
            files: Vec::new(),
            excluded: BTreeSet::new(),
            misleading_commits: Vec::new(),
            is_closed: false,
            corrections: 0,
        }
    }

    pub(super) fn latest_file(&self, team: Team) -> Option<&File> {
        self.files.iter().rfind(|file| file.team == team)
    }

    /// Whether a file came in time for the close, or was admitted.
    pub(super) fn counts(&self, file: &File) -> bool {
        file.arrived <= self.freeze || file.is_admitted
    }

    /// The files that the close must read, in order of team.
    pub(super) fn frozen_files(&self) -> Vec<&File> {
        let frozen = |team| self.files.iter().rfind(|file| file.team == team && self.counts(file));
        TEAMS.into_iter().filter_map(frozen).collect()
    }

    pub(super) fn members(&self) -> Vec<&File> {
        self.frozen_files().into_iter().filter(|file| self.standing(file).enters).collect()
    }

    pub(super) fn standing(&self, file: &File) -> Standing {
        let is_valid = file.forecast.is_valid();
        Standing {
            is_valid,
            is_late: file.arrived > self.deadline,
            is_implausible: file.forecast.is_implausible(),
            enters: is_valid && self.counts(file) && !self.excluded.contains(file.team),
        }
    }
}

impl fmt::Display for Standing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let words = [
            if self.is_valid { "valid" } else { "invalid" },
            if self.is_late { "late" } else { "on time" },
            if self.is_implausible { "flagged" } else { "unflagged" },
            if self.enters { "in" } else { "out" },
        ];
        out.write_str(&words.join(", "))
    }
}

impl Model {
    /// Whether the daemon has reason to ask who is in a round: between its last poll before the
    /// freeze and its first after, both a file and a misleading commit arrived.
    pub(super) fn is_doubtful(&self, round: &Round) -> bool {
        let before = self.polls.iter().filter(|&&poll| poll <= round.freeze).max();
        let after = self.polls.iter().filter(|&&poll| poll > round.freeze).min();
        let is_unseen = |time: &Time| {
            before.is_none_or(|poll| time > poll) && after.is_none_or(|poll| time < poll)
        };
        round.misleading_commits.iter().any(is_unseen)
            && round.files.iter().any(|file| is_unseen(&file.arrived))
    }
}
