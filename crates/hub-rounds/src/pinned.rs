//! The hub with each closed round's files as its manifest pinned them.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::{Hub, Result, Submission};
use hub_repo::{CommitId, Repo, Substitutions};

use crate::Manifest;

/// The hub at `tip` with later edits to closed rounds undone, and the files to score: those that a
/// close accepted or published, and all of the rounds from before hubctl ran the hub.
pub fn pinned(repo: &Repo, tip: CommitId) -> Result<(Hub, Vec<Submission>)> {
    let current = Hub::open(repo.tree(tip)?)?;
    let closed = current.closed_rounds()?;
    let (mut substitutions, mut accepted) = (Substitutions::new(), BTreeSet::new());
    for round_id in &closed {
        if let Some(manifest) = Manifest::load_with_current_ids(&current, round_id)? {
            substitutions.extend(pin_round(&current, round_id, &manifest.files())?);
            accepted.extend(manifest.accepted_files().into_keys().map(str::to_owned));
        }
    }
    let hub = Hub::open(repo.tree_with(tip, &substitutions)?)?;
    let (mut submissions, _misnamed) = hub_evaluate::scorable_submissions(&hub)?;
    let managed: BTreeSet<&String> = hub
        .calendar()
        .rounds()
        .iter()
        .filter(|round| round.is_managed)
        .map(|round| &round.id)
        .collect();
    submissions.retain(|file| {
        let is_history = !hub.has_policy() || !managed.contains(&file.round_id);
        accepted.contains(&file.path) || (is_history && !closed.contains(&file.round_id))
    });
    Ok((hub, submissions))
}

/// What must be substituted in `hub` for a round to hold exactly these paths and blobs.
pub(crate) fn pin_round(
    hub: &Hub,
    round_id: &str,
    files: &BTreeMap<&str, &str>,
) -> Result<Substitutions> {
    let mut substitutions: Substitutions =
        files.iter().map(|(path, blob)| ((*path).to_owned(), Some((*blob).to_owned()))).collect();
    for present in hub.submissions_for(round_id)? {
        match files.get(&*present.path) {
            Some(blob) if present.blob.as_deref() == Some(blob) => {
                drop(substitutions.remove(&present.path))
            }
            Some(_) => {}
            None => drop(substitutions.insert(present.path, None)),
        }
    }
    Ok(substitutions)
}
