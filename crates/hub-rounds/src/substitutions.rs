//! The inputs of a close that come from outside its frozen commit.

use hub_core::{Entry, Hub, ModelId, Result, paths};
use hub_repo::{Repo, Substitutions};

use crate::Manifest;
use crate::pinned::pin_round;

pub(crate) fn substitutions(
    repo: &Repo,
    tip: &Hub,
    frozen: &Hub,
    round_id: &str,
) -> Result<Substitutions> {
    let mut substitutions = Substitutions::new();
    // Training reads earlier rounds. After downtime their closes are newer than this round's frozen
    // commit, and a later edit must not count either, so they are read as pinned.
    let training = tip.policy().ensembles.iter().filter_map(|ensemble| ensemble.trained.as_ref());
    let looks_back = training.map(|training| training.rounds).max().unwrap_or(0);
    for earlier in tip.calendar().rounds_before(round_id).take(looks_back) {
        if let Some(manifest) = Manifest::load(&**tip.source(), &earlier.id)? {
            substitutions.extend(pin_round(frozen, &earlier.id, &manifest.accepted_files())?);
        }
    }
    for (model, admission) in
        tip.policy().rounds.get(round_id).iter().flat_map(|round| &round.admit)
    {
        let commit =
            repo.resolve(&admission.commit).map_err(|error| error.in_file(paths::POLICY))?;
        let admitted = Hub::with_policy(repo.tree(commit)?, frozen.policy().clone())?;
        substitutions
            .extend(files_of(frozen, model, round_id)?.into_iter().map(|file| (file.path, None)));
        let files = files_of(&admitted, model, round_id)?.into_iter().filter(|file| !file.is_link);
        substitutions.extend(files.map(|file| (file.path, file.blob)));
    }
    Ok(substitutions)
}

/// A model's metadata, and its files for the round.
fn files_of(hub: &Hub, model: &ModelId, round_id: &str) -> Result<Vec<Entry>> {
    let submitted = hub.submissions_for(round_id)?.into_iter().filter(|file| file.model == *model);
    let mut wanted: Vec<String> = submitted.map(|file| file.path).collect();
    wanted.extend(hub.model(model).map(|metadata| metadata.path.clone()));
    let metadata = hub.source().list(paths::METADATA)?;
    let all = metadata.iter().chain(hub.output_files()?);
    Ok(all.filter(|entry| wanted.contains(&entry.path)).cloned().collect())
}
