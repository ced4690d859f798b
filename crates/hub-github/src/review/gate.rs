//! One commit, judged by the gate under the rules of the branch that it would join.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use chrono::{DateTime, Utc};
use hub_core::{Hub, Owner, Result, Round, Source, Submission, paths, text};
use hub_repo::{CommitId, Repo};
use hub_rounds::add_ensemble_entries;
use hub_validate::{FileReport, PullRequest, Verdict};
use serde::{Deserialize, Serialize};

use crate::{HubClone, Reviewer};

/// Findings and reasons kept for mail. The comment has the rest.
const MOST_FINDINGS: usize = 6;

/// The branch that pull requests would join, at one commit.
pub(super) struct Base<'a> {
    clone: &'a dyn HubClone,
    tip: CommitId,
    files: Arc<dyn Source>,
    blobs: Blobs,
    /// `None` while its configuration is broken.
    hub: Option<Hub>,
    held_up_rounds: &'a [String],
}

/// Blob ids by path.
type Blobs = BTreeMap<String, String>;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct GateResult {
    /// Names all that it rests on. While that is the same, so is the result.
    basis: String,
    pub(super) standing: GateStatus,
    /// Markdown.
    pub(super) report: String,
    /// Why it fails, or else why it needs a review.
    pub(super) reasons: Vec<String>,
    /// The files that it adds or edits.
    pub(super) files: Blobs,
    /// Whether each model that it touches lists its author, or lists nobody.
    pub(super) is_from_team: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum GateStatus {
    Routine,
    NeedsReview,
    Fails,
    /// A fault of the hub's own stands in the way.
    Unjudged,
}

impl<'a> Base<'a> {
    pub(super) fn open(reviewer: &Reviewer<'a>) -> Result<Self> {
        let Reviewer { clone, branch, held_up_rounds, .. } = *reviewer;
        let tip = clone.repo().resolve(&format!("refs/heads/{branch}"))?;
        let files = clone.files_at(tip)?;
        let (blobs, hub) = (blobs_of(&*files)?, Hub::open(files.clone()).ok());
        clone.check_downloads()?;
        Ok(Self { clone, tip, files, blobs, hub, held_up_rounds })
    }

    /// Judges `head` as received at `received_at`. `earlier` stands if nothing that it read changed.
    pub(super) fn run_gate(
        &self,
        head: CommitId,
        author: &str,
        (received_at, now): (DateTime<Utc>, DateTime<Utc>),
        earlier: Option<GateResult>,
    ) -> Result<GateResult> {
        let repo = self.clone.repo();
        let mut changed = match repo.changes_since(self.tip, Some(head)) {
            Ok(changes) => changes.tracked,
            Err(error) if error.blames_machine() => return Err(error),
            Err(error) => return Ok(GateResult::unreadable(&error)),
        };
        let rounds = self.rounds_of(&changed);
        // A commit that came early is still on offer when its round opens.
        let openings = rounds.iter().map(|round| round.opens).filter(|opens| *opens <= now);
        let window_at = openings.fold(received_at, DateTime::max);
        let is_frozen = |r: &&&Round| now > r.freeze && !self.held_up_rounds.contains(&r.id);
        let frozen = Vec::from_iter(rounds.iter().filter(is_frozen).map(|r| &r.id));
        let basis = self.basis(&changed, format!("{head} {author} {window_at} {frozen:?}"))?;
        if let Some(earlier) = earlier.filter(|earlier| earlier.basis == basis) {
            return Ok(earlier);
        }

        let head_files = self.clone.files_at(head)?;
        let mut files = blobs_of(&*head_files)?;
        // A branch that is used again after a squash merge still holds the files that were merged.
        changed.retain(|path| files.get(path) != self.blobs.get(path));
        files.retain(|path, _| changed.contains(path));
        let mut objections = Vec::new();
        for path in repo.changes_since(head, Some(self.tip))?.tracked.intersection(&changed) {
            // Git would merge the two into a file that nobody has checked.
            let path = text::quote(path);
            objections.push(format!(
                "the hub's {path} changed after this branch left it; update the branch"
            ));
        }
        for round in self.rounds_of(&changed).iter().filter(is_frozen) {
            objections
                .push(format!("round {} is frozen, so only an admin can admit a file", round.id));
        }
        let is_from_team = self.is_from_team(author, &changed);
        let (base, author) = (self.files.clone(), Some(author.to_owned()));
        let change =
            PullRequest { base, head: head_files, changed, author, window_at: Some(window_at) };
        let mut verdict = change.check();
        if let (Ok(verdict), Some(hub), true) = (&mut verdict, &self.hub, objections.is_empty()) {
            let add_entries =
                |merged| add_ensemble_entries(&merged, &mut verdict.files, window_at, None);
            // The verdict stands without it.
            if let Err(error) = change.as_merged(hub).and_then(add_entries) {
                tracing::warn!("which ensembles the files enter cannot be told: {error}");
            }
        }
        self.clone.check_downloads()?;
        match verdict {
            Ok(verdict) => {
                Ok(GateResult { basis, files, is_from_team, ..GateResult::of(verdict, objections) })
            }
            Err(error) if error.blames_machine() => Err(error),
            Err(error) => Ok(GateResult::unreadable(&error)),
        }
    }

    /// The forecasts of `round` that `head` holds just as the branch now does.
    pub(super) fn forecasts_held_from(&self, head: CommitId, round: &Round) -> Result<Blobs> {
        let Some(hub) = &self.hub else { return Ok(Blobs::new()) };
        let mut blobs = blobs_of(&*self.clone.files_at(head)?)?;
        let held: Blobs = (hub.submissions_for(&round.id)?.into_iter())
            .filter_map(|file| Some((file.path, file.blob?)))
            .collect();
        blobs.retain(|path, blob| held.get(path) == Some(blob));
        Ok(blobs)
    }

    fn rounds_of(&self, paths: &BTreeSet<String>) -> Vec<&Round> {
        let named = paths.iter().filter_map(|path| Submission::from_path(path));
        let ids: BTreeSet<String> = named.map(|submission| submission.round_id).collect();
        let rounds = self.hub.iter().flat_map(|hub| hub.calendar().rounds());
        rounds.filter(|round| ids.contains(&round.id)).collect()
    }

    fn is_from_team(&self, author: &str, paths: &BTreeSet<String>) -> bool {
        let is_author =
            |user: &&str| user.trim().trim_start_matches('@').eq_ignore_ascii_case(author);
        // By the folder, since the file may be misnamed.
        let folders = paths.iter().filter_map(|path| path.rsplit('/').nth(1)?.parse().ok());
        let named = paths.iter().filter_map(|path| Some(Submission::from_path(path)?.model));
        folders.chain(named).filter_map(|id| self.hub.as_ref()?.model(&id)).all(|model| {
            let users = model.github_users();
            users.is_empty() || users.iter().any(is_author)
        })
    }

    /// Covers all of the base but the scores and other models' forecasts, which change all the time.
    fn basis(&self, changed: &BTreeSet<String>, mut facts: String) -> Result<String> {
        let output = self.hub.as_ref().map(|hub| format!("{}/", hub.admin().model_output_dir));
        let folder = |path: &'_ str| path.rsplit_once('/').map(|(folder, _)| folder.to_owned());
        let touched: BTreeSet<_> = changed.iter().map(|path| folder(path)).collect();
        for (path, blob) in &self.blobs {
            let is_output = output.as_ref().is_some_and(|output| path.starts_with(output));
            let is_aside = is_output || path.starts_with(paths::EVALUATION);
            if !is_aside || touched.contains(&folder(path)) {
                facts.extend(["\n", path, " ", blob]);
            }
        }
        Repo::blob_id(facts.as_bytes())
    }
}

impl GateResult {
    /// `objections` are further reasons for a review.
    fn of(Verdict { files, mut merge, .. }: Verdict, objections: Vec<String>) -> Self {
        if let Some(merge) = &mut merge {
            merge.unreviewed &= objections.is_empty();
            merge.reasons.extend(objections);
        }
        let mut failures = files.iter().flat_map(FileReport::failures).peekable();
        let (standing, mut reasons) = match &merge {
            _ if failures.peek().is_some() => {
                let is_hubs = failures.all(|check| check.owner == Some(Owner::Hub));
                (if is_hubs { GateStatus::Unjudged } else { GateStatus::Fails }, findings(&files))
            }
            Some(merge) if merge.unreviewed => (GateStatus::Routine, Vec::new()),
            _ => (GateStatus::NeedsReview, merge.iter().flat_map(|m| m.reasons.clone()).collect()),
        };
        reasons.truncate(MOST_FINDINGS);
        let report = hub_validate::markdown(&files, merge.as_ref());
        Self {
            basis: String::new(),
            standing,
            report,
            reasons,
            files: Blobs::new(),
            is_from_team: false,
        }
    }

    /// For a change that the gate cannot even start on.
    fn unreadable(error: &hub_core::Error) -> Self {
        let cause = text::one_line(&error.to_string());
        let report = format!("## Validation failed\n\n{}\n", super::code_span(&cause));
        let (basis, files) = (String::new(), Blobs::new());
        Self {
            basis,
            standing: GateStatus::Fails,
            report,
            reasons: vec![cause],
            files,
            is_from_team: false,
        }
    }
}

fn findings(files: &[FileReport]) -> Vec<String> {
    let mut lines = Vec::new();
    for file in files {
        for check in file.failures() {
            let line = check.line.map(|line| format!(", line {line}")).unwrap_or_default();
            let hint = check.hint.as_ref().map(|hint| format!(" ({hint})")).unwrap_or_default();
            let name = paths::file_name(&file.path);
            lines.push(text::one_line(&format!("{name}{line}: {}{hint}", check.message)));
        }
    }
    lines
}

fn blobs_of(files: &dyn Source) -> Result<Blobs> {
    Ok(files.list("")?.into_iter().filter_map(|entry| Some((entry.path, entry.blob?))).collect())
}
