//! The daemon's own work, as a pull request.

use std::collections::BTreeSet;

use hub_core::{Result, text};
use hub_repo::CommitId;
use serde_json::json;
use ureq::http::Method;

use crate::api::{Pull, Status};
use crate::merge::Merging;
use crate::{Client, STATUS_CONTEXT};

/// GitHub refuses a text of over 65,536 characters, and a title of over 256.
const TEXT_CHARS: usize = 65_000;
const TITLE_CHARS: usize = 250;

/// Work that the daemon has pushed to a branch of its own.
pub struct Proposal<'a> {
    pub branch: &'a str,
    /// The commit that the daemon made. No other is vouched for or merged.
    pub commit: CommitId,
    pub title: &'a str,
    /// Markdown.
    pub text: &'a str,
}

/// The pull request that was opened or updated for a [`Proposal`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Proposed {
    pub number: u64,
    pub url: String,
    /// Whether this run opened it.
    pub is_new: bool,
    /// Why it should not be merged yet, such as a check that has not passed.
    pub obstacle: Option<String>,
}

impl Client {
    /// Opens or updates the pull request of `proposal` into `base`, and vouches for its commit.
    pub fn propose(&self, base: &str, proposal: &Proposal<'_>) -> Result<Proposed> {
        let commit = proposal.commit.to_string();
        let statuses = self.statuses(&commit)?;
        self.set_status(&commit, &statuses, ("success", "Derived by the hub's daemon"))?;
        let (pull, is_new) = self.open_or_update(base, proposal)?;
        let obstacle = match pull.draft {
            true => Some("someone has made it a draft".to_owned()),
            false => self.unpassed_checks(&commit, &statuses)?,
        };
        Ok(Proposed { number: pull.number, url: pull.html_url, is_new, obstacle })
    }

    /// Merges a proposal's pull request, by a merge commit if the repository allows, which keeps
    /// the daemon's messages in the history.
    pub fn merge_proposal(&self, proposed: &Proposed, commit: CommitId) -> Result<Merging> {
        self.merge(proposed.number, &commit.to_string(), ["merge", "squash"])
    }

    fn open_or_update(&self, base: &str, proposal: &Proposal<'_>) -> Result<(Pull, bool)> {
        let title: String = proposal.title.chars().take(TITLE_CHARS).collect();
        let text = whole_lines(proposal.text);
        let mut open = self.open_pulls(base)?.into_iter();
        let Some(pull) = open.find(|pull| pull.is_proposal() && pull.head.name == proposal.branch)
        else {
            let body = json!({"title": title, "body": text, "head": proposal.branch, "base": base});
            return Ok((self.change(Method::POST, "/pulls", Some(&body))?.json()?, true));
        };
        if pull.title != title || pull.body.as_deref().unwrap_or_default().trim() != text.trim() {
            let body = json!({"title": title, "body": text});
            self.change(Method::PATCH, &format!("/pulls/{}", pull.number), Some(&body))?.check()?;
        }
        Ok((pull, false))
    }

    /// Names the checks of others that have not passed, if there are any.
    fn unpassed_checks(&self, commit: &str, statuses: &[Status]) -> Result<Option<String>> {
        let mut seen = BTreeSet::from([STATUS_CONTEXT]);
        let mut unpassed = Vec::new();
        for status in statuses {
            if seen.insert(&status.context) && status.state != "success" {
                unpassed.push(format!("{} ({})", text::quote(&status.context), status.state));
            }
        }
        for run in self.check_runs(commit)? {
            let state = run.conclusion.as_deref().unwrap_or("pending");
            if !matches!(state, "success" | "neutral" | "skipped") {
                unpassed.push(format!("{} ({state})", text::quote(&run.name)));
            }
        }
        let names = text::list_some(&unpassed, 5);
        Ok((!unpassed.is_empty()).then(|| format!("these checks have not passed: {names}")))
    }
}

/// As much as GitHub takes. A cut inside a line could undo the quoting of a team's text.
fn whole_lines(text: &str) -> &str {
    match text.char_indices().nth(TEXT_CHARS) {
        Some((end, _)) => text[..end].rsplit_once('\n').map_or("", |(kept, _)| kept),
        None => text,
    }
}
