//! Many files of any kind at once, with advice on the valid submissions.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, Utc};
use hub_core::{Hub, ModelId, Result, Submission, paths};
use rayon::prelude::*;

use crate::submission::Digest;
use crate::submission::plausibility::History;
use crate::target::Dataset;
use crate::{Check, EnsembleEntry, FileReport, Validator};

/// What a path holds, going by where it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Submission,
    Metadata,
    Abstract,
    TargetData(Dataset),
}

impl Kind {
    pub(crate) fn of(path: &str, output_folder: &str) -> Option<Self> {
        let name = paths::file_name(path);
        let is_readme = name.split('.').next().is_some_and(|s| s.eq_ignore_ascii_case("README"))
            && hub_table::Format::from_path(name).is_err();
        match () {
            () if is_readme || name == ".gitkeep" => None,
            () if is_under(path, output_folder) => Some(Self::Submission),
            () if is_under(path, paths::METADATA) => Some(Self::Metadata),
            () if is_under(path, paths::ABSTRACTS) => Some(Self::Abstract),
            () => Dataset::of(path).map(Self::TargetData),
        }
    }
}

pub(crate) fn is_under(path: &str, folder: &str) -> bool {
    path.strip_prefix(folder).is_some_and(|rest| rest.starts_with('/'))
}

impl Validator<'_> {
    /// The files under `folder` that have checks, strays among them. `""` is the whole hub.
    pub fn paths_under(&self, folder: &str) -> Result<Vec<String>> {
        let output = &self.hub.admin().model_output_dir;
        let folders = match folder {
            "" => vec![paths::TARGET_DATA, paths::METADATA, paths::ABSTRACTS, output],
            _ => vec![folder],
        };
        let mut found = Vec::new();
        for folder in folders {
            found.extend(self.hub.source().list(folder)?.into_iter().map(|entry| entry.path));
        }
        let conventions = self.hub.conventions();
        found.retain(|path| {
            Kind::of(path, output).is_some() && !conventions.is_observation_file(path)
        });
        let is_inside = |path: &String| folder.is_empty() || is_under(path, folder);
        found.extend(self.observation_files().into_iter().filter(is_inside));
        Ok(found)
    }

    /// The files that are meant for a round, misnamed and misplaced ones too.
    pub fn paths_of_round(&self, round_id: &str) -> Result<Vec<String>> {
        self.hub.calendar().round(round_id)?;
        let is_of_round = |path: &&String| {
            let rest = paths::file_name(path).strip_prefix(round_id);
            let is_named_so = rest.is_some_and(|rest| !rest.starts_with(char::is_alphanumeric));
            is_named_so && Submission::from_path(path).is_none_or(|s| s.round_id == round_id)
        };
        let paths = self.hub.output_files()?.iter().map(|entry| &entry.path);
        Ok(paths.filter(is_of_round).cloned().collect())
    }

    /// Checks each file as its kind, in parallel, and calls `on_done` after each. A valid
    /// submission is also compared with the observations, and told which ensembles the policy
    /// offers it to. `hub_rounds::tell_ensembles` replaces that with the close's own answer, which
    /// also knows of weights and of the freeze.
    pub fn files(
        &self,
        paths: &[String],
        window_at: Option<DateTime<Utc>>,
        on_done: &(dyn Fn() + Sync),
    ) -> Vec<FileReport> {
        for dataset in paths.iter().filter_map(|path| Dataset::of(path)) {
            self.survey(dataset);
        }
        let rounds = paths.iter().filter_map(|path| Some(Submission::from_path(path)?.round_id));
        let rounds = BTreeSet::from_iter(rounds);
        let only = rounds.first().filter(|_| rounds.len() == 1);
        let only = only.and_then(|id| self.hub.calendar().round(id).ok());
        let mut history = None;
        let mut checked: Vec<(FileReport, Option<Digest>)> = std::thread::scope(|scope| {
            // The time series can take longer to read than a round's files, so it starts first.
            if !rounds.is_empty() {
                scope.spawn(|| history = Some(History::load(self.hub, only)));
            }
            let check_one = |path: &String| {
                let checked = self.file(path, window_at);
                on_done();
                checked
            };
            paths.par_iter().with_max_len(1).map(check_one).collect()
        });
        checked.par_iter_mut().for_each(|(report, digest)| {
            let Some(digest) = digest.take().filter(|_| report.is_valid()) else { return };
            self.check_plausibility(&digest, history.as_ref(), report);
            report.ensembles = self.ensemble_entries(&digest);
        });
        checked.into_iter().map(|(report, _)| report).collect()
    }

    fn file(&self, path: &str, window_at: Option<DateTime<Utc>>) -> (FileReport, Option<Digest>) {
        let report = match Kind::of(path, &self.hub.admin().model_output_dir) {
            _ if self.hub.conventions().is_observation_file(path) => self.observation_file(path),
            Some(Kind::Submission) => return self.verdict(path, window_at),
            Some(Kind::Metadata) => self.metadata(path),
            Some(Kind::Abstract) => self.model_abstract(path),
            Some(Kind::TargetData(dataset)) => self.target_file(dataset, path),
            None if is_misplaced_submission(self.hub, path) => {
                return self.verdict(path, window_at);
            }
            None => {
                let mut report = FileReport::new(path);
                if self.require_file("file_exists", path, &mut report).is_some() {
                    report.record("file_location", [unchecked(self.hub, path)]);
                }
                report
            }
        };
        (report, None)
    }

    fn ensemble_entries(&self, digest: &Digest) -> Vec<EnsembleEntry> {
        let (hub, Submission { round_id, model, .. }) = (self.hub, &digest.submission);
        let ensembles = &hub.policy().ensembles;
        // The manifest of a closed round is the record of who was in it.
        let is_settled = || {
            hub.is_closed(round_id) || hub.calendar().round(round_id).is_ok_and(|r| r.is_skipped)
        };
        if ensembles.is_empty() || is_settled() {
            return Vec::new();
        }
        let is_capped = ensembles.iter().any(|ensemble| ensemble.max_per_team.is_some());
        let ahead = if is_capped { self.team_mates_ahead(&digest.submission) } else { Vec::new() };
        let entry = |(at, ensemble): (usize, _)| {
            let submitted: BTreeMap<ModelId, BTreeSet<String>> = (ahead.iter().chain([digest]))
                .map(|digest| (digest.submission.model.clone(), digest.covered[at].clone()))
                .collect();
            let verdict = hub.eligibility(ensemble, round_id, &submitted).remove(model)?;
            Some(EnsembleEntry::new(ensemble.model_id.clone(), verdict, false))
        };
        ensembles.iter().enumerate().filter_map(entry).collect()
    }

    /// The team's valid files that take its seats in an ensemble before this one does.
    fn team_mates_ahead(&self, own: &Submission) -> Vec<Digest> {
        let mut digests = Vec::new();
        for other in self.hub.submissions_for(&own.round_id).unwrap_or_default() {
            if other.model.team() == own.model.team() && other.model < own.model {
                let (report, digest) = self.verdict(&other.path, None);
                if report.is_valid() {
                    digests.extend(digest);
                }
            }
        }
        digests
    }
}

/// Whether a file outside the output folder is named like a forecast that was meant to be in it.
pub(crate) fn is_misplaced_submission(hub: &Hub, path: &str) -> bool {
    Submission::from_path(path).is_some_and(|named| {
        let is_of_a_model = hub.model_ids().any(|id| *id == named.model)
            || path.rsplit('/').nth(1).is_none_or(|folder| folder == named.model.as_str());
        let is_table = hub_table::Format::from_path(path).is_ok();
        is_table && is_of_a_model && hub.tasks().round(&named.round_id).is_some()
    })
}

fn unchecked(hub: &Hub, path: &str) -> Check {
    if paths::file_name(path).to_ascii_uppercase().starts_with("README") {
        return Check::skipped("a README has no checks");
    }
    let output = &hub.admin().model_output_dir;
    Check::fault("this is no forecast, metadata, abstract or target dataset, going by its place")
        .with_hint(format!("a forecast is {output}/<team>-<model>/<round>-<team>-<model>.csv"))
}
