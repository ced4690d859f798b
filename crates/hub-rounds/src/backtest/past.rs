//! Each round's files, and who was designated, as they stood at the time.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::EnsemblePolicy;
use hub_core::{Hub, ModelId, OutputType, Result, Submission};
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
    /// The published ensemble's file, where that came after this hub's commit.
    published_later: Option<(Submission, Table)>,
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
        let open = |source| Hub::with_policy(source, self.backtest.hub.policy().clone());
        if let Some((repo, manifest)) = repo.zip(Manifest::load(&**today.source(), round_id)?) {
            let commit = repo.resolve(&manifest.frozen_commit)?;
            let invalid = manifest.submissions.iter().filter(|own| own.verdict != Verdict::Valid);
            let file =
                today.submissions_for(round_id)?.into_iter().find(|own| own.model == *published);
            let read = |file| {
                Some((Submission::clone(&file), ForecastReader::new(today).read(&file).ok()?))
            };
            return Ok(HubThen {
                hub: open(repo.tree_with(commit, &manifest.substitutions)?)?,
                invalid: invalid.map(|entrant| entrant.path.clone()).collect(),
                published_later: file.and_then(read),
            });
        }
        let mut later = today.calendar().rounds().iter().skip_while(|round| round.id != round_id);
        let commit = later.find_map(|round| self.published_in.get(&round.id));
        let then = repo.zip(commit).and_then(|(repo, commit)| open(repo.tree(*commit).ok()?).ok());
        let hub = then.map_or_else(|| open(today.source().clone()), Ok)?;
        Ok(HubThen { hub, invalid: BTreeSet::new(), published_later: None })
    }
}

impl HubThen {
    pub(super) fn read(self, round_id: &str, target: &str) -> Result<RoundFiles> {
        let Self { hub, invalid, published_later } = self;
        let mut files = hub.submissions_for(round_id)?;
        let models = Vec::from_iter(files.iter().map(|file| file.model.clone()));
        let has_one_file =
            |model: &ModelId| models.iter().filter(|other| *other == model).count() == 1;
        let is_published_later =
            |model: &ModelId| published_later.as_ref().is_some_and(|(own, _)| own.model == *model);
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
        let published =
            published_later.map(|(file, table)| (file, quantiles_of(&hub, &table, target)));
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
    /// Those that a policy would have taken, by the designations of the time.
    pub(super) fn members(
        &self,
        policy: &EnsemblePolicy,
        round_id: &str,
        published: &ModelId,
    ) -> Vec<Member<'_>> {
        let hub = &self.hub;
        let (to_then, to_now) =
            (hub.policy().renames_into(&**hub.source()), hub.policy().renames());
        let offered = self.forecasts.iter().filter(|(file, _)| file.model != *published);
        let tables: BTreeMap<ModelId, &Table> =
            offered.map(|(file, table)| (to_then.model(&file.model).clone(), table)).collect();
        let member = |(model, place): (ModelId, Result<_, _>)| {
            Some(Member {
                table: tables[&model],
                targets: place.ok()?,
                model: to_now.model(&model).clone(),
            })
        };
        eligibility(hub, policy, round_id, &tables).into_iter().filter_map(member).collect()
    }
}

fn quantiles_of(hub: &Hub, table: &Table, target: &str) -> Table {
    let labels = target_labels(table, hub.tasks());
    let Some(types) = table.text("output_type") else { return table.take(&[]) };
    let wanted = (types.code_of(OutputType::Quantile.name()), labels.code_of(target));
    table.filter(|row| (Some(types.codes()[row]), Some(labels.codes()[row])) == wanted)
}
