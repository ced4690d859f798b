//! Receipts: one for each person, round and commit that brought files of theirs.

use std::collections::{BTreeMap, BTreeSet};

use chrono::TimeDelta;
use hub_core::policy::MailKind;
use hub_core::{Entry, ModelId, Policy, Result, Round, RoundState, Submission, paths};
use hub_mail::Occasion;
use hub_repo::{CommitId, Repo};
use hub_rounds::manifest::Finding;
use hub_rounds::{Arrival, SubmissionStatus, names_round};
use hub_validate::Validator;
use serde_json::{Value, json};

use super::{Batch, Composer, verdict_facts};

/// For how long a receipt is worth sending.
const FRESH: TimeDelta = TimeDelta::days(7);

#[derive(Default)]
pub(crate) struct Receipts {
    pub(crate) batches: Vec<Batch>,
    /// False if a file's verdict waits for an admin, and so must be looked at again.
    pub(crate) are_all: bool,
}

/// A file in the model output folder, and whose try at which round it is.
struct NewFile<'a> {
    entry: &'a Entry,
    model: ModelId,
    round: &'a Round,
    /// Whether its name and place make it a submission to `round`, rather than a failed try at one.
    is_named_well: bool,
}

impl<'a> Composer<'a> {
    /// For the files that have landed since the commit `reviewed`, or lately if there is none.
    /// Those of the rounds in `misclosed` wait.
    pub(crate) fn receipts(
        &self,
        reviewed: Option<CommitId>,
        misclosed: &[&String],
    ) -> Result<Receipts> {
        let mut receipts = Receipts { batches: Vec::new(), are_all: true };
        let Some(timeline) = self.timeline.filter(|_| self.sends(MailKind::Receipt)) else {
            return Ok(receipts);
        };
        let base = match reviewed {
            Some(reviewed) => Some(reviewed),
            None => timeline.commit_as_of(self.now - FRESH)?,
        };
        let files = self.files_since(timeline.repo(), base)?;
        let paths: Vec<&str> = files.iter().map(|file| &*file.entry.path).collect();
        let managed = files.iter().filter(|file| file.round.is_managed);
        let since = managed.map(|file| file.round.opens).min().unwrap_or(self.now);
        let arrivals = timeline.arrivals(timeline.tip(), &paths, since)?;

        let mut groups: BTreeMap<_, Vec<(&NewFile<'_>, Arrival)>> = BTreeMap::new();
        for (file, arrival) in files.iter().zip(arrivals) {
            if self.is_news(timeline.repo(), file, &arrival)? {
                // A closed round's file that is put back is the one that had its receipt.
                let is_closed = self.hub.is_closed(&file.round.id);
                let commit = if is_closed { arrival.first_commit } else { arrival.commit };
                let key = (arrival.at, commit.to_string(), &file.round.id);
                groups.entry(key).or_default().push((file, arrival));
            }
        }
        for ((_, commit, round_id), files) in groups {
            let receipt = match misclosed.contains(&round_id) {
                true => None,
                false => self.receipt(&files, &commit)?,
            };
            receipts.are_all &= receipt.is_some();
            receipts.batches.extend(receipt);
        }
        Ok(receipts)
    }

    fn files_since(&self, repo: &Repo, base: Option<CommitId>) -> Result<Vec<NewFile<'a>>> {
        let before = base.map(|base| repo.tree(base)?.list(&self.hub.admin().model_output_dir));
        let before = before.transpose()?.unwrap_or_default();
        let known: BTreeSet<_> = before.iter().map(|file| (&file.path, &file.blob)).collect();
        let new = self.hub.output_files()?.iter().filter(|f| !known.contains(&(&f.path, &f.blob)));
        Ok(new.filter_map(|entry| self.new_file(entry)).collect())
    }

    fn new_file(&self, entry: &'a Entry) -> Option<NewFile<'a>> {
        let inside = entry.path.get(self.hub.admin().model_output_dir.len() + 1..)?;
        let (name, calendar) = (paths::file_name(inside), self.hub.calendar());
        let of_folder = inside.split_once('/').and_then(|(folder, _)| folder.parse().ok());
        let of_folder = of_folder.map(|model| self.hub.policy().renames().model(&model).clone());
        let of_folder = of_folder.filter(|model| self.hub.model(model).is_some());
        let in_name = || {
            let named = self.hub.model_ids().filter(|model| name.contains(model.as_str()));
            named.max_by_key(|model| model.as_str().len()).cloned()
        };
        let model = of_folder.or_else(in_name).filter(|m| !self.hub.policy().is_hub_model(m))?;

        let named = Submission::from_path(inside).filter(|named| {
            inside == format!("{}/{name}", named.model)
                && !self.hub.policy().renamed.contains_key(&named.model)
        });
        if let Some(Ok(round)) = named.map(|named| calendar.round(&named.round_id)) {
            return Some(NewFile { entry, model, round, is_named_well: true });
        }
        let rounds = || calendar.rounds().iter();
        let is_no_forecast =
            name.starts_with('.') || name.ends_with(".md") || name.starts_with("LICENSE");
        let open = || {
            rounds().find(|round| round.is_managed && round.is_open(self.now) && !is_no_forecast)
        };
        let round = rounds().find(|round| names_round(name, &round.id)).or_else(open)?;
        Some(NewFile { entry, model, round, is_named_well: false })
    }

    fn is_news(&self, repo: &Repo, file: &NewFile<'_>, arrival: &Arrival) -> Result<bool> {
        if self.was_only_renamed(repo, file, arrival)? {
            return Ok(false);
        }
        let is_recent = self.now - arrival.at <= FRESH;
        if file.is_named_well && file.round.is_managed {
            return Ok(is_recent || self.now <= file.round.freeze);
        }
        // A hub may bring years of old and stray files with it when hubctl takes it on.
        let Some(parent) = repo.parents(arrival.commit)?.first().copied() else { return Ok(false) };
        let manage_from = |commit| {
            let policy = repo.tree(commit).ok()?.read(paths::POLICY).ok()??;
            Some(Policy::parse(&policy).map_or(None, |policy| policy.manage_from))
        };
        let before = is_recent.then(|| manage_from(parent)).flatten();
        Ok(before.is_some() && before == manage_from(arrival.commit))
    }

    /// Whether the same bytes were there before it arrived, under a former id of its model.
    fn was_only_renamed(&self, repo: &Repo, file: &NewFile<'_>, arrival: &Arrival) -> Result<bool> {
        let former_path = |id: &ModelId| {
            hub_core::Renames::one(file.model.clone(), id.clone()).path(&file.entry.path)
        };
        let mut paths = Vec::from_iter(self.hub.policy().former_ids(&file.model).map(former_path));
        paths.retain(|path| *path != file.entry.path);
        for parent in repo.parents(arrival.commit)?.into_iter().filter(|_| !paths.is_empty()) {
            if repo
                .object_ids(parent, &Vec::from_iter(paths.iter().map(String::as_str)))?
                .contains(&file.entry.blob)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `files` share a round and a commit. `None` if a verdict on one waits for an admin.
    fn receipt(&self, files: &[(&NewFile<'_>, Arrival)], commit: &str) -> Result<Option<Batch>> {
        let (round, at) = (files[0].0.round, files[0].1.at);
        let mut verdicts = Vec::new();
        for (file, arrival) in files {
            let Some(mut facts) = self.verdict(file, arrival)? else { return Ok(None) };
            facts["model"] = json!(file.model);
            facts["path"] = json!(file.entry.path);
            verdicts.push((&file.model, (facts, arrival.is_late(round.deadline))));
        }
        let is_open =
            matches!(self.hub.state(round, self.now), RoundState::Upcoming | RoundState::Open);
        let write = |(person, files): (_, Vec<(Value, bool)>)| {
            let is_late = files.iter().any(|(_, is_late)| *is_late) && !round.is_skipped;
            let files: Vec<Value> = files.into_iter().map(|(facts, _)| facts).collect();
            let facts = json!({
                "round": self.round_facts(round), "is_open": is_open,
                "arrived": self.time(at), "is_late": is_late,
                "all_accepted": files.iter().all(|file| file["accepted"] == true), "files": files,
            });
            self.wording.write(MailKind::Receipt, &person, facts)
        };
        let messages = self.by_person(verdicts).into_iter().map(write).collect::<Result<_>>()?;
        let name = format!("receipt {} {commit}", round.id);
        Ok(Some((Occasion { name, expires: self.now + FRESH }, messages)))
    }

    fn verdict(&self, file: &NewFile<'_>, arrival: &Arrival) -> Result<Option<Value>> {
        let NewFile { entry, model, round, .. } = file;
        let refusal =
            |failures: &[Finding]| verdict_facts(self.language(), failures, &[], &BTreeMap::new());
        let because = |check: &str, message: String| {
            refusal(&[Finding { check: check.to_owned(), message, line: None, hint: None }])
        };
        if !file.is_named_well {
            let report = Validator::new(self.hub).submission(&entry.path, None);
            let cause = report.failures().next().map(|check| check.message.clone());
            let usual = self.hub.submission_path(&round.id, model, "csv");
            let cause = cause.unwrap_or_else(|| "it is no submission".to_owned());
            return Ok(Some(because("file_name", format!("{cause}; name it like {usual}"))));
        }
        let attendance = self.attendance(&round.id)?;
        let Some(own) = attendance.iter().find(|each| each.model == *model) else {
            return Ok(Some(because("file_name", "it is no submission".to_owned())));
        };
        let is_unused = own.unused.as_ref().is_some_and(|unused| unused.path == entry.path);
        let fixed =
            "the round's inputs were already fixed, so it counts only if an admin admits it";
        Ok(Some(match &own.standing {
            _ if own.doubt.is_some() => return Ok(None),
            SubmissionStatus::Invalid { failures, .. }
                if !is_unused || arrival.at <= round.freeze =>
            {
                refusal(failures)
            }
            SubmissionStatus::In { .. } if is_unused => {
                because("submission_time", format!("{fixed}; your earlier file stands"))
            }
            SubmissionStatus::In { warnings, ensembles, .. } => self.with_least_members(
                verdict_facts(self.language(), &[], warnings, ensembles),
                round,
            ),
            _ => because("submission_time", fixed.to_owned()),
        }))
    }

    /// Before the freeze, a place in an ensemble that needs several members is no promise.
    fn with_least_members(&self, mut verdict: Value, round: &Round) -> Value {
        let is_fixed = self.now > round.freeze || self.hub.is_closed(&round.id);
        for place in verdict["ensembles"].as_array_mut().into_iter().flatten() {
            let mut ensembles = self.hub.policy().ensembles.iter();
            let ensemble = ensembles.find(|ensemble| place["id"] == ensemble.model_id.as_str());
            let least = ensemble.and_then(|ensemble| ensemble.min_members);
            place["least_members"] = json!(least.filter(|least| *least > 1 && !is_fixed));
        }
        verdict
    }
}
