//! The rounds that the site covers, and which of each round's files it shows and scores.

use std::collections::BTreeMap;

use chrono::{DateTime, NaiveDate, Utc};
use hub_core::{Hub, ModelId, Result, Round, RoundState, Submission, is_round_id, text};

use crate::Site;
use crate::forecasts::Published;
use crate::standings::Standing;

pub(crate) struct SiteRound<'a> {
    pub(crate) id: String,
    pub(crate) date: NaiveDate,
    /// The hub's own date at the deadline.
    pub(crate) due: NaiveDate,
    /// `None` for an old round that tasks.json no longer lists.
    pub(crate) calendar: Option<&'a Round>,
    pub(crate) state: RoundState,
    pub(crate) is_closed: bool,
    /// At most one for each model.
    pub(crate) files: Vec<File>,
    pub(crate) standings: BTreeMap<ModelId, Standing>,
    /// By the place of each view that has forecasts.
    pub(crate) published: BTreeMap<usize, Published>,
}

pub(crate) struct File {
    pub(crate) submission: Submission,
    pub(crate) is_scored: bool,
}

impl<'a> SiteRound<'a> {
    /// Oldest first.
    pub(crate) fn all(
        site: &Site<'a>,
        now: DateTime<Utc>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Self>> {
        let hub = site.hub;
        let mut files: BTreeMap<String, Vec<Submission>> = BTreeMap::new();
        for submission in hub.submissions()? {
            files.entry(submission.round_id.clone()).or_default().push(submission);
        }
        let mut rounds = Vec::new();
        for round in hub.calendar().rounds() {
            if is_round_id(&round.id) {
                rounds.push(Self::new(hub, &round.id, round.date, Some(round), now));
            } else {
                let id = text::quote(&round.id);
                warnings.push(format!("left out round {id}: no file can be named for it"));
            }
        }
        for id in files.keys().filter(|id| hub.tasks().round(id).is_none()) {
            match text::iso_date(id) {
                Some(date) => rounds.push(Self::new(hub, id, date, None, now)),
                None => warnings.push(format!("left out round {id}: tasks.json does not list it")),
            }
        }
        rounds.sort_by_key(|round| round.date);
        for round in &mut rounds {
            for submission in files.remove(&round.id).unwrap_or_default() {
                round.standings.insert(submission.model.clone(), Standing::submitted());
                round.files.push(File { submission, is_scored: true });
            }
        }
        Ok(rounds)
    }

    fn new(
        hub: &Hub,
        id: &str,
        date: NaiveDate,
        calendar: Option<&'a Round>,
        now: DateTime<Utc>,
    ) -> Self {
        let is_closed = hub.is_closed(id);
        let state = match calendar.map(|round| hub.state(round, now)) {
            _ if is_closed => RoundState::Closed,
            // Nothing will close the rounds of a hub that hubctl does not run.
            Some(RoundState::Frozen) if !hub.has_policy() => RoundState::History,
            state => state.unwrap_or(RoundState::History),
        };
        Self {
            id: id.to_owned(),
            date,
            due: calendar.map_or(date, |round| hub.calendar().local_date(round.deadline)),
            calendar,
            state,
            is_closed,
            files: Vec::new(),
            standings: BTreeMap::new(),
            published: BTreeMap::new(),
        }
    }

    /// Whether files may still arrive.
    pub(crate) fn is_live(&self) -> bool {
        matches!(self.state, RoundState::Open | RoundState::Grace)
    }

    /// Whether it is over, and was held.
    pub(crate) fn is_past(&self) -> bool {
        matches!(self.state, RoundState::Frozen | RoundState::Closed | RoundState::History)
    }

    /// How many models have a file that counts.
    pub(crate) fn submitted(&self) -> usize {
        self.standings.values().filter(|standing| standing.counts()).count()
    }
}
