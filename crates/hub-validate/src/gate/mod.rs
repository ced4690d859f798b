//! The pull-request gate: a change, judged by the rules of the branch that it would join.

mod merged;
mod review;

use std::collections::BTreeSet;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use hub_core::policy::FileChanges;
use hub_core::{Hub, Result, Source, Submission, paths};
use merged::Merged;
pub use review::Merge;

use crate::batch::{Kind, is_misplaced_submission, is_under};
use crate::config::{CONFIG, open_checked};
use crate::submission::window_fault;
use crate::{Check, FileReport, Validator, check_config};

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

#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Verdict {
    pub files: Vec<FileReport>,
    /// Present when there is an author.
    pub merge: Option<Merge>,
}

/// Whether a path is in a folder whose files the gate checks. `output_folder` is the hub's.
pub fn is_checked(path: &str, output_folder: &str) -> bool {
    Kind::of(path, output_folder).is_some() || is_under(path, CONFIG)
}

impl PullRequest {
    pub fn check(&self) -> Result<Verdict> {
        let base = open_checked(&self.base);
        let mut files = Vec::new();
        if self.changed.iter().any(|path| is_under(path, CONFIG) || path == paths::LOCATIONS) {
            files.push(self.check_new_config(base.as_ref().ok())?);
        }
        let mut reasons = Vec::new();
        match base {
            Ok(base) => {
                // The teams' files as they would be, under the base's configuration and manifests.
                let is_data = |path: &str| {
                    !is_under(path, CONFIG)
                        && (Kind::of(path, &base.admin().model_output_dir).is_some()
                            || is_misplaced_submission(&base, path))
                };
                let hub = Hub::open(self.merged(is_data))?;
                let paths = self.changed.iter().filter(|path| is_data(path));
                files.extend(self.check_files(&hub, paths.cloned().collect()));
                files.extend(self.check_manifests());
                reasons = self.reasons_for_review(&base, &hub, &files);
            }
            // A change that only mends the configuration must be able to pass.
            Err(_)
                if !files.is_empty() && self.changed.iter().all(|path| is_under(path, CONFIG)) =>
            {
                reasons.push("it changes the configuration".to_owned());
            }
            Err(mut broken) => {
                broken.path = format!("{CONFIG} of the base");
                files.push(broken);
            }
        }
        let merge = self.author.as_ref().map(|_| Merge::new(&files, reasons));
        Ok(Verdict { files, merge })
    }

    /// The base with those of the changes that are `taken`.
    fn merged(&self, is_taken: impl Fn(&str) -> bool) -> Arc<dyn Source> {
        let taken = self.changed.iter().filter(|path| is_taken(path)).cloned().collect();
        Arc::new(Merged { base: self.base.clone(), head: self.head.clone(), taken })
    }

    fn check_files(&self, hub: &Hub, paths: Vec<String>) -> Vec<FileReport> {
        let (kept, removed): (Vec<_>, Vec<_>) =
            paths.into_iter().partition(|p| self.head.exists(p));
        let mut reports = Validator::new(hub).files(&kept, self.window_at, &|| ());
        reports.extend(removed.iter().map(|path| FileReport::new(path)));
        for report in reports.iter_mut().filter(|report| self.base.exists(&report.path)) {
            report.record("valid_file_status", self.status_fault(hub, &report.path));
            *report = std::mem::take(report).under(&hub.policy().validation);
            if !report.is_valid() {
                report.ensembles.clear();
            }
        }
        reports.retain(|report| !report.checks.is_empty());
        reports
    }

    /// What forbids editing or removing a file that the base has.
    fn status_fault(&self, hub: &Hub, path: &str) -> Option<Check> {
        let policy = &hub.policy().validation;
        let is_removed = !self.head.exists(path);
        let (problem, hint) = match Kind::of(path, &hub.admin().model_output_dir)? {
            Kind::Metadata if is_removed && review::model_of_metadata(path).is_some() => (
                "a model's metadata is removed or renamed".to_owned(),
                "keep it, since its forecasts need it; `hubctl team retire` retires a model",
            ),
            Kind::Submission => {
                let Submission { round_id, model, .. } = Submission::from_path(path)?;
                let change = self.describe_change(path);
                if hub.is_closed(&round_id) {
                    return Some(closed(&round_id, change));
                }
                let is_late =
                    self.window_at.and_then(|now| window_fault(hub, &round_id, now)).is_some();
                let problem = match () {
                    () if hub.policy().is_hub_model(&model) => return None,
                    () if is_late => {
                        format!("a forecast is {change}, and round {round_id} is not open")
                    }
                    () if policy.changes_in_window => return None,
                    () => format!("a forecast is {change} after it was merged"),
                };
                (problem, "restore the file, or ask the hub's admins")
            }
            _ => return None,
        };
        let found = Check::fault(problem).with_hint(hint);
        match policy.file_changes {
            FileChanges::Error => Some(found),
            FileChanges::Warn => Some(found.warning()),
            FileChanges::Ignore => None,
        }
    }

    /// A manifest is what makes a round closed, so it is as fixed as the round's forecasts.
    fn check_manifests(&self) -> impl Iterator<Item = FileReport> {
        self.changed.iter().filter_map(|path| {
            let round_id = paths::file_name(path).strip_suffix(".json")?;
            (*path == paths::manifest(round_id) && self.base.exists(path)).then(|| {
                let mut report = FileReport::new(path);
                report.record("valid_file_status", [closed(round_id, self.describe_change(path))]);
                report
            })
        })
    }

    fn describe_change(&self, path: &str) -> &'static str {
        if self.head.exists(path) { "edited" } else { "removed or renamed" }
    }

    fn check_new_config(&self, base: Option<&Hub>) -> Result<FileReport> {
        let proposed = self.merged(|_| true);
        let mut report = check_config(&proposed);
        if let (Some(base), true) = (base, report.is_valid()) {
            report.record("config_impact", broken_by(&Hub::open(proposed)?, base, &self.changed)?);
            report = report.under(&base.policy().validation);
        }
        Ok(report)
    }
}

fn closed(round_id: &str, change: &str) -> Check {
    Check::fault(format!("the file is {change}, but round {round_id} is closed"))
        .with_hint("restore it; only an admin's `hubctl round rebuild` changes a closed round")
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
