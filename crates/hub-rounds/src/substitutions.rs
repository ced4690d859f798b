//! The inputs of a close that come from outside its frozen commit.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::Admission;
use hub_core::{Doubt, Entry, Error, Hub, ModelId, Owner, Result, Round, Submission, paths};
use hub_repo::{CommitId, Substitutions};

use crate::pinned::pin_round;
use crate::{Manifest, Timeline, configuration, was_at_fault_at_freeze};

const HELD_UP: &str = "merged_after_freeze";
const UNMERGED_DATA: &str = "target_data_unmerged";

#[derive(Default)]
pub(crate) struct Substituted {
    pub(crate) files: Substitutions,
    /// The commit that a model's files were read from, where that is not the frozen one.
    pub(crate) taken_from: BTreeMap<ModelId, CommitId>,
    /// What the manifest should say about these.
    pub(crate) doubts: Vec<Doubt>,
}

impl Substituted {
    /// Those of an earlier revision that rest on what the daemon saw, which may be forgotten by now.
    pub(crate) fn kept_from(earlier: &Manifest) -> Self {
        let mut doubts = earlier.doubts.clone();
        doubts.retain(|doubt| [HELD_UP, UNMERGED_DATA].contains(&&*doubt.topic));
        let is_held_up = |path: &str| {
            let stem = paths::file_name(path).split('.').next().unwrap_or_default();
            let model = stem.strip_prefix(&format!("{}-", earlier.round_id)).unwrap_or(stem);
            doubts.iter().flat_map(|doubt| &doubt.model).any(|held_up| held_up.as_str() == model)
        };
        let mut files = earlier.substitutions.clone();
        files.retain(|path, _| path.starts_with(paths::TARGET_DATA) || is_held_up(path));
        Self { files, doubts, ..Self::default() }
    }

    pub(crate) fn find(
        timeline: &Timeline<'_>,
        tip: &Hub,
        (frozen, commit): (&Hub, CommitId),
        round: &Round,
        kept: Self,
    ) -> Result<Self> {
        let mut found = kept;
        found.add_training_rounds(tip, frozen, &round.id)?;
        found.add_unmerged_target_data(timeline, commit, round)?;
        found.add_held_up_files(timeline, (tip, frozen), round)?;
        let admissions = tip.policy().rounds.get(&round.id).map(|exception| &exception.admit);
        for (model, admission) in admissions.into_iter().flatten() {
            let from = admitted_commit(timeline, tip, (&round.id, model), admission)?;
            found.take_model_from(timeline, (tip, frozen), (&round.id, model), from)?;
        }
        Ok(found)
    }

    /// Takes the files that passed a review by the deadline, but that a fault of the hub's kept
    /// from being merged by the freeze.
    fn add_held_up_files(
        &mut self,
        timeline: &Timeline<'_>,
        (tip, frozen): (&Hub, &Hub),
        round: &Round,
    ) -> Result<()> {
        let in_time = frozen.submissions_for(&round.id)?;
        let passed_on_time = |file: &Submission| {
            let blob = file.blob.as_deref().unwrap_or_default();
            timeline.sighting_log.passed_at(&file.path, blob).is_some_and(|at| at <= round.deadline)
        };
        let mut held_up = tip.submissions_for(&round.id)?;
        held_up.retain(|file| passed_on_time(file) && !in_time.contains(file));
        if held_up.is_empty()
            || timeline.now <= round.freeze
            || !was_at_fault_at_freeze(timeline, round)?
        {
            return Ok(());
        }
        for Submission { model, path, .. } in held_up {
            self.take_model_from(timeline, (tip, frozen), (&round.id, &model), timeline.tip)?;
            let message = "it was on time, but the hub's fault kept it from merging by the freeze";
            let doubt = Doubt::new(Owner::Hub, HELD_UP, message);
            self.note(doubt.about(model).in_file(path));
        }
        Ok(())
    }

    /// Takes all target data from `data`, in place of any that was substituted.
    pub(crate) fn replace_data(&mut self, frozen: &Hub, data: &Substitutions) {
        self.files.retain(|path, _| !is_data(frozen, path));
        self.files.extend(
            data.iter()
                .filter(|(path, _)| is_data(frozen, path))
                .map(|(path, blob)| (path.clone(), blob.clone())),
        );
        self.doubts.retain(|doubt| doubt.topic != UNMERGED_DATA);
    }

    fn note(&mut self, doubt: Doubt) {
        if !self.doubts.contains(&doubt) {
            self.doubts.push(doubt);
        }
    }

    /// Replaces a model's metadata and files for the round with those of the commit `from`.
    fn take_model_from(
        &mut self,
        timeline: &Timeline<'_>,
        (tip, frozen): (&Hub, &Hub),
        (round_id, model): (&str, &ModelId),
        from: CommitId,
    ) -> Result<()> {
        // The configuration there may be at fault, and only the listing of files is needed.
        let sound = configuration::substituted(timeline.repo, (from, timeline.tip), &[])?;
        let there =
            Hub::with_policy(timeline.repo.tree_with(from, &sound)?, frozen.policy().clone())?;
        // The model may have had another id in either commit.
        let [in_frozen, in_there] =
            [frozen, &there].map(|hub| tip.policy().renames_into(&**hub.source()));
        let replaced = files_of(frozen, in_frozen.model(model), round_id)?.into_iter();
        self.files.extend(replaced.map(|file| (file.path, None)));
        let files = files_of(&there, in_there.model(model), round_id)?
            .into_iter()
            .filter(|file| !file.is_link);
        self.files.extend(files.map(|file| (in_frozen.path(&file.path), file.blob)));
        self.taken_from.insert(in_frozen.model(model).clone(), from);
        Ok(())
    }

    /// Training reads earlier rounds. After downtime their closes are newer than this round's
    /// frozen commit, and a later edit must not count either, so they are read as pinned.
    fn add_training_rounds(&mut self, tip: &Hub, frozen: &Hub, round_id: &str) -> Result<()> {
        let ensembles = tip.policy().ensembles.iter();
        let training = ensembles.filter_map(|ensemble| ensemble.trained.as_ref());
        let looks_back = training.map(|training| training.rounds).max().unwrap_or(0);
        let renames = tip.policy().renames_into(&**frozen.source());
        for earlier in tip.calendar().rounds_before(round_id).take(looks_back) {
            if let Some(manifest) = Manifest::load(&**tip.source(), &earlier.id)? {
                let manifest = manifest.with_ids(&renames)?;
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
        for import in
            timeline.sighting_log.imports.iter().filter(|import| import.at <= round.freeze)
        {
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
                self.note(Doubt::new(Owner::Data, UNMERGED_DATA, message));
                break;
            }
        }
        Ok(())
    }
}

/// What gives the frozen commit the tip's target data.
pub(crate) fn current_data(
    timeline: &Timeline<'_>,
    tip: &Hub,
    frozen: CommitId,
) -> Result<Substitutions> {
    let mut files = BTreeSet::new();
    for commit in [frozen, timeline.tip] {
        let all = timeline.repo.tree(commit)?.list("")?.into_iter().map(|entry| entry.path);
        files.extend(all.filter(|path| is_data(tip, path)));
    }
    configuration::differences(timeline.repo, (frozen, timeline.tip), &files)
}

pub(crate) fn is_data(hub: &Hub, path: &str) -> bool {
    path.starts_with(paths::TARGET_DATA)
        || path == paths::TARGET_CONFIG
        || hub.conventions().is_observation_file(path)
}

/// The commit to read an admitted model's files from: the one that the admission names or, if a
/// squash or a rebase has replaced that, the one that brought the same file and the admission.
pub(crate) fn admitted_commit(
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
