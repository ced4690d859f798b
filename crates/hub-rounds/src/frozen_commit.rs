//! Choosing a round's frozen commit, and checking the choice afterwards.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Error, Hub, ModelId, Owner, Result, Submission, paths, text};
use hub_repo::{CommitId, Repo};
use serde::{Deserialize, Serialize};

use crate::sightings::Sighting;
use crate::{Manifest, SightingLog, Timeline};

const TOPIC: &str = "frozen_commit";

/// The grounds on which a round's frozen commit was chosen. The manifest keeps them, so that the
/// choice can be checked later.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Evidence {
    pub basis: Basis,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub branch: String,
    /// The daemon's last sighting by the freeze, and its first after it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sightings: Vec<Sighting>,
}

/// The kind of evidence that settled a round's frozen commit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// The daemon saw the commit on the branch by the freeze.
    Sighting,
    /// Its date is not after the freeze, and no sighting says otherwise.
    CommitterTime,
    /// An admin named it.
    Admin,
    /// A rebuild kept it from a close that recorded no evidence.
    Inherited,
}

pub(crate) struct Choice {
    pub(crate) commit: CommitId,
    pub(crate) is_manual: bool,
    pub(crate) evidence: Evidence,
    /// Present if another reading of history would change who is in.
    pub(crate) dispute: Option<Dispute>,
}

pub(crate) struct Dispute {
    pub(crate) models: BTreeSet<ModelId>,
    pub(crate) doubt: Doubt,
}

impl Choice {
    /// The newest commit that the branch is known to have held by the freeze.
    pub(crate) fn make(
        timeline: &Timeline<'_>,
        hub: &Hub,
        round_id: &str,
        freeze: DateTime<Utc>,
    ) -> Result<Self> {
        let Some(commit) = timeline.commit_as_of(freeze)? else {
            let freeze = hub.calendar().describe(freeze);
            let cause = format!("no commit is as old as round {round_id}'s freeze, {freeze}");
            return Err(Error::new(cause).with_hint(offer_at(round_id)));
        };
        let (evidence, passed_flip) = gather_evidence(timeline, commit, freeze)?;
        let mut rivals = vec![(
            by_earliest_times(timeline, freeze)?,
            "commit dates contradict each other or the daemon's clock",
        )];
        if passed_flip {
            let rival = timeline.by_first_parents().commit_as_of(freeze)?;
            rivals.push((rival, "a merge looks like `git pull`'s, which flips the parents"));
        }
        let mut dispute = None;
        for (rival, cause) in rivals {
            let Some(rival) = rival else { continue };
            let models = differing_models(timeline.repo, hub, round_id, [commit, rival])?;
            if !models.is_empty() {
                let doubt = ask_admin(round_id, &models, cause, [commit, rival]);
                dispute = Some(Dispute { models, doubt });
            }
        }
        Ok(Self { commit, is_manual: false, evidence, dispute })
    }

    pub(crate) fn by_admin(timeline: &Timeline<'_>, commit: CommitId) -> Self {
        let branch = timeline.sighting_log.branch.clone();
        let evidence = Evidence { basis: Basis::Admin, branch, sightings: Vec::new() };
        Self { commit, is_manual: true, evidence, dispute: None }
    }

    /// The choice that an earlier revision made.
    pub(crate) fn as_recorded(repo: &Repo, earlier: &Manifest) -> Result<Self> {
        let is_manual = earlier.frozen_by_hand;
        let basis = if is_manual { Basis::Admin } else { Basis::Inherited };
        let inherited = || Evidence { basis, branch: String::new(), sightings: Vec::new() };
        let evidence = earlier.evidence.clone().unwrap_or_else(inherited);
        Ok(Self {
            commit: repo.resolve(&earlier.frozen_commit)?,
            is_manual,
            evidence,
            dispute: None,
        })
    }
}

impl Evidence {
    /// A log of these sightings, added to those of `known` if it is given.
    pub(crate) fn to_sighting_log(&self, known: Option<&SightingLog>) -> SightingLog {
        let mut sighting_log = known.cloned().unwrap_or_else(|| SightingLog::empty(&self.branch));
        self.sightings.iter().for_each(|sighting| sighting_log.add(sighting.clone()));
        sighting_log
    }
}

/// What is wrong with a closed round's frozen commit, if history shows that the branch held other
/// files at the freeze. That happens when a round is closed by hand from a stale clone.
///
/// A commit that an admin named, or that a release from before sightings chose, is not judged.
pub fn check_frozen_commit(
    timeline: &Timeline<'_>,
    hub: &Hub,
    manifest: &Manifest,
) -> Result<Option<Doubt>> {
    let is_checked =
        |evidence: &&Evidence| !manifest.frozen_by_hand && evidence.basis != Basis::Inherited;
    let Some(evidence) = manifest.evidence.as_ref().filter(is_checked) else {
        return Ok(None);
    };
    let (repo, freeze) = (timeline.repo, manifest.freeze);
    let Some((frozen, tip)) = locate(timeline, manifest)? else {
        return Ok(Some(misclosed(manifest, "the branch does not hold that commit")));
    };
    let reaches_past_freeze = |sighting_log: &SightingLog| {
        sighting_log
            .sightings
            .iter()
            .any(|seen| seen.first_seen > freeze || seen.last_seen >= freeze)
    };
    let mut sighting_log = evidence.to_sighting_log(None);
    if !reaches_past_freeze(&sighting_log) {
        sighting_log = evidence.to_sighting_log(Some(&timeline.sighting_log));
    }
    let leads_from_tag = || match repo.tagged(&manifest.tag()) {
        Some(tagged) => Timeline::new(repo, tagged, &sighting_log, manifest.closed_at)
            .newest(|state| state.commit == frozen)
            .map(|found| found.is_some()),
        None => Ok(false),
    };
    if !reaches_past_freeze(&sighting_log) && leads_from_tag()? {
        // This keeps a later merge with flipped parents from leading the walk past the commit.
        let commit = manifest.frozen_commit.clone();
        let last_seen = DateTime::UNIX_EPOCH;
        sighting_log.add(Sighting { commit, first_seen: repo.commit_time(frozen)?, last_seen });
    }
    let history = Timeline::new(repo, tip, &sighting_log, manifest.closed_at);
    let mut mismatch = None;
    for held in [by_earliest_times(&history, freeze)?, history.commit_as_of(freeze)?] {
        let Some(held) = held else { continue };
        let models = differing_models(repo, hub, &manifest.round_id, [frozen, held])?;
        if models.is_empty() {
            return Ok(None);
        }
        mismatch = Some((held, models));
    }
    let cause = match mismatch {
        Some((held, models)) => format!(
            "at the freeze the branch held {}, which differs in the files of {}",
            held.short(),
            names(&models)
        ),
        None => "the branch held no such commit by the freeze".to_owned(),
    };
    Ok(Some(misclosed(manifest, &cause)))
}

/// The frozen commit, and the newest commit that leads to it: the tip or, where history has been
/// rewritten since, the round's tag.
fn locate(timeline: &Timeline<'_>, manifest: &Manifest) -> Result<Option<(CommitId, CommitId)>> {
    let Ok(frozen) = timeline.repo.resolve(&manifest.frozen_commit) else { return Ok(None) };
    for tip in [timeline.tip].into_iter().chain(timeline.repo.tagged(&manifest.tag())) {
        if timeline.repo.contains(tip, frozen)? {
            return Ok(Some((frozen, tip)));
        }
    }
    Ok(None)
}

fn misclosed(manifest: &Manifest, cause: &str) -> Doubt {
    let Manifest { round_id, frozen_commit, .. } = manifest;
    let message =
        format!("round {round_id} has {frozen_commit:.10} as its frozen commit, but {cause}");
    let hint = format!("pull, then run `hubctl round rebuild {round_id} --reason TEXT`");
    Doubt::new(Owner::Hub, TOPIC, message).with_hint(hint)
}

pub(crate) fn offer_at(round_id: &str) -> String {
    format!("name the commit to close it from: `hubctl round close {round_id} --at REV`")
}

/// The models whose files for the round, or whose metadata, differ between two commits. Admitted
/// models do not count, since their files come from neither.
pub(crate) fn differing_models(
    repo: &Repo,
    hub: &Hub,
    round_id: &str,
    commits: [CommitId; 2],
) -> Result<BTreeSet<ModelId>> {
    if commits[0] == commits[1] {
        return Ok(BTreeSet::new());
    }
    let [one, other] = commits.map(|commit| files_by_model(repo, hub, round_id, commit));
    let (one, other) = (one?, other?);
    let exception = hub.policy().rounds.get(round_id);
    let counts = |model: &&ModelId| {
        one.get(model) != other.get(model)
            && hub.policy().published_models().all(|own| own != *model)
            && exception.is_none_or(|exception| !exception.admit.contains_key(model))
    };
    Ok(one.keys().chain(other.keys()).filter(counts).cloned().collect())
}

/// The blob ids of each submitting model's files and metadata. The hub need not open at `commit`.
fn files_by_model(
    repo: &Repo,
    hub: &Hub,
    round_id: &str,
    commit: CommitId,
) -> Result<BTreeMap<ModelId, Vec<Option<String>>>> {
    let mut files: BTreeMap<ModelId, Vec<Option<String>>> = BTreeMap::new();
    for entry in repo.tree(commit)?.list(&hub.admin().model_output_dir)? {
        if let Some(file) = Submission::from_path(&entry.path).filter(|f| f.round_id == round_id) {
            files.entry(file.model).or_default().extend([Some(entry.path), entry.blob]);
        }
    }
    for (model, ids) in &mut files {
        let [yml, yaml] = ["yml", "yaml"].map(|end| format!("{}/{model}.{end}", paths::METADATA));
        ids.extend(repo.object_ids(commit, &[&yml, &yaml])?);
    }
    Ok(files)
}

/// The newest commit that the branch may have held at the freeze, if every doubtful date is read
/// as early as it can be.
fn by_earliest_times(timeline: &Timeline<'_>, freeze: DateTime<Utc>) -> Result<Option<CommitId>> {
    Ok(timeline.newest(|state| state.earliest <= freeze)?.map(|state| state.commit))
}

/// The evidence for `frozen`, and whether the way to it led through a merge that looks flipped.
fn gather_evidence(
    timeline: &Timeline<'_>,
    frozen: CommitId,
    freeze: DateTime<Utc>,
) -> Result<(Evidence, bool)> {
    let (mut before, mut after) = (None, None);
    let (mut passed_flip, mut is_reached) = (false, false);
    let has_earlier = timeline
        .sighting_log
        .sightings
        .iter()
        .any(|seen| seen.first_seen.min(seen.last_seen) <= freeze);
    for state in timeline.states() {
        let state = state?;
        is_reached |= state.commit == frozen;
        passed_flip |= state.looks_flipped && !is_reached;
        // Times are cut to what matters here, so that deriving a close again gives the same bytes.
        match state.sighting {
            Some(seen) if seen.first_seen <= freeze || (is_reached && state.commit != frozen) => {
                before = Some(Sighting { last_seen: seen.last_seen.min(freeze), ..seen });
                break;
            }
            Some(seen) => after = Some(Sighting { last_seen: seen.first_seen, ..seen }),
            None => {}
        }
        if is_reached && !has_earlier {
            break;
        }
    }
    let was_seen = before.as_ref().is_some_and(|seen| seen.commit == frozen.to_string());
    let is_settled = before.as_ref().is_some_and(|seen| seen.last_seen == freeze);
    let evidence = Evidence {
        basis: if was_seen { Basis::Sighting } else { Basis::CommitterTime },
        branch: timeline.sighting_log.branch.clone(),
        sightings: before.into_iter().chain(after.filter(|_| !is_settled)).collect(),
    };
    Ok((evidence, passed_flip))
}

fn ask_admin(
    round_id: &str,
    models: &BTreeSet<ModelId>,
    cause: &str,
    commits: [CommitId; 2],
) -> Doubt {
    let [one, other] = commits.map(CommitId::short);
    let message = format!(
        "history does not show whether the files of {} were in by round {round_id}'s freeze: \
         {cause}, so the branch held either {one} or {other}",
        names(models)
    );
    Doubt::new(Owner::Hub, TOPIC, message).with_hint(offer_at(round_id))
}

fn names(models: &BTreeSet<ModelId>) -> String {
    text::list_some(&models.iter().map(ModelId::as_str).collect::<Vec<_>>(), 10)
}
