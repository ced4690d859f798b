//! Whether a change may merge without a person's review.

use hub_core::{Hub, ModelId, Submission, paths, text};
use serde::Serialize;

use super::PullRequest;
use crate::batch::{Kind, is_under};
use crate::{Check, FileReport};

/// Whether a pull request may merge without a person's review, and if not, why.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Merge {
    pub unreviewed: bool,
    /// Why it needs a review.
    pub reasons: Vec<String>,
}

impl Merge {
    pub(super) fn new(files: &[FileReport], mut reasons: Vec<String>) -> Self {
        if !files.iter().all(FileReport::is_valid) {
            reasons.insert(0, "a check fails".to_owned());
        }
        Self { unreviewed: reasons.is_empty(), reasons }
    }
}

impl PullRequest {
    /// `merged` is the base with the teams' changed files.
    pub(super) fn reasons_for_review(
        &self,
        base: &Hub,
        merged: &Hub,
        files: &[FileReport],
    ) -> Vec<String> {
        let mut reasons = Vec::new();
        if self.changed.is_empty() {
            reasons.push("it changes nothing".to_owned());
        }
        if self.changed.iter().any(|path| path.contains(char::REPLACEMENT_CHARACTER)) {
            reasons.push("a path is not UTF-8".to_owned());
        }
        if self.window_at.is_none() {
            reasons.push("the submission window was not checked".to_owned());
        }
        let mut others = Vec::new();
        for path in &self.changed {
            match owner(base, path) {
                Some(model) => reasons.extend(self.refusal(base, merged, &model, path)),
                None if is_under(path, paths::MANIFESTS) || is_under(path, paths::EVALUATION) => {
                    reasons.push("it changes the records of rounds, or the scores".to_owned());
                }
                None => others.push(text::quote(path)),
            }
        }
        if !others.is_empty() {
            reasons.push(format!("it changes files of no team: {}", text::list_some(&others, 5)));
        }
        let is_for_admins = |check: &&Check| {
            check.is_plausibility()
                || matches!(&*check.name, "metadata_designation" | "valid_file_status")
        };
        let warnings = files.iter().flat_map(FileReport::warnings);
        reasons.extend(warnings.filter(is_for_admins).map(|w| w.message.clone()));
        let mut seen = std::collections::BTreeSet::new();
        reasons.retain(|reason| seen.insert(reason.clone()));
        reasons
    }

    fn refusal(&self, base: &Hub, merged: &Hub, model: &ModelId, path: &str) -> Option<String> {
        let author = self.author.as_deref().unwrap_or_default();
        if base.policy().published_models().any(|own| own == model) {
            return Some(format!("{model} is published by the hub"));
        }
        let round_id = Submission::from_path(path).map(|forecast| forecast.round_id);
        if let Some(round_id) = round_id.filter(|round_id| base.is_closed(round_id)) {
            return Some(format!("round {round_id} is closed"));
        }
        let Some(known) = base.model(model) else {
            return Some(format!("{model} is new, and a person reviews a model's first change"));
        };
        let users = known.github_users();
        let is_author =
            |user: &&str| user.trim().trim_start_matches('@').eq_ignore_ascii_case(author);
        if author.is_empty() || !users.iter().any(is_author) {
            let author = text::quote(author);
            return Some(format!("{author} is not among the designated_github_users of {model}"));
        }
        let is_same = || {
            path == known.path && merged.model(model).is_some_and(|new| new.github_users() == users)
        };
        (model_of_metadata(path).is_some() && !is_same())
            .then(|| format!("it changes who may submit for {model}"))
    }
}

/// The model whose own file a path is.
fn owner(hub: &Hub, path: &str) -> Option<ModelId> {
    let folder = || path.rsplit('/').nth(1)?.parse().ok();
    match Kind::of(path, &hub.admin().model_output_dir)? {
        Kind::Submission => {
            folder().filter(|id| Submission::from_path(path).is_some_and(|s| s.model == *id))
        }
        Kind::Abstract => folder(),
        Kind::Metadata => model_of_metadata(path),
        Kind::TargetData(_) => None,
    }
}

pub(crate) fn model_of_metadata(path: &str) -> Option<ModelId> {
    let name = path.strip_prefix(paths::METADATA)?.strip_prefix('/')?;
    name.strip_suffix(".yml").or(name.strip_suffix(".yaml"))?.parse().ok()
}
