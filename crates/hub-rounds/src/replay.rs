//! Past rounds as they stood when a model was published, to be built again under any policy.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::EnsemblePolicy;
use hub_core::{Eligibility, Hub, ModelId, OutputType, Policy, Result, Submission};
use hub_ensemble::{Built, Member, build_ensemble};
use hub_repo::{CommitId, Repo};
use hub_table::{ForecastReader, Table};
use hub_validate::Validator;
use rayon::prelude::*;

use crate::checked_files::eligibility;

/// One round of a model that the hub published, and all that it may have been made from.
#[non_exhaustive]
pub struct PastRound {
    /// The published file.
    pub file: Submission,
    pub published: Table,
    /// The commit that brought the published file. `None` if the files are today's.
    pub commit: Option<CommitId>,
    /// The hub as it then stood, under today's policy.
    pub hub: Hub,
    /// Every other model's readable file, even one in `faults` or `later`. Samples are left out
    /// unless the published file has some.
    pub forecasts: BTreeMap<ModelId, Table>,
    /// Why a close would not have taken a model's file.
    pub faults: BTreeMap<ModelId, String>,
    /// The models whose files came after the published one.
    pub later: BTreeSet<ModelId>,
}

/// The rounds in which `model` has a readable file, latest first. Each is read when it is asked for.
///
/// A round stands as it did in the commit that brought that file to the checked-out branch of
/// `repo`. Where there is none, or it holds no hub with that round, it stands as it does today.
pub fn past_rounds<'a>(
    hub: &'a Hub,
    repo: Option<&'a Repo>,
    model: &ModelId,
) -> Result<impl Iterator<Item = Result<PastRound>> + use<'a>> {
    let read = move |(file, published)| PastRound::read(hub, repo, file, published);
    Ok(latest_files(hub, model)?.map(read))
}

/// The model's readable files, latest first. Each is read when it is asked for.
pub fn latest_files<'a>(
    hub: &'a Hub,
    model: &ModelId,
) -> Result<impl Iterator<Item = (Submission, Table)> + use<'a>> {
    let mut files = hub.submissions()?;
    files.retain(|file| file.model == *model);
    let reader = ForecastReader::new(hub);
    // The calendar goes by deadline, and an old season's windows may have been left open.
    let mut rounds = Vec::from_iter(hub.calendar().rounds());
    rounds.sort_by_key(|round| round.date);
    Ok(rounds.into_iter().rev().filter_map(move |round| {
        let file = files.iter().find(|file| file.round_id == round.id)?;
        Some((file.clone(), reader.read(file).ok().filter(|table| table.rows() > 0)?))
    }))
}

impl PastRound {
    fn read(today: &Hub, repo: Option<&Repo>, file: Submission, published: Table) -> Result<Self> {
        let (commit, hub) = match repo.and_then(|repo| as_published(today, repo, &file)) {
            Some((commit, hub)) => (Some(commit), hub),
            None => (None, Hub::with_policy(today.source().clone(), today.policy().clone())?),
        };
        let mut then = hub.submissions_for(&file.round_id)?;
        let mut since = today.submissions_for(&file.round_id)?;
        since.retain(|new| then.iter().all(|old| old.model != new.model));
        then.retain(|other| other.model != file.model);

        let keeps_samples = has_samples(&published);
        let (validator, reader) = (Validator::new(&hub), ForecastReader::new(&hub));
        let read = |reader: &ForecastReader<'_>, file: &Submission| {
            reader
                .read(file)
                .map(|table| if keeps_samples { table } else { without_samples(table) })
        };
        let check = |file: &Submission| {
            let report = validator.validity(&file.path, None);
            // A fault of the hub's holds up a close, and leaves no team out.
            let failure = report.failures().find(|check| !check.is_hub_fault());
            let fault = failure.map(|check| format!("it fails {}: {}", check.name, check.message));
            (file.model.clone(), read(&reader, file), fault)
        };
        let (mut forecasts, mut faults) = (BTreeMap::new(), BTreeMap::new());
        for (model, table, fault) in then.par_iter().with_max_len(1).map(check).collect::<Vec<_>>()
        {
            let unread = table.as_ref().err().map(|error| format!("it cannot be read: {error}"));
            faults.extend(unread.or(fault).map(|fault| (model.clone(), fault)));
            forecasts.extend(table.ok().map(|table| (model, table)));
        }
        let (reader_today, mut later) = (ForecastReader::new(today), BTreeSet::new());
        for file in since {
            forecasts
                .extend(read(&reader_today, &file).ok().map(|table| (file.model.clone(), table)));
            later.insert(file.model);
        }
        drop((validator, reader));
        Ok(Self { file, published, commit, hub, forecasts, faults, later })
    }

    /// Whether a close could then have taken this model's file.
    pub fn is_usable(&self, model: &ModelId) -> bool {
        !self.faults.contains_key(model) && !self.later.contains(model)
    }

    /// Opens the hub as it stood at this round, under another policy.
    pub fn under(&self, policy: Policy) -> Result<Hub> {
        Hub::with_policy(self.hub.source().clone(), policy)
    }

    /// Where each forecast that a close could have taken stands in `ensemble`. `hub` is
    /// [`Self::hub`], or comes from [`Self::under`].
    pub fn places(&self, hub: &Hub, ensemble: &EnsemblePolicy) -> BTreeMap<ModelId, Eligibility> {
        let usable = self.forecasts.iter().filter(|(model, _)| self.is_usable(model));
        let usable = usable.map(|(model, table)| (model.clone(), table)).collect();
        eligibility(hub, ensemble, &self.file.round_id, &usable)
    }

    /// Builds the ensemble that a close would have built from this round's files.
    pub fn build(&self, hub: &Hub, ensemble: &EnsemblePolicy) -> Result<Built> {
        let member = |(model, place): (ModelId, Eligibility)| {
            Some(Member { table: self.forecasts.get(&model)?, targets: place.ok()?, model })
        };
        let members = Vec::from_iter(self.places(hub, ensemble).into_iter().filter_map(member));
        build_ensemble(hub, &self.file.round_id, ensemble, &members)
    }
}

/// The hub in the commit that brought `file`, if the history has one that can be opened.
fn as_published(today: &Hub, repo: &Repo, file: &Submission) -> Option<(CommitId, Hub)> {
    let (commit, _) = *repo.arrivals(repo.head().ok()?, &[&file.path]).ok()?.first()?;
    let source = repo.tree(commit).ok().filter(|source| source.exists(&file.path))?;
    let hub = Hub::with_policy(source, today.policy().clone()).ok()?;
    hub.round_config(&file.round_id).is_ok().then_some((commit, hub))
}

fn has_samples(table: &Table) -> bool {
    table
        .text("output_type")
        .is_some_and(|types| types.code_of(OutputType::Sample.name()).is_some())
}

/// Samples are most of a round's rows, and several rounds may be held at once.
fn without_samples(table: Table) -> Table {
    match table.text("output_type").filter(|_| has_samples(&table)) {
        Some(types) => table.filter(|row| types.get(row) != Some(OutputType::Sample.name())),
        None => table,
    }
}
