//! The rounds that the site covers, and which of each round's files it shows and scores.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, NaiveDate, Utc};
use hub_core::{Hub, ModelId, Result, Round, RoundState, Submission, is_round_id, text};
use hub_rounds::Manifest;
use hub_rounds::manifest::Verdict;
use hub_wording::Language;

use crate::Site;
use crate::forecasts::Published;
use crate::statuses::{self, ModelStatus, ModelStatuses, Status};
use crate::warnings::or_warn;

/// As for reminders, a model is expected for this many rounds after its last file.
const RECENT_ROUNDS: usize = 3;

pub(crate) struct SiteRound<'a> {
    pub(crate) id: String,
    pub(crate) date: NaiveDate,
    /// The hub's own date at the deadline.
    pub(crate) due: NaiveDate,
    /// `None` for an old round that tasks.json no longer lists.
    pub(crate) calendar: Option<&'a Round>,
    pub(crate) state: RoundState,
    pub(crate) is_closed: bool,
    /// Whether its files were validated for this build.
    pub(crate) is_checked: bool,
    pub(crate) manifest: Option<Manifest>,
    /// Those that count. At most one for each model.
    pub(crate) files: Vec<File>,
    pub(crate) statuses: ModelStatuses,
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
        language: &Language,
        now: DateTime<Utc>,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<Self>> {
        let hub = site.hub;
        let mut files: BTreeMap<String, Vec<Submission>> = BTreeMap::new();
        for submission in hub_evaluate::scorable_submissions(hub)?.0 {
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
        let has_closed = rounds.iter().any(|round| round.is_closed);
        let last_frozen = rounds.iter().rposition(|round| round.state == RoundState::Frozen);
        let scored = site.pinned.map(|(_, all)| BTreeSet::from_iter(all.iter().map(|s| &s.path)));
        for (at, round) in rounds.iter_mut().enumerate() {
            let in_folder = files.remove(&round.id).unwrap_or_default();
            // Older files were written for an older tasks.json, so today's checks would wrong them.
            let is_current = round.is_live()
                || last_frozen == Some(at)
                || round.state == RoundState::Upcoming && !in_folder.is_empty();
            let accepted = if round.is_closed {
                round.fill_from_manifest(site, language, in_folder)
            } else {
                round.fill_from_files(hub, language, in_folder, is_current)
            };
            let mut accepted = or_warn(accepted, &format!("left out round {}", round.id), warnings);
            accepted.retain(|file| hub.policy().withdrawn_whole(&round.id, &file.model).is_none());
            for (model, withdrawals) in hub.policy().withdrawn.get(&round.id).into_iter().flatten()
            {
                let model_status = round
                    .statuses
                    .entry(model.clone())
                    .or_insert(ModelStatus::new(Status::Missing));
                withdrawals
                    .iter()
                    .for_each(|withdrawal| model_status.withdraw(language, withdrawal));
            }
            // As the published scores do, wait for a round's close if the hub closes its rounds.
            let is_settled = !has_closed || round.is_closed || round.state == RoundState::History;
            let file = |submission: Submission| File {
                is_scored: scored.as_ref().map_or(is_settled, |all| all.contains(&submission.path)),
                submission,
            };
            round.files = accepted.into_iter().map(file).collect();
        }
        note_absences(&mut rounds);
        Ok(rounds)
    }

    /// Sets the statuses of a closed round, and gives the files that count.
    fn fill_from_manifest(
        &mut self,
        site: &Site<'_>,
        language: &Language,
        in_folder: Vec<Submission>,
    ) -> Result<Vec<Submission>> {
        let Some(manifest) = Manifest::load_with_current_ids(site.hub, &self.id)? else {
            return Ok(Vec::new());
        };
        self.statuses = statuses::from_manifest(site.hub, language, &manifest);
        for file in in_folder {
            let uncounted =
                || ModelStatus::because(Status::Uncounted, &language.text("round-after-freeze"));
            self.statuses.entry(file.model).or_insert_with(uncounted);
        }
        let valid = manifest.submissions.iter().filter(|entrant| entrant.verdict == Verdict::Valid);
        let published = manifest.outputs.iter().filter_map(|output| output.path.as_ref());
        let paths = valid.map(|entrant| &entrant.path).chain(published);
        let accepted = paths.filter_map(|path| Submission::from_path(path)).collect();
        self.manifest = Some(manifest);
        Ok(accepted)
    }

    /// The same for any other round.
    fn fill_from_files(
        &mut self,
        hub: &Hub,
        language: &Language,
        mut files: Vec<Submission>,
        is_validated: bool,
    ) -> Result<Vec<Submission>> {
        if is_validated {
            self.statuses =
                statuses::from_attendance(language, hub_rounds::attendance(hub, &self.id)?);
        }
        self.is_checked = is_validated;
        if is_validated {
            // A file that validation did not recognise by its name was not validated.
            files.retain(|file| Submission::from_path(&file.path).is_some());
        }
        files.sort();
        for own in files.chunk_by(|a, b| a.model == b.model) {
            self.statuses.entry(own[0].model.clone()).or_insert_with(|| match own {
                [_] => ModelStatus::new(Status::In),
                _ => ModelStatus::because(Status::Rejected, &language.text("round-several-files")),
            });
        }
        files.retain(|file| self.statuses[&file.model].counts());
        Ok(files)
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
            is_checked: false,
            manifest: None,
            files: Vec::new(),
            statuses: BTreeMap::new(),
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
        self.statuses.values().filter(|model_status| model_status.counts()).count()
    }
}

/// Marks as missing from a past round the models that had a file in one of the few before it.
fn note_absences(rounds: &mut [SiteRound<'_>]) {
    let mut recent: Vec<Vec<ModelId>> = Vec::new();
    for round in rounds.iter_mut().filter(|round| round.is_past()) {
        let present = round.statuses.iter().filter(|(_, s)| s.status != Status::Missing);
        let present: Vec<ModelId> = present.map(|(model, _)| model.clone()).collect();
        if !present.is_empty() && !round.is_checked {
            for model in recent.iter().rev().take(RECENT_ROUNDS).flatten() {
                round.statuses.entry(model.clone()).or_insert(ModelStatus::new(Status::Missing));
            }
        }
        recent.push(present);
    }
}
