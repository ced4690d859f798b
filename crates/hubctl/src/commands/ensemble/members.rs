//! The files in the folder that an ensemble may take.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::{EnsemblePolicy, Members};
use hub_core::{Error, Hub, ModelId, Result, Submission, paths, text};
use hub_ensemble::Member;
use hub_table::{ForecastReader, Table, covered_targets};
use hub_validate::Validator;
use rayon::prelude::*;

#[derive(Default)]
pub(super) struct Candidates {
    /// Each readable file, with the targets that it covers.
    tables: BTreeMap<ModelId, (Table, BTreeSet<String>)>,
    refusals: BTreeMap<ModelId, String>,
    warnings: Vec<String>,
    /// The models that a warning says are left out.
    warned_of: BTreeSet<ModelId>,
}

impl Candidates {
    /// Reads only the files of models that could be members.
    pub(super) fn read(
        hub: &Hub,
        round_id: &str,
        policy: &EnsemblePolicy,
        excluded: &[ModelId],
        is_preview: bool,
    ) -> Result<Self> {
        let mut files: BTreeMap<ModelId, Vec<Submission>> = BTreeMap::new();
        for submission in hub.submissions_for(round_id)? {
            files.entry(submission.model.clone()).or_default().push(submission);
        }
        let mut candidates = Self::default();
        candidates.warn_of_strays(hub, round_id, &files)?;
        let remade = if is_preview { remade_by_close(hub, round_id)? } else { Vec::new() };
        files.retain(|model, _| !remade.contains(&model));
        let is_absent = |model: &ModelId| !files.contains_key(model) && !remade.contains(&model);
        candidates.warn_of_absent(hub, policy, excluded, is_absent);

        let targets = hub.round_config(round_id)?.targets();
        let targets: BTreeSet<String> = targets.iter().map(|t| t.label().to_owned()).collect();
        let uncapped = EnsemblePolicy { max_per_team: None, ..policy.clone() };
        let reader = ForecastReader::new(hub);
        let validator = is_preview.then(|| Validator::new(hub));
        let read = |files: &[Submission]| {
            let file = only_file(files)?;
            validator.iter().try_for_each(|validator| require_valid(validator, file))?;
            let table = reader.read(file)?;
            let covered = covered_targets(&table, hub, policy, round_id);
            Ok::<_, Error>((table, covered))
        };
        let refusal = |model: &ModelId| {
            let alone = BTreeMap::from([(model.clone(), targets.clone())]);
            hub.eligibility(&uncapped, round_id, &alone).remove(model)?.err()
        };
        // A close builds its models in order, so only the earlier ones can be members.
        let earlier = remade.iter().take_while(|model| ***model != policy.model_id);
        for model in earlier.filter(|model| refusal(model).is_none()) {
            match build_own(hub, round_id, model) {
                Ok(table) => {
                    let covered = covered_targets(&table, hub, policy, round_id);
                    candidates.tables.insert((*model).clone(), (table, covered));
                }
                Err(error) => candidates.refuse((*model).clone(), error.in_full(), true),
            }
        }
        let consider = |(model, files): (&ModelId, &Vec<Submission>)| {
            let outcome = match refusal(model) {
                _ if excluded.contains(model) => Err("--exclude names it".to_owned()),
                Some(why) => Err(why),
                None => Ok(read(files)),
            };
            (model.clone(), outcome)
        };
        for (model, outcome) in files.par_iter().map(consider).collect::<Vec<_>>() {
            match outcome {
                Ok(Ok(read)) => drop(candidates.tables.insert(model, read)),
                Ok(Err(error)) => candidates.refuse(model, error.in_full(), true),
                Err(why) => {
                    let is_in_doubt = hub.conventions().is_designated(&model).is_none();
                    let is_by_admin = (hub.policy().rounds.get(round_id))
                        .is_some_and(|exception| exception.exclude.contains_key(&model));
                    let is_news = (is_in_doubt || is_by_admin) && !excluded.contains(&model);
                    candidates.refuse(model, why, is_news);
                }
            }
        }
        Ok(candidates)
    }

    /// The members, and why each other model with a file is not one.
    pub(super) fn members(
        &self,
        hub: &Hub,
        round_id: &str,
        policy: &EnsemblePolicy,
    ) -> (Vec<Member<'_>>, BTreeMap<ModelId, String>) {
        let covered =
            self.tables.iter().map(|(model, (_, covered))| (model.clone(), covered.clone()));
        let (mut members, mut refusals) = (Vec::new(), self.refusals.clone());
        for (model, verdict) in hub.eligibility(policy, round_id, &covered.collect()) {
            match verdict {
                Ok(targets) => {
                    members.push(Member { table: &self.tables[&model].0, model, targets })
                }
                Err(why) => drop(refusals.insert(model, why)),
            }
        }
        (members, refusals)
    }

    /// What the user would not expect from the policy alone.
    pub(super) fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn has_warned_of(&self, model: &ModelId) -> bool {
        self.warned_of.contains(model)
    }

    fn refuse(&mut self, model: ModelId, why: String, is_news: bool) {
        if is_news {
            self.warnings.push(format!("{model} is left out: {why}"));
            self.warned_of.insert(model.clone());
        }
        self.refusals.insert(model, why);
    }

    fn warn_of_strays(
        &mut self,
        hub: &Hub,
        round_id: &str,
        files: &BTreeMap<ModelId, Vec<Submission>>,
    ) -> Result<()> {
        let prefix = format!("{round_id}-");
        for entry in hub.output_files()? {
            let is_taken = || files.values().flatten().any(|file| file.path == entry.path);
            if paths::file_name(&entry.path).starts_with(&prefix) && !is_taken() {
                let path = &entry.path;
                self.warnings
                    .push(format!("{path} is not read: it is misnamed, or in the wrong folder"));
            }
        }
        Ok(())
    }

    /// A model that is asked for by name, and has no file, may be a slip of the pen.
    fn warn_of_absent(
        &mut self,
        hub: &Hub,
        policy: &EnsemblePolicy,
        excluded: &[ModelId],
        is_absent: impl Fn(&ModelId) -> bool,
    ) {
        let lists = policy.members_by_target.values().chain([&policy.members]);
        let listed = lists.flat_map(|members| match members {
            Members::Listed(models) => models.as_slice(),
            Members::Rule(_) => &hub.conventions().designation().also,
        });
        let named: BTreeSet<&ModelId> = listed.chain(excluded).collect();
        for model in named.into_iter().filter(|model| is_absent(model)) {
            self.warnings.push(format!("{model} has no file for this round"));
        }
    }
}

/// The models that the round's close has yet to build, in its order. Any files of theirs are stale.
fn remade_by_close<'h>(hub: &'h Hub, round_id: &str) -> Result<Vec<&'h ModelId>> {
    let is_managed = hub.calendar().round(round_id).is_ok_and(|round| round.is_managed);
    let is_to_come = is_managed && !hub.closed_rounds()?.iter().any(|id| id == round_id);
    Ok(hub.policy().published_models().filter(|_| is_to_come).collect())
}

/// The hub's baseline, or one of its ensembles, as a close would build it.
fn build_own(hub: &Hub, round_id: &str, model: &ModelId) -> Result<Table> {
    let ensemble = hub.policy().ensembles.iter().find(|ensemble| ensemble.model_id == *model);
    let table = match (ensemble, &hub.policy().baseline) {
        (Some(ensemble), _) => {
            let candidates = Candidates::read(hub, round_id, ensemble, &[], true)?;
            let (members, _) = candidates.members(hub, round_id, ensemble);
            hub_ensemble::build_ensemble(hub, round_id, ensemble, &members)?.table
        }
        (None, Some(baseline)) => hub_ensemble::build_baseline(hub, round_id, baseline)?.table,
        (None, None) => None,
    };
    table.ok_or_else(|| Error::new("the hub has nothing to build it from"))
}

fn require_valid(validator: &Validator<'_>, file: &Submission) -> Result<()> {
    let report = validator.validity(&file.path, None);
    let Some(failure) = report.failures().next() else { return Ok(()) };
    Err(Error::new(format!("it fails {}: {}", failure.name, failure.message)).in_file(&file.path))
}

fn only_file(files: &[Submission]) -> Result<&Submission> {
    let [file] = files else {
        let paths: Vec<&str> = files.iter().map(|file| &*file.path).collect();
        let cause = format!("it has more than one file: {}", text::list_some(&paths, 4));
        return Err(Error::new(cause).with_hint("remove all but one"));
    };
    Ok(file)
}
