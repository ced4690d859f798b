//! The pull-request gate: a change, judged by the rules of the branch that it would join.

mod merged;
mod places;
mod records;
mod renames;
mod review;
mod status;

use std::collections::BTreeSet;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use hub_core::{Hub, Result, Source, Submission, paths};
use merged::Merged;
use places::Listings;
use records::Records;
pub use review::Merge;
pub(crate) use review::model_of_metadata;

use crate::batch::{Kind, is_misplaced_submission, is_under};
use crate::config::{CONFIG, open_checked};
use crate::{Check, FileReport, Status, Validator, check_config, set_hub_faults_apart};

/// The path of the report on the configuration that the change would join.
pub(crate) const BASE_CONFIG: &str = "hub-config of the base";

/// A proposed change to a hub.
pub struct PullRequest {
    /// The branch that it would join, as it stands. Rules and authorisations come from here alone.
    pub base: Arc<dyn Source>,
    /// Where the changed files are read from. One that is absent has been removed.
    pub head: Arc<dyn Source>,
    pub changed: BTreeSet<String>,
    /// The login of whoever proposes it.
    pub author: Option<String>,
    /// The time to judge submission windows at; `None` skips them.
    pub window_at: Option<DateTime<Utc>>,
}

/// What the gate makes of a pull request: its files' reports, and whether it needs a review.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Verdict {
    pub files: Vec<FileReport>,
    /// Present when there is an author.
    pub merge: Option<Merge>,
}

/// Whether a path is in a folder whose files the gate checks. `output_folder` is the hub's.
pub fn is_checked(path: &str, output_folder: &str) -> bool {
    Kind::of(path, output_folder).is_some()
        || is_under(path, CONFIG)
        || is_under(path, paths::MANIFESTS)
}

impl PullRequest {
    /// Judges every changed path. A bad change is a verdict, and never an `Err`.
    pub fn check(&self) -> Result<Verdict> {
        let base = open_checked(&self.base);
        let output = base.as_ref().map_or("model-output", |hub| &hub.admin().model_output_dir);
        let listings = Listings::of(self)?;
        let misplaced = listings.faults(&self.changed, output);
        let mut files = Vec::from_iter(self.check_config(base.as_ref().ok())?);
        for (path, fault) in &misplaced {
            let mut report = FileReport::new(path);
            report.record("valid_path", [fault.clone()]);
            files.push(report);
        }
        let mut reasons = Vec::new();
        match base {
            Ok(base) => {
                let hub = self.as_merged(&base)?;
                let records = Records::new(self, &base, &listings);
                let moved = self.moved_by_rename(&base, &listings);
                files.extend(moved.iter().filter(|path| self.head.exists(path)).map(|path| {
                    let mut report = if is_under(path, paths::METADATA) {
                        Validator::new(&hub).metadata(path)
                    } else {
                        FileReport::new(path)
                    };
                    report.record("valid_file_status", []);
                    report
                }));
                let paths = self
                    .changed
                    .iter()
                    .filter(|path| !misplaced.contains_key(*path) && !moved.contains(*path));
                let (data, rest): (Vec<_>, Vec<_>) =
                    paths.cloned().partition(|path| is_data(&base, path));
                let mut reports = self.check_files(&base, &hub, &records, data);
                set_hub_faults_apart(&mut reports);
                files.extend(reports);
                files.extend(rest.iter().filter_map(|path| records.report(path)));
                reasons = self.reasons_for_review(&base, &hub, &files);
            }
            // A change that only mends the configuration must be able to pass.
            Err(_) if !files.is_empty() && self.changed.iter().all(|path| is_config(path)) => {
                reasons.push("it changes the configuration".to_owned());
            }
            Err(broken) => files.push(FileReport { path: BASE_CONFIG.to_owned(), ..broken }),
        }
        let merge = self.author.as_ref().map(|_| Merge::new(&files, reasons));
        Ok(Verdict { files, merge })
    }

    /// The teams' files as they would be, under the configuration and manifests of `base`.
    pub fn as_merged(&self, base: &Hub) -> Result<Hub> {
        Hub::open(self.merged(|path| is_data(base, path)))
    }

    /// The base with those of the changes that are `taken`.
    fn merged(&self, is_taken: impl Fn(&str) -> bool) -> Arc<dyn Source> {
        let taken = self.changed.iter().filter(|path| is_taken(path)).cloned().collect();
        Arc::new(Merged { base: self.base.clone(), head: self.head.clone(), taken })
    }

    fn check_files(
        &self,
        base: &Hub,
        hub: &Hub,
        records: &Records<'_>,
        paths: Vec<String>,
    ) -> Vec<FileReport> {
        let (kept, removed): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|path| self.head.exists(path));
        let (metadata, others): (Vec<_>, Vec<_>) =
            kept.into_iter().partition(|path| is_under(path, paths::METADATA));
        let validator = Validator::new(hub);
        let mut reports =
            Vec::from_iter(metadata.iter().map(|path| validator.registration(path, base)));
        reports.extend(validator.files(&others, self.window_at, &|| ()));
        let still_on_base = removed.iter().filter(|path| self.base.exists(path));
        reports.extend(still_on_base.map(|path| FileReport::new(path)));
        for report in &mut reports {
            self.check_status(hub, records, report);
            *report = std::mem::take(report).under(&hub.policy().validation);
            if !report.is_valid() {
                report.ensembles.clear();
            }
        }
        reports
    }

    /// The report on the configuration as it would be, if the change touches or breaks it.
    /// Otherwise, any faults of the base's, as warnings: a team must not be made late by them.
    fn check_config(&self, base: Option<&Hub>) -> Result<Option<FileReport>> {
        let locations = base.map(|base| base.conventions().locations_path());
        let is_touched =
            self.changed.iter().any(|path| is_config(path) || Some(&**path) == locations);
        if base.is_none() && !is_touched {
            return Ok(None);
        }
        let (proposed, before) = (self.merged(|_| true), check_config(&self.base));
        let mut report = check_config(&proposed);
        for check in &mut report.checks {
            let is_inherited = before.failures().any(|old| old.message == check.message);
            check.owner = check.owner.filter(|_| is_inherited);
        }
        if !is_touched && report.failures().all(Check::is_hub_fault) {
            let checks = Vec::from_iter(report.failures().cloned().map(Check::warning));
            return Ok(
                (!checks.is_empty()).then(|| FileReport { checks, ..FileReport::new(BASE_CONFIG) })
            );
        }
        if base.is_some_and(Hub::has_policy) && !proposed.exists(paths::POLICY) && report.is_valid()
        {
            let found = Check::fault("the file is removed, and no round closes without it");
            report
                .checks
                .retain(|check| check.name != "config_policy" || check.status != Status::Pass);
            report.record("config_policy", [found.in_file(paths::POLICY).with_hint("restore it")]);
        }
        if let (Some(base), true) = (base, report.is_valid()) {
            report.record("config_impact", broken_by(&Hub::open(proposed)?, base, &self.changed)?);
            report = report.under(&base.policy().validation);
        }
        Ok(Some(report))
    }
}

fn is_config(path: &str) -> bool {
    is_under(path, CONFIG) || path == paths::LOCATIONS
}

/// Whether a path is, or is meant as, a forecast, metadata, an abstract or target data.
fn is_data(base: &Hub, path: &str) -> bool {
    let is_record = is_under(path, paths::MANIFESTS);
    !is_config(path)
        && !is_record
        && (Kind::of(path, &base.admin().model_output_dir).is_some()
            || base.conventions().is_observation_file(path)
            || is_misplaced_submission(base, path))
}

/// A warning for each file of the latest round with any that is valid now and would not be.
fn broken_by(proposed: &Hub, base: &Hub, changed: &BTreeSet<String>) -> Result<Vec<Check>> {
    use rayon::prelude::*;

    let submissions = base.submissions()?;
    let submitted: BTreeSet<&str> = submissions.iter().map(|file| &*file.round_id).collect();
    let latest = base.calendar().rounds().iter().rfind(|round| submitted.contains(&*round.id));
    let Some(latest) = latest else {
        return Ok(vec![Check::skipped("no round has forecasts yet")]);
    };
    let (before, after) = (Validator::new(base), Validator::new(proposed));
    let finding = |file: &Submission| {
        let report = after.validity(&file.path, None);
        let failure = report.failures().next()?;
        before.validity(&file.path, None).is_valid().then(|| {
            let found =
                Check::fault(format!("the change would break this file: {}", failure.summary()));
            found.in_file(&file.path).with_hint("keep the old values beside the new ones").warning()
        })
    };
    let is_affected =
        |file: &&Submission| file.round_id == latest.id && !changed.contains(&file.path);
    Ok(submissions.par_iter().filter(is_affected).filter_map(finding).collect())
}
