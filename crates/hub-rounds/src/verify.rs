//! Proving a closed round from its manifest.

use std::borrow::Cow;
use std::collections::BTreeMap;

use hub_core::policy::EnsemblePolicy;
use hub_core::{Eligibility, Error, ModelId, Result, Source, Submission};
use hub_ensemble::Edition;
use hub_repo::{CommitId, Repo};
use hub_table::{ForecastReader, Table};
use rayon::prelude::*;
use serde::Serialize;

use crate::checked_files::{CheckedFile, check_round, eligibility, forecasts};
use crate::frozen::Frozen;
use crate::manifest::{HUBCTL_VERSION, Manifest, Verdict, policy_of};
use crate::publish::{PublishRules, build_all};
use crate::{Timeline, check_frozen_commit};

/// What [`verify`] found when it built a closed round again and compared the bytes.
#[derive(Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// What was found to hold.
    pub confirmed: Vec<String>,
    /// What does not. The round is proved when there are none.
    pub problems: Vec<String>,
    /// What is worth knowing, but disproves nothing.
    pub notes: Vec<String>,
}

/// Rebuilds every revision of a round from its manifest, and compares the bytes with those at the
/// revision's tag and, for the current one, at `tip`. It checks the choice of the frozen commit too.
pub fn verify(repo: &Repo, tip: CommitId, round_id: &str) -> Result<Verification> {
    let files = repo.tree(tip)?;
    let mut found = Verification::default();
    let current = match Manifest::load(&*files, round_id) {
        Ok(Some(current)) => current,
        Err(error) if error.blames_machine() => return Err(error),
        Err(error) => return Ok(Verification { problems: vec![error.in_full()], ..found }),
        Ok(None) if repo.tagged(&hub_core::paths::round_tag(round_id)).is_some() => {
            let problem = "the round is tagged, but its manifest has been deleted".to_owned();
            return Ok(Verification { problems: vec![problem], ..found });
        }
        Ok(None) => {
            hub_core::Hub::open(files)?.calendar().round(round_id)?;
            return Err(Error::new(format!("round {round_id} is not closed"))
                .with_hint("if it should be, pull first: `git pull --tags`"));
        }
    };
    let timeline = Timeline::in_clone(repo, tip, current.closed_at)?;
    for revision in 1..current.revision {
        match Manifest::load_earlier(&*files, round_id, revision)? {
            Some(earlier) => found.check_revision(&timeline, &earlier, None)?,
            None => {
                found.problems.push(format!("the record of revision {revision} is missing"));
                break;
            }
        }
    }
    found.check_revision(&timeline, &current, Some(&*files))?;
    let next = Manifest { revision: current.revision.saturating_add(1), ..current }.tag();
    if repo.tagged(&next).is_some() {
        found.problems.push(format!("the tip lacks the rebuild tagged {next}"));
    }
    let drift = crate::drift::of_round(&hub_core::Hub::open(files)?, round_id).unwrap_or_default();
    let is_news = |path: &str| !found.problems.iter().any(|problem| problem.contains(path));
    let drift = drift.iter().filter(|drift| is_news(&drift.path));
    let notes: Vec<_> =
        drift.map(|drift| format!("{drift}; the round does not use that")).collect();
    found.notes.extend(notes);
    Ok(found)
}

impl Verification {
    fn check_revision(
        &mut self,
        timeline: &Timeline<'_>,
        manifest: &Manifest,
        tip: Option<&dyn Source>,
    ) -> Result<()> {
        let (repo, tag) = (timeline.repo, manifest.tag());
        let tagged = repo.tagged(&tag).map(|commit| repo.tree(commit)).transpose()?;
        match &tagged {
            None => self.problems.push(format!("there is no tag {tag}; try `git fetch --tags`")),
            Some(files)
                if Manifest::load(&**files, &manifest.round_id).ok().flatten().as_ref()
                    != Some(manifest) =>
            {
                self.problems.push(format!("the manifest differs from the one at the tag {tag}"));
            }
            Some(_) => {}
        }
        let Ok(commit) = repo.resolve(&manifest.frozen_commit) else {
            let commit = &manifest.frozen_commit;
            self.problems
                .push(format!("this clone lacks the frozen commit {commit}; is it shallow?"));
            return Ok(());
        };
        let is_dated = manifest.evidence.is_none() && !manifest.frozen_by_hand;
        if is_dated && repo.commit_time(commit)? > manifest.freeze {
            self.problems.push(format!("the frozen commit of {tag} is newer than the freeze"));
        }
        let mut policy = policy_of(&manifest.settings)?;
        // Those releases left out the observations of a name that differed only by an accent.
        policy.tells_accents_apart =
            ["0.1.", "0.2."].iter().any(|release| manifest.hubctl_version.starts_with(release));
        let frozen = Frozen::open(repo, commit, policy, &manifest.substitutions)?;
        if let Some(doubt) = check_frozen_commit(timeline, &frozen.hub, manifest)? {
            // A rebuild is how such a choice is corrected.
            let findings = if tip.is_some() { &mut self.problems } else { &mut self.notes };
            findings.push(if tip.is_some() { doubt.in_full() } else { doubt.to_string() });
        }
        let checked = check_round(&frozen.hub, &manifest.round_id)?;
        self.check_inputs(&frozen, manifest, &checked);

        let mut places = vec![];
        places.extend(tagged.as_deref().map(|files| (format!("the tag {tag}"), files)));
        places.extend(tip.map(|files| ("the tip".to_owned(), files)));
        self.check_outputs(&frozen, manifest, &checked, &places)?;
        frozen.check_reads()
    }

    /// Checks that the manifest lists the frozen commit's files, and judges them afresh.
    fn check_inputs(&mut self, frozen: &Frozen, manifest: &Manifest, checked: &[CheckedFile]) {
        let (hub, round_id) = (&frozen.hub, &manifest.round_id);
        let present =
            checked.iter().map(|file| (&file.submission.path, file.submission.blob.as_ref()));
        if !present
            .eq(manifest.submissions.iter().map(|entrant| (&entrant.path, Some(&entrant.blob))))
        {
            self.problems
                .push(format!("{} lists other files than its frozen commit holds", manifest.tag()));
            return;
        }
        let mut disagreements = Vec::new();
        for (file, entrant) in checked.iter().zip(&manifest.submissions) {
            if file.outcome.is_ok() != (entrant.verdict == Verdict::Valid) {
                disagreements
                    .push(format!("{} gets another verdict than the recorded one", entrant.path));
            }
        }
        for ensemble in &hub.policy().ensembles {
            let recorded = ByRecord(manifest).choose(ensemble, &BTreeMap::new());
            for (model, place) in eligibility(hub, ensemble, round_id, &forecasts(checked)) {
                if place.ok().as_ref() != recorded.get(&model).and_then(|place| place.as_ref().ok())
                {
                    let ensemble = &ensemble.model_id;
                    disagreements
                        .push(format!("{model} gets another place in {ensemble} than recorded"));
                }
            }
        }
        // A later release may check more strictly, which is no fault in the round.
        let version = &manifest.hubctl_version;
        if version == HUBCTL_VERSION && manifest.evidence.is_some() {
            self.problems.extend(disagreements);
        } else {
            self.notes
                .extend(disagreements.iter().map(|what| format!("{what}, by hubctl {version}")));
        }
    }

    fn check_outputs(
        &mut self,
        frozen: &Frozen,
        manifest: &Manifest,
        checked: &[CheckedFile],
        places: &[(String, &dyn Source)],
    ) -> Result<()> {
        let reader = ForecastReader::new(&frozen.hub);
        let valid =
            manifest.submissions.par_iter().filter(|entrant| entrant.verdict == Verdict::Valid);
        let by_path: BTreeMap<&str, &CheckedFile> =
            checked.iter().map(|file| (&*file.submission.path, file)).collect();
        // The record decides who is in, so a file that fails today's checks is read all the same.
        // One that cannot be read is missed by the rebuild, and so shows as a difference.
        let read = |submission: Submission| {
            let table = match by_path.get(&*submission.path).map(|file| &file.outcome) {
                Some(Ok(table)) => Cow::Borrowed(table),
                _ => Cow::Owned(reader.read(&submission).ok()?),
            };
            Some((submission.model, table))
        };
        let tables: Vec<(ModelId, Cow<'_, Table>)> =
            valid.filter_map(|entrant| read(Submission::from_path(&entrant.path)?)).collect();
        let tables = tables.iter().map(|(model, table)| (model.clone(), &**table)).collect();
        let built_models =
            build_all(&frozen.hub, &manifest.round_id, &tables, &ByRecord(manifest))?;

        for recorded in &manifest.outputs {
            let Some((path, blob)) = recorded.file() else { continue };
            let rebuilt = built_models
                .iter()
                .find(|built_model| built_model.record.file() == Some((path, blob)));
            let Some(rebuilt) = rebuilt else {
                self.problems.push(format!(
                    "{path} does not rebuild to the bytes that {} records",
                    manifest.tag()
                ));
                continue;
            };
            for (place, files) in places {
                match files.read(path) {
                    Ok(bytes) if bytes == rebuilt.bytes => {
                        self.confirmed.push(format!("{path} at {place} is the rebuilt bytes"));
                    }
                    Ok(None) => self.problems.push(format!("{path} is missing at {place}")),
                    Err(error) if error.blames_machine() => return Err(error),
                    _ => self
                        .problems
                        .push(format!("{path} at {place} differs from the rebuilt bytes")),
                }
            }
        }
        Ok(())
    }
}

/// The rules of a verification: whatever the close decided.
struct ByRecord<'a>(&'a Manifest);

impl PublishRules for ByRecord<'_> {
    fn choose(
        &self,
        ensemble: &EnsemblePolicy,
        _: &BTreeMap<ModelId, &Table>,
    ) -> BTreeMap<ModelId, Eligibility> {
        let outputs = self.0.outputs.iter().filter(|output| output.model_id == ensemble.model_id);
        let candidates = outputs.flat_map(|output| &output.candidates);
        candidates.map(|(model, targets)| (model.clone(), Ok(targets.clone()))).collect()
    }

    fn has_refreshed_data(&self) -> bool {
        self.0.refreshed_data
    }

    fn edition(&self) -> Edition {
        if self.0.evidence.is_some() { Edition::Current } else { Edition::First }
    }

    fn objection(&self, model: &ModelId, _: &str, _: &[u8]) -> Result<Option<String>> {
        let was_published = self.0.outputs.iter().any(|o| o.model_id == *model && o.path.is_some());
        Ok((!was_published).then(|| "it was not published".to_owned()))
    }
}
