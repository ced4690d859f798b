//! Receipts: one for each person, round and commit that brought files of theirs.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, TimeDelta, Utc};
use hub_core::policy::MailKind;
use hub_core::{Entry, ModelId, Result, Round, RoundState, Submission, paths};
use hub_mail::Occasion;
use hub_repo::{CommitId, Repo};
use hub_rounds::manifest::Finding;
use hub_rounds::{Manifest, Standing};
use hub_validate::Validator;
use serde_json::{Value, json};

use super::{Batch, Writer, verdict_facts};

/// For how long a receipt is worth sending.
const FRESH: TimeDelta = TimeDelta::days(7);

struct Arrival<'a> {
    file: &'a Entry,
    model: ModelId,
    round: &'a Round,
    /// Whether its name makes it a submission to `round`, rather than a failed try at one.
    is_named_well: bool,
}

impl<'a> Writer<'a> {
    /// For the files that have landed since the commit `reviewed`, or lately if there is none.
    pub(crate) fn receipts(
        &self,
        repo: &Repo,
        tip: CommitId,
        reviewed: Option<CommitId>,
    ) -> Result<Vec<Batch>> {
        if !self.sends(MailKind::Receipt) {
            return Ok(Vec::new());
        }
        let base =
            reviewed.map_or_else(|| repo.commit_as_of(tip, self.now - FRESH), |c| Ok(Some(c)))?;
        let before = base.map(|base| repo.tree(base)?.list(&self.hub.admin().model_output_dir));
        let before = before.transpose()?.unwrap_or_default();
        let known: BTreeSet<_> = before.iter().map(|file| (&file.path, &file.blob)).collect();
        let new = self.hub.output_files()?.iter().filter(|f| !known.contains(&(&f.path, &f.blob)));
        let arrivals: Vec<Arrival<'_>> = new.filter_map(|file| self.arrival(file)).collect();
        let paths: Vec<&str> = arrivals.iter().map(|arrival| &*arrival.file.path).collect();

        let mut groups: BTreeMap<_, Vec<&Arrival<'_>>> = BTreeMap::new();
        for (arrival, (commit, at)) in arrivals.iter().zip(repo.arrivals(tip, &paths)?) {
            let is_news = if arrival.is_named_well {
                self.now <= arrival.round.freeze || self.now - at <= FRESH
            } else {
                // A hub's first commit may bring years of stray files with it.
                at >= arrival.round.opens && repo.resolve(&format!("{commit}^")).is_ok()
            };
            if is_news {
                groups
                    .entry((at, commit.to_string(), &arrival.round.id))
                    .or_default()
                    .push(arrival);
            }
        }
        groups
            .into_iter()
            .map(|((at, commit, _), files)| self.receipt(&files, &commit, at))
            .collect()
    }

    fn arrival(&self, file: &'a Entry) -> Option<Arrival<'a>> {
        let inside = file.path.get(self.hub.admin().model_output_dir.len() + 1..)?;
        let model: ModelId = inside.split_once('/')?.0.parse().ok()?;
        let (name, calendar) = (paths::file_name(inside), self.hub.calendar());
        let named = Submission::from_path(inside)
            .filter(|named| inside == format!("{}/{name}", named.model));
        let (round, is_named_well) = match named.map(|named| calendar.round(&named.round_id)) {
            Some(Ok(round)) => (round, true),
            _ if name.starts_with('.') || name.ends_with(".md") || name.starts_with("LICENSE") => {
                return None;
            }
            _ => (calendar.rounds().iter().find(|round| round.is_open(self.now))?, false),
        };
        let is_wanted =
            round.is_managed && !round.is_skipped && !self.hub.policy().is_hub_model(&model);
        is_wanted.then_some(Arrival { file, model, round, is_named_well })
    }

    /// `files` share a round and a commit.
    fn receipt(&self, files: &[&Arrival<'_>], commit: &str, at: DateTime<Utc>) -> Result<Batch> {
        let round = files[0].round;
        let manifest = Manifest::load(&**self.hub.source(), &round.id)?;
        let mut verdicts = Vec::new();
        for arrival in files {
            let mut facts = self.verdict(arrival, manifest.as_ref(), at)?;
            facts["model"] = json!(arrival.model);
            facts["path"] = json!(arrival.file.path);
            verdicts.push((&arrival.model, facts));
        }
        let is_open =
            matches!(self.hub.state(round, self.now), RoundState::Upcoming | RoundState::Open);
        let write = |(person, files): (_, Vec<Value>)| {
            let facts = json!({
                "round": self.round_facts(round), "is_open": is_open,
                "arrived": self.hub.calendar().describe(at), "is_late": at > round.deadline,
                "all_accepted": files.iter().all(|file| file["accepted"] == true), "files": files,
            });
            self.wording.write(MailKind::Receipt, &person, facts)
        };
        let letters = self.by_person(verdicts).into_iter().map(write).collect::<Result<_>>()?;
        Ok((
            Occasion { name: format!("receipt {} {commit}", round.id), expires: self.now + FRESH },
            letters,
        ))
    }

    fn verdict(
        &self,
        arrival: &Arrival<'_>,
        manifest: Option<&Manifest>,
        at: DateTime<Utc>,
    ) -> Result<Value> {
        let Arrival { file, model, round, .. } = arrival;
        let refusal = |failures: &[Finding]| verdict_facts(failures, &[], &BTreeMap::new());
        let because = |check: &str, message: String| {
            refusal(&[Finding { check: check.to_owned(), message, line: None, hint: None }])
        };
        if !arrival.is_named_well {
            let report = Validator::new(self.hub).submission(&file.path, None);
            let cause = report.failures().next().map(|check| check.message.clone());
            let usual = self.hub.submission_path(&round.id, model, "csv");
            let cause = cause.unwrap_or_else(|| "it is no submission".to_owned());
            return Ok(because("file_name", format!("{cause}; name it like {usual}")));
        }
        let mut entrants = manifest.iter().flat_map(|manifest| &manifest.submissions);
        if let Some(entrant) =
            entrants.find(|e| e.path == file.path && Some(&e.blob) == file.blob.as_ref())
        {
            return Ok(verdict_facts(&entrant.failures, &entrant.warnings, &entrant.ensembles));
        }
        if manifest.is_some() || at > round.freeze {
            let message =
                "the round's inputs were already fixed, so it counts only if an admin admits it";
            return Ok(because("submission_time", message.to_owned()));
        }
        let attendance = self.attendance(&round.id)?;
        Ok(match attendance.iter().find(|each| each.model == *model).map(|each| &each.standing) {
            Some(Standing::In { warnings, ensembles, .. }) => {
                verdict_facts(&[], warnings, ensembles)
            }
            Some(Standing::Invalid { failures, .. }) => refusal(failures),
            _ => because("file_name", "it is no submission".to_owned()),
        })
    }
}
