//! Changes to closed rounds. They are reported, and never absorbed.

use std::collections::BTreeSet;
use std::fmt;

use hub_core::{Hub, ModelId, Policy, Result, Submission, paths};
use hub_repo::{CommitId, Repo, Substitutions};
use serde::Serialize;

use crate::Manifest;
use crate::manifest::policy_of;

/// One file or change of settings by which a closed round differs from its manifest.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Drift {
    pub round_id: String,
    /// One of the round's files, or hubctl.yml.
    pub path: String,
    pub kind: DriftKind,
    /// The file's blob id now, unless it was deleted or is hubctl.yml.
    pub blob: Option<String>,
    /// What changed: a setting, or rows by target.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
    #[serde(skip)]
    pinned_blob: Option<String>,
}

/// What has happened to a file since its round was closed. A changed setting counts as `Changed`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DriftKind {
    Changed,
    Added,
    Deleted,
}

/// Every file and setting of a closed round that differs from its manifest. This is quick on a git
/// tree; on a folder it reads each of those files.
pub fn drift(hub: &Hub) -> Result<Vec<Drift>> {
    let rounds = hub.closed_rounds()?.into_iter().map(|round_id| of_round(hub, &round_id));
    Ok(rounds.collect::<Result<Vec<_>>>()?.concat())
}

pub(crate) fn of_round(hub: &Hub, round_id: &str) -> Result<Vec<Drift>> {
    let mut found = Vec::new();
    if let Some(manifest) = Manifest::load_with_current_ids(hub, round_id)? {
        let mut pinned = manifest.files();
        let mut report = |path: &str, kind, blob, pinned: Option<&str>, detail| {
            let (round_id, pinned_blob) = (round_id.to_owned(), pinned.map(str::to_owned));
            found.push(Drift { round_id, path: path.to_owned(), kind, blob, detail, pinned_blob });
        };
        for file in hub.submissions_for(round_id)? {
            let blob = blob_of(hub, &file);
            match pinned.remove(&*file.path) {
                Some(pinned) if Some(pinned) == blob.as_deref() => {}
                Some(pinned) => report(&file.path, DriftKind::Changed, blob, Some(pinned), None),
                None => report(&file.path, DriftKind::Added, blob, None, None),
            }
        }
        for (path, pinned) in pinned {
            report(path, DriftKind::Deleted, None, Some(pinned), None);
        }
        let changes = changed_settings(&policy_of(&manifest.settings)?, hub.policy(), round_id);
        if !changes.is_empty() {
            report(paths::POLICY, DriftKind::Changed, None, None, Some(changes.join("; ")));
        }
    }
    Ok(found)
}

/// Finds the [`drift`](fn@drift) of the hub at `tip`, and describes the last `most` changed files
/// by their rows and targets.
pub fn described_drift(repo: &Repo, tip: CommitId, hub: &Hub, most: usize) -> Result<Vec<Drift>> {
    let mut found = drift(hub)?;
    for drift in found.iter_mut().rev().filter(|drift| drift.detail.is_none()).take(most) {
        drift.describe(repo, tip, hub)?;
    }
    Ok(found)
}

impl Drift {
    /// Fills in `detail` for a file, by rows and targets. `hub` is the hub at `tip`.
    pub fn describe(&mut self, repo: &Repo, tip: CommitId, hub: &Hub) -> Result<()> {
        let pinned = Substitutions::from([(self.path.clone(), self.pinned_blob.clone())]);
        let before = repo.tree_with(tip, &pinned)?.read(&self.path);
        // A link or an oversized file has no rows to describe.
        if let (Ok(before), Ok(after), None) = (before, hub.source().read(&self.path), &self.detail)
        {
            let (before, after) = (before.as_deref(), after.as_deref());
            self.detail = Some(hub_validate::describe_change(hub, &self.path, before, after));
        }
        Ok(())
    }
}

/// How the settings of one round differ. Those of all rounds are about the rounds to come, and a
/// reworded reason changes no result.
fn changed_settings(recorded: &Policy, current: &Policy, round_id: &str) -> Vec<String> {
    let [then, now] =
        [recorded, current].map(|p| p.rounds.get(round_id).cloned().unwrap_or_default());
    let mut changes = Vec::new();
    let mut compare = |what: &str, then: BTreeSet<&ModelId>, now: BTreeSet<&ModelId>| {
        changes.extend(now.difference(&then).map(|model| format!("{model} is now {what}")));
        changes.extend(then.difference(&now).map(|model| format!("{model} is no longer {what}")));
    };
    compare("excluded", then.exclude.keys().collect(), now.exclude.keys().collect());
    compare("admitted", then.admit.keys().collect(), now.admit.keys().collect());
    let withdrawn = [recorded, current].map(|policy| policy.withdrawn.get(round_id));
    for model in
        BTreeSet::from_iter(withdrawn.into_iter().flatten().flat_map(|models| models.keys()))
    {
        let tasks = |policy: &Policy| {
            Vec::from_iter(policy.withdrawals(round_id, model).iter().map(|w| w.tasks.clone()))
        };
        if tasks(recorded) != tasks(current) {
            changes.push(format!("what is withdrawn of {model} has changed"));
        }
    }
    for (model, admission) in &now.admit {
        if then.admit.get(model).is_some_and(|earlier| earlier.commit != admission.commit) {
            changes.push(format!("{model} is now admitted from another commit"));
        }
    }
    let keys = [
        ("deadline", then.deadline != now.deadline),
        ("skipped", then.skipped != now.skipped),
        ("exclude_locations", then.exclude_locations != now.exclude_locations),
        ("exclude_horizons", then.exclude_horizons != now.exclude_horizons),
    ];
    let changed = keys.into_iter().filter(|(_, has_changed)| *has_changed);
    changes.extend(changed.map(|(key, _)| format!("`{key}` has changed")));
    changes
}

pub(crate) fn blob_of(hub: &Hub, file: &Submission) -> Option<String> {
    file.blob.clone().or_else(|| Repo::blob_id(&hub.source().require(&file.path).ok()?).ok())
}

impl fmt::Display for Drift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = format!("{:?}", self.kind).to_lowercase();
        let event = if self.path == paths::POLICY { "closed" } else { "froze" };
        write!(f, "{} was {verb} after round {} {event}", self.path, self.round_id)?;
        self.detail.iter().try_for_each(|detail| write!(f, " ({detail})"))
    }
}
