//! Looking over each new tip for what an admin must hear of.

use std::collections::BTreeMap;

use hub_core::{Doubt, Hub, Owner, Result, RoundState, paths};
use hub_mail::fingerprint;
use hub_rounds::{Manifest, SubmissionStatus};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::sync::{Head, Mirror};
use super::{Alert, Pass, catch_panic, sightings};
use crate::Problem;
use crate::messages::Composer;

/// The journal's keys for what was found at the last tip.
const FAULTS: &str = "faults";
const DATA: &str = "data doubts";
const IMPLAUSIBLE: &str = "implausible";
const DRIFT: &str = "drift";
/// Describing a changed file reads it twice over.
const MOST_DESCRIBED: usize = 10;

/// What is wrong on the hub's own side.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Faults {
    /// While there are any, closes, scores, the site and team mail wait.
    pub(super) configuration: Vec<Doubt>,
    /// The rounds that were closed from the wrong commit. Their tags and mail wait.
    pub(super) misclosed: BTreeMap<String, Doubt>,
    /// Nothing waits for these.
    notices: Vec<Doubt>,
}

/// A change to a closed round, in words, and the file's blob id now.
type Change = (String, Option<String>);

impl Pass<'_> {
    pub(super) fn find_faults(&self, mirror: &Mirror, head: &Head) -> Result<Faults> {
        let (hub, timeline) = (&head.hub, self.timeline(mirror, head));
        let look = || {
            let (mut misclosed, tagged) = (BTreeMap::new(), mirror.tagged_rounds()?);
            let is_recent = |id: &String| {
                let round = hub.calendar().round(id);
                !tagged.contains(id) || round.is_ok_and(|r| self.now - r.freeze < sightings::KEPT)
            };
            for id in hub.closed_rounds()?.into_iter().filter(is_recent) {
                // A damaged manifest fails the steps that need it, each with its own alert.
                let Ok(Some(manifest)) = Manifest::load(&**hub.source(), &id) else { continue };
                let doubt = hub_rounds::check_frozen_commit(&timeline, hub, &manifest);
                let unknown = |error| Some(Doubt::from_error(Owner::Hub, "frozen_commit", &error));
                misclosed.extend(doubt.unwrap_or_else(unknown).map(|doubt| (id, doubt)));
            }
            let configuration = hub_rounds::hub_faults(&timeline, hub)?;
            let notices = hub_rounds::hub_notices(&timeline, hub)?;
            Ok(Faults { configuration, misclosed, notices })
        };
        let revision = fingerprint([head.tip.to_string(), self.round_states(hub)]);
        Ok(self.remembered(FAULTS, &revision, look)?.unwrap_or_else(|error| {
            let owner = if error.blames_machine() { Owner::Deployment } else { Owner::Hub };
            let configuration = vec![Doubt::from_error(owner, "valid_config", &error)];
            Faults { configuration, ..Faults::default() }
        }))
    }

    pub(super) fn point_out_faults(&mut self, mirror: &Mirror, head: &Head) -> Result<()> {
        let Faults { configuration, misclosed, notices } = &self.faults;
        let mut alerts = Vec::new();
        if !configuration.is_empty() {
            let title = "the hub's configuration is at fault, so closes and team mail wait";
            let problem = Problem::of_doubts("hub", title, configuration, self.now).into_failure();
            let file = configuration[0].file.as_deref().filter(|f| f.starts_with("hub-config/"));
            let since = self.unchanged_since(mirror, head.tip, file.unwrap_or("hub-config"))?;
            // A file elsewhere, such as the populations, can break again while hub-config stands.
            let elsewhere = configuration[0].file.as_deref().filter(|_| file.is_none());
            let own = elsewhere.and_then(|path| self.unchanged_since(mirror, head.tip, path).ok());
            let episode = fingerprint([since, problem.details.concat()].into_iter().chain(own));
            alerts.push(Alert::once(problem, &episode));
        }
        for (round, doubt) in misclosed {
            let title = format!("round {round} was closed from the wrong frozen commit");
            let doubts = std::slice::from_ref(doubt);
            let problem = Problem::of_doubts("close", &title, doubts, self.now).into_failure();
            alerts.push(Alert::once(problem, &doubt.message));
        }
        for notice in notices {
            let title = match &notice.model {
                Some(model) => format!("{model} has dropped out of a round"),
                None => "something has gone from the hub".to_owned(),
            };
            let problem =
                Problem::of_doubts("dropped", &title, std::slice::from_ref(notice), self.now);
            alerts.push(Alert::once(problem, &fingerprint([notice.in_full()])));
        }
        alerts.into_iter().for_each(|alert| self.raise(alert));
        Ok(())
    }

    /// Raises the observations that are set aside, or why none can be read.
    pub(super) fn point_out_bad_data(&mut self, mirror: &Mirror, head: &Head) -> Result<()> {
        let ids = mirror.repo.object_ids(head.tip, &[paths::TARGET_DATA, "hub-config"])?;
        let own = head.hub.conventions().own_data_files()?.into_iter();
        let own = own.flat_map(|file| [Some(file.path), file.blob]);
        let revision = fingerprint(ids.into_iter().chain(own).flatten());
        let look = || {
            let mut doubts = hub_target_data::target_data_doubts(&head.hub);
            doubts.retain(|doubt| doubt.topic != hub_target_data::UNFINISHED);
            match doubts.iter().find(|doubt| doubt.owner == Owner::Deployment) {
                Some(passing) => Err(passing.to_error()),
                None => Ok(doubts),
            }
        };
        // What keeps this machine from reading the data fails the scores, and is raised there.
        let doubts: Vec<Doubt> = self.remembered(DATA, &revision, look)?.unwrap_or_default();
        if !doubts.is_empty() {
            let title = match doubts.iter().all(|doubt| doubt.owner == Owner::Data) {
                true => "some observations are set aside",
                false => "the target data cannot be read",
            };
            let episode = fingerprint(doubts.iter().map(|doubt| &doubt.message));
            let problem = Problem::of_doubts("target-data", title, &doubts, self.now);
            self.raise(Alert::once(problem, &episode));
        }
        Ok(())
    }

    /// Raises each implausible member of a round that has yet to freeze, while there is time to act.
    pub(super) fn point_out_implausible(
        &mut self,
        head: &Head,
        composer: &Composer<'_>,
    ) -> Result<()> {
        let revision = fingerprint([head.tip.to_string(), self.round_states(&head.hub)]);
        let look = || implausible_members(&head.hub, composer, self.now);
        // What stops this stops the receipts too, and is raised there.
        for (file, doubts) in self.remembered(IMPLAUSIBLE, &revision, look)?.unwrap_or_default() {
            let ImplausibleFile { round, model, blob } = file;
            let title = format!("the forecast of {model} for round {round} looks implausible");
            let problem = Problem::of_doubts("plausibility", &title, &doubts, self.now).with_hint(
                format!(
                    "ask the team; it enters the ensemble unless they replace it, or you run \
                     `hubctl round exclude {round} {model} --reason TEXT` and push before the freeze"
                ),
            );
            self.raise(Alert::once(problem, &blob));
        }
        Ok(())
    }

    /// Keeps the changes to closed rounds, each with its blob id, under a name that changes only
    /// when there is a new one.
    pub(super) fn note_drift(&self, head: &Head) -> Result<()> {
        let mut found = hub_rounds::drift(&head.hub)?;
        found.retain(|drift| !self.faults.misclosed.contains_key(&drift.round_id));
        let found: Vec<Change> = found.into_iter().map(|d| (d.to_string(), d.blob)).collect();
        let (mut episode, known) = self.known_drift()?;
        if found.iter().any(|change| !known.contains(change)) {
            episode = fingerprint(found.iter().map(|(line, blob)| format!("{line} {blob:?}")));
        }
        self.state.set(DRIFT, &serde_json::json!([episode, found]).to_string())
    }

    pub(super) fn point_out_drift(&mut self, mirror: &Mirror, head: &Head) -> Result<()> {
        let (episode, changes) = self.known_drift()?;
        if changes.is_empty() {
            return Ok(());
        }
        let describe = || {
            let found =
                hub_rounds::described_drift(&mirror.repo, head.tip, &head.hub, MOST_DESCRIBED);
            let mut found = found?;
            found.retain(|drift| !self.faults.misclosed.contains_key(&drift.round_id));
            Ok(found.iter().rev().map(ToString::to_string).collect())
        };
        let revision = fingerprint(changes.iter().map(|(line, blob)| format!("{line} {blob:?}")));
        let details = self.remembered("drift described", &revision, describe)?;
        let details =
            details.unwrap_or_else(|_| changes.into_iter().map(|(line, _)| line).collect());
        let problem = Problem::notice("drift", "a closed round's files changed", details, self.now)
            .with_hint(
                "its ensemble stands, and so do the scores of all but withdrawn forecasts; revert \
                 the change, or apply it with `hubctl round rebuild`, after `hubctl round admit` \
                 for a team's file",
            );
        self.raise(Alert::once(problem, &episode));
        Ok(())
    }

    fn known_drift(&self) -> Result<(String, Vec<Change>)> {
        let stored = self.state.get(DRIFT)?;
        Ok(stored.and_then(|stored| serde_json::from_str(&stored).ok()).unwrap_or_default())
    }

    /// What `look` finds, from the journal if it has already looked at this revision. The outer
    /// error is the journal's own.
    fn remembered<T: Serialize + DeserializeOwned>(
        &self,
        key: &str,
        revision: &str,
        look: impl FnOnce() -> Result<T>,
    ) -> Result<Result<T>> {
        let revision = fingerprint([revision, env!("CARGO_PKG_VERSION")]);
        let stored = self.state.get(key)?;
        if let Some((known, found)) =
            stored.and_then(|stored| serde_json::from_str::<(String, T)>(&stored).ok())
            && known == revision
        {
            return Ok(Ok(found));
        }
        let found = catch_panic(look);
        if let Ok(found) = found.as_ref().map(|found| serde_json::json!([revision, found]))
            && !self.options.dry_run
        {
            self.state.set(key, &found.to_string())?;
        }
        Ok(found)
    }
}

#[derive(Serialize, Deserialize)]
struct ImplausibleFile {
    round: String,
    model: String,
    blob: String,
}

fn implausible_members(
    hub: &Hub,
    composer: &Composer<'_>,
    now: chrono::DateTime<chrono::Utc>,
) -> Result<Vec<(ImplausibleFile, Vec<Doubt>)>> {
    let mut found = Vec::new();
    for round in hub.calendar().rounds().iter().filter(|round| round.is_managed) {
        let state = hub.state(round, now);
        if !matches!(state, RoundState::Upcoming | RoundState::Open | RoundState::Grace)
            || hub.submissions_for(&round.id)?.is_empty()
        {
            continue;
        }
        for attendance in composer.attendance(&round.id)?.iter() {
            let SubmissionStatus::In { submission, warnings, ensembles } = &attendance.standing
            else {
                continue;
            };
            let (model, path) = (&submission.model, &submission.path);
            let doubts: Vec<Doubt> =
                warnings.iter().filter_map(|found| found.as_implausibility(model, path)).collect();
            if !doubts.is_empty() && ensembles.values().any(|place| place.included) {
                let blob = submission.blob.clone().unwrap_or_default();
                let file =
                    ImplausibleFile { round: round.id.clone(), model: model.to_string(), blob };
                found.push((file, doubts));
            }
        }
    }
    Ok(found)
}
