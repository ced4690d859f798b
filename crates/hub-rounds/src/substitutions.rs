//! The inputs of a close that come from outside its frozen commit.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::Admission;
use hub_core::{Doubt, Entry, Error, Hub, ModelId, Owner, Result, Round, paths};
use hub_repo::{CommitId, Substitutions};

use crate::pinned::pin_round;
use crate::{Manifest, Timeline, configuration};

#[derive(Default)]
pub(crate) struct Substituted {
    pub(crate) files: Substitutions,
    /// The commit that each admitted model's files were read from.
    pub(crate) admitted_from: BTreeMap<ModelId, CommitId>,
    /// What the manifest should say about these.
    pub(crate) doubts: Vec<Doubt>,
}

impl Substituted {
    pub(crate) fn find(
        timeline: &Timeline<'_>,
        tip: &Hub,
        (frozen, commit): (&Hub, CommitId),
        round: &Round,
    ) -> Result<Self> {
        let mut found = Self::default();
        found.add_training_rounds(tip, frozen, &round.id)?;
        found.add_unmerged_target_data(timeline, commit, round)?;
        let admissions = tip.policy().rounds.get(&round.id).map(|exception| &exception.admit);
        for (model, admission) in admissions.into_iter().flatten() {
            let from = admitted_commit(timeline, tip, (&round.id, model), admission)?;
            // The configuration there may be at fault, and only the listing of files is needed.
            let sound = configuration::substituted(timeline.repo, (from, timeline.tip), &[])?;
            let admitted =
                Hub::with_policy(timeline.repo.tree_with(from, &sound)?, frozen.policy().clone())?;
            let replaced = files_of(frozen, model, &round.id)?.into_iter();
            found.files.extend(replaced.map(|file| (file.path, None)));
            let files = files_of(&admitted, model, &round.id)?.into_iter().filter(|f| !f.is_link);
            found.files.extend(files.map(|file| (file.path, file.blob)));
            found.admitted_from.insert(model.clone(), from);
        }
        Ok(found)
    }

    /// Training reads earlier rounds. After downtime their closes are newer than this round's
    /// frozen commit, and a later edit must not count either, so they are read as pinned.
    fn add_training_rounds(&mut self, tip: &Hub, frozen: &Hub, round_id: &str) -> Result<()> {
        let ensembles = tip.policy().ensembles.iter();
        let training = ensembles.filter_map(|ensemble| ensemble.trained.as_ref());
        let looks_back = training.map(|training| training.rounds).max().unwrap_or(0);
        for earlier in tip.calendar().rounds_before(round_id).take(looks_back) {
            if let Some(manifest) = Manifest::load(&**tip.source(), &earlier.id)? {
                self.files.extend(pin_round(frozen, &earlier.id, &manifest.accepted_files())?);
            }
        }
        Ok(())
    }

    /// Takes the target data that the daemon had fetched by the freeze, if it was then waiting to
    /// be merged. An import that was discarded since is in no later commit, and does not count.
    fn add_unmerged_target_data(
        &mut self,
        timeline: &Timeline<'_>,
        frozen: CommitId,
        round: &Round,
    ) -> Result<()> {
        let repo = timeline.repo;
        let folder_at =
            |commit| Ok::<_, Error>(repo.object_ids(commit, &[paths::TARGET_DATA])?.remove(0));
        let mut successors = vec![folder_at(frozen)?];
        for import in timeline.witness.imports.iter().filter(|import| import.at <= round.freeze) {
            if successors.contains(&import.before) {
                successors.push(import.after.clone());
            }
        }
        if successors.len() == 1 {
            return Ok(());
        }
        let is_reached = |commit| repo.contains(frozen, commit);
        for version in configuration::versions(timeline, &[paths::TARGET_DATA], is_reached)? {
            let folder = folder_at(version)?;
            if folder != successors[0] && successors.contains(&folder) {
                let mut files = BTreeSet::new();
                for commit in [frozen, version] {
                    let listed = repo.tree(commit)?.list(paths::TARGET_DATA)?;
                    files.extend(listed.into_iter().map(|entry| entry.path));
                }
                self.files.extend(configuration::differences(repo, (frozen, version), &files)?);
                let message = "the target data was fetched by the freeze, but merged after it";
                self.doubts.push(Doubt::new(Owner::Data, "target_data_unmerged", message));
                break;
            }
        }
        Ok(())
    }
}

/// The commit to read an admitted model's files from: the one that the admission names or, if a
/// squash or a rebase has replaced that, the one that brought the same file and the admission.
fn admitted_commit(
    timeline: &Timeline<'_>,
    tip: &Hub,
    (round_id, model): (&str, &ModelId),
    admission: &Admission,
) -> Result<CommitId> {
    let repo = timeline.repo;
    if let Ok(named) = repo.resolve(&admission.commit)
        && repo.contains(timeline.tip, named)?
    {
        return Ok(named);
    }
    let mut found = None;
    if let Some(blob) = tip.policy().admitted_blob(round_id, model) {
        let folder = format!("{}/{model}", tip.admin().model_output_dir);
        for state in timeline.states() {
            let files = repo.tree(state.as_ref().map_err(Clone::clone)?.commit)?;
            let policy = files.read(paths::POLICY)?.unwrap_or_default();
            if found.is_some() && !String::from_utf8_lossy(&policy).contains(blob) {
                break;
            }
            if files.list(&folder)?.iter().any(|file| file.blob.as_deref() == Some(blob)) {
                found = Some(state?.commit);
            }
        }
    }
    found.ok_or_else(|| {
        Error::new(format!(
            "{model} is admitted to round {round_id} from commit {:.10}, but this branch has \
             neither that commit nor that file",
            admission.commit
        ))
        .in_file(paths::POLICY)
        .with_hint(format!("merge the file, and run `hubctl round admit {round_id} {model}` again"))
    })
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
