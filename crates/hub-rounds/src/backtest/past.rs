//! Each round's files, and who was designated, as they stood at the time.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hub_core::policy::EnsemblePolicy;
use hub_core::{Changes, Hub, ModelId, OutputType, Policy, Result, Source, Submission, paths};
use hub_ensemble::Member;
use hub_repo::{CommitId, Repo};
use hub_table::{ForecastReader, Table, target_labels};
use rayon::prelude::*;

use super::Backtest;
use crate::Manifest;
use crate::checked_files::eligibility;
use crate::manifest::Verdict;

/// Where each round's files are to be found.
pub(super) struct Past<'b> {
    backtest: &'b Backtest<'b>,
    repo: Option<&'b Repo>,
    /// By round, the commit that brought the published ensemble.
    published_in: BTreeMap<String, CommitId>,
}

/// The hub at the time of one round, under the policies that are tried.
pub(super) struct HubThen {
    hub: Hub,
    /// In a closed round, the files that its close found invalid.
    invalid: BTreeSet<String>,
    /// The files that a close published, which came after this hub's commit.
    published_later: Vec<(Submission, Table)>,
}

/// The quantiles of one target in each readable file of a round, under the models' present ids.
pub(super) struct RoundFiles {
    hub: Hub,
    pub(super) forecasts: Vec<(Submission, Table)>,
    pub(super) unread: Vec<String>,
}

impl<'b> Past<'b> {
    pub(super) fn new(
        backtest: &'b Backtest<'b>,
        repo: Option<&'b Repo>,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut published_in = BTreeMap::new();
        match repo.and_then(|repo| Some((repo, repo.head().ok()?))) {
            Some((repo, head)) => {
                let mut files = backtest.today.submissions()?;
                let committed = repo.tree(head)?;
                files.retain(|file| {
                    file.model == backtest.published && committed.exists(&file.path)
                });
                let paths = Vec::from_iter(files.iter().map(|file| file.path.as_str()));
                let commits = repo.arrivals(head, &paths)?.into_iter().map(|(commit, _)| commit);
                published_in.extend(files.into_iter().map(|file| file.round_id).zip(commits));
            }
            None => warnings.push(
                "the hub has no git history, so each round takes today's files and designations"
                    .into(),
            ),
        }
        Ok(Self { backtest, repo, published_in })
    }

    /// A closed round stands as its manifest pinned it. Any other stands as in the commit that
    /// brought its ensemble, or else the next round's.
    pub(super) fn hub_at(&self, round_id: &str) -> Result<HubThen> {
        let (Backtest { today, published, .. }, repo) = (self.backtest, self.repo);
        let policy = self.backtest.hub.policy();
        let open = |source| Hub::with_policy(with_present_ids(source, policy)?, policy.clone());
        if let Some((repo, manifest)) = repo.zip(Manifest::load(&**today.source(), round_id)?) {
            let commit = repo.resolve(&manifest.frozen_commit)?;
            let invalid = manifest.submissions.iter().filter(|own| own.verdict != Verdict::Valid);
            let mut files = today.submissions_for(round_id)?;
            let is_output =
                |model: &ModelId| manifest.outputs.iter().any(|own| own.model_id == *model);
            files.retain(|file| file.model == *published || is_output(&file.model));
            let reader = ForecastReader::new(today);
            let read = |file: Submission| reader.read(&file).ok().map(|table| (file, table));
            return Ok(HubThen {
                hub: open(repo.tree_with(commit, &manifest.substitutions)?)?,
                invalid: invalid.map(|entrant| entrant.path.clone()).collect(),
                published_later: files.into_iter().filter_map(read).collect(),
            });
        }
        let mut later = today.calendar().rounds().iter().skip_while(|round| round.id != round_id);
        let commit = later.find_map(|round| self.published_in.get(&round.id));
        let then = repo.zip(commit).and_then(|(repo, commit)| open(repo.tree(*commit).ok()?).ok());
        let hub = then.map_or_else(|| open(today.source().clone()), Ok)?;
        Ok(HubThen { hub, invalid: BTreeSet::new(), published_later: Vec::new() })
    }
}

/// An earlier commit, with each renamed model's metadata under the id that `policy` knows it by.
fn with_present_ids(then: Arc<dyn Source>, policy: &Policy) -> Result<Arc<dyn Source>> {
    let (renames, mut moves) = (policy.renames(), Changes::default());
    for entry in then.list(paths::METADATA)? {
        let path = renames.path(&entry.path);
        if !then.exists(&path) {
            moves.write(path, then.require(&entry.path)?);
            moves.remove(entry.path);
        }
    }
    Ok(if moves.is_empty() { then } else { moves.over(then) })
}

impl HubThen {
    pub(super) fn read(self, round_id: &str, target: &str) -> Result<RoundFiles> {
        let Self { hub, invalid, published_later } = self;
        let mut files = hub.submissions_for(round_id)?;
        let models = Vec::from_iter(files.iter().map(|file| file.model.clone()));
        let has_one_file =
            |model: &ModelId| models.iter().filter(|other| *other == model).count() == 1;
        let is_published_later =
            |model: &ModelId| published_later.iter().any(|(own, _)| own.model == *model);
        files.retain(|file| {
            !invalid.contains(&file.path)
                && has_one_file(&file.model)
                && !is_published_later(&file.model)
        });
        let (reader, renames) = (ForecastReader::new(&hub), hub.policy().renames());
        let read = |file: Submission| {
            let table = quantiles_of(&hub, &reader.read_whole(&file)?, target);
            let file = Submission { model: renames.model(&file.model).clone(), ..file };
            let table = hub_table::without_withdrawn(&hub, &file, table);
            Ok((file, table))
        };
        let results: Vec<Result<_>> = files.into_par_iter().with_max_len(1).map(read).collect();
        let published = published_later.into_iter();
        let published = published.map(|(file, table)| (file, quantiles_of(&hub, &table, target)));
        let (mut forecasts, mut unread) = (Vec::from_iter(published), Vec::new());
        for result in results {
            match result {
                Ok(read) => forecasts.push(read),
                Err(error) if error.blames_machine() => return Err(error),
                Err(error) => unread.push(format!("left out {}", error.in_full())),
            }
        }
        drop(reader);
        Ok(RoundFiles { hub, forecasts, unread })
    }
}

impl RoundFiles {
    /// Those that a policy would have taken, by the designations of the time. As at a close, it is
    /// offered the ensembles that were built before it, in place of any files of the same ids.
    pub(super) fn members<'a>(
        &'a self,
        policy: &EnsemblePolicy,
        round_id: &str,
        built_before: impl Iterator<Item = (&'a ModelId, &'a Table)>,
    ) -> Vec<Member<'a>> {
        let submitted = self.forecasts.iter().map(|(file, table)| (&file.model, table));
        let tables: BTreeMap<ModelId, &Table> =
            submitted.chain(built_before).map(|(model, table)| (model.clone(), table)).collect();
        let member = |(model, place): (ModelId, Result<_, _>)| {
            Some(Member { table: tables[&model], targets: place.ok()?, model })
        };
        eligibility(&self.hub, policy, round_id, &tables).into_iter().filter_map(member).collect()
    }
}

fn quantiles_of(hub: &Hub, table: &Table, target: &str) -> Table {
    let labels = target_labels(table, hub.tasks());
    let Some(types) = table.text("output_type") else { return table.take(&[]) };
    let wanted = (types.code_of(OutputType::Quantile.name()), labels.code_of(target));
    table.filter(|row| (Some(types.codes()[row]), Some(labels.codes()[row])) == wanted)
}
