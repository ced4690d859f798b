//! The gate's result as GitHub shows it: one commit status, and one comment.

use chrono::{DateTime, Utc};
use hub_core::{Result, text};
use serde_json::json;
use ureq::http::Method;

use super::gate::{GateResult, GateStatus};
use super::received;
use crate::Client;
use crate::api::{Comment, Pull};

/// Starts hubctl's comment. Anyone can write it, so the author is checked too.
const MARKER: &str = "<!-- hubctl review -->";

/// The status's state and description. They say nothing of the author, since two pull requests
/// may hold one commit.
pub(super) fn status(
    gate_result: &GateResult,
    received_at: DateTime<Utc>,
) -> (&'static str, String) {
    let (state, verdict) = match gate_result.standing {
        GateStatus::Routine | GateStatus::NeedsReview => ("success", "The checks pass"),
        GateStatus::Fails => ("failure", "A check fails; see the comment"),
        GateStatus::Unjudged => ("pending", "Waiting for the hub's admins to mend the hub"),
    };
    (state, received::describe(verdict, received_at))
}

pub(super) fn comment(pull: &Pull, gate_result: &GateResult, received_at: DateTime<Utc>) -> String {
    let (report, commit) = (gate_result.report.trim_end(), &pull.head.sha);
    let time = received_at.format("%F %T UTC");
    let draft = if pull.draft { " It is not merged while it is a draft." } else { "" };
    format!("{MARKER}\n{report}\n\nThis is about commit {commit}, received {time}.{draft}")
}

pub(super) fn with_refusal(comment: &str, reason: &str) -> String {
    format!(
        "{comment}\n\nGitHub refused the merge, which hubctl will try again: {}",
        code_span(reason)
    )
}

/// Makes hubctl's one comment start with `body`.
pub(super) fn keep_comment(client: &Client, number: u64, body: &str) -> Result<()> {
    let (login, listing) = (client.login()?, format!("/issues/{number}/comments"));
    let is_own = |comment: &Comment| {
        comment.body.starts_with(MARKER) && comment.user.as_ref().is_some_and(|u| u.login == login)
    };
    let mut own = client.list::<Comment>(&listing)?.into_iter().filter(is_own);
    let (place, payload) = (|id| format!("/issues/comments/{id}"), json!({"body": body}));
    match own.next() {
        None => client.change(Method::POST, &listing, Some(&payload))?.check()?,
        Some(kept) if kept.body.starts_with(body) => {}
        Some(kept) => client.change(Method::PATCH, &place(kept.id), Some(&payload))?.check()?,
    }
    // Two runs at the same moment may each have written one, and may each delete the second.
    own.try_for_each(|second| client.change(Method::DELETE, &place(second.id), None).map(drop))
}

/// Puts untrusted text in a Markdown code span, the one place where GitHub makes nothing of links,
/// tags and mentions. It is cut to 500 characters on one line.
pub fn code_span(untrusted: &str) -> String {
    format!("`{:.500}`", text::one_line(untrusted).replace('`', "'"))
}
