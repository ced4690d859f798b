//! Who must get which mail. Alerts are not here, since accidents cause them.

use chrono::TimeDelta;

use super::{ADMIN, File, Round, TEAMS, Time};

/// A message that may be sent. Any other may not.
#[derive(Debug, Clone)]
pub(crate) struct DueMessage {
    pub(crate) kind: &'static str,
    pub(crate) to: &'static str,
    /// Tells one reminder from the next, and one version's receipt from another's.
    pub(crate) since: Time,
    /// It must have arrived after any poll before this.
    pub(crate) expires: Time,
    /// The file whose standing it reports.
    pub(crate) file: Option<File>,
}

impl Round {
    pub(crate) fn due_messages(&self, now: Time) -> Vec<DueMessage> {
        let mut due_messages = self.calls_for_files(now);
        for file in TEAMS.into_iter().filter_map(|team| self.latest_file(team)) {
            due_messages.push(DueMessage {
                kind: "receipt",
                to: file.team,
                since: file.arrived,
                expires: file.arrived + TimeDelta::days(7),
                file: Some(*file),
            });
        }
        if self.is_closed {
            let (since, expires) = (self.freeze, self.freeze + TimeDelta::days(14));
            due_messages.push(DueMessage {
                kind: "summary",
                to: ADMIN,
                since,
                expires,
                file: None,
            });
            for &file in self.frozen_files() {
                let (kind, to) = ("results", file.team);
                due_messages.push(DueMessage { kind, to, since, expires, file: Some(file) });
            }
        }
        due_messages
    }

    /// The opening notice or the reminder that is current, for each team with no valid file.
    fn calls_for_files(&self, now: Time) -> Vec<DueMessage> {
        let before = |hours| self.deadline - TimeDelta::hours(hours);
        let periods = [
            ("open", self.opens..before(24)),
            ("reminder", before(24)..before(3)),
            ("reminder", before(3)..self.deadline),
        ];
        let Some((kind, period)) = periods.into_iter().find(|(_, period)| period.contains(&now))
        else {
            return Vec::new();
        };
        let (since, expires) = (period.start, period.end);
        TEAMS
            .into_iter()
            .filter(|team| !self.latest_file(team).is_some_and(|file| file.forecast.is_valid()))
            .map(|to| DueMessage { kind, to, since, expires, file: None })
            .collect()
    }
}
