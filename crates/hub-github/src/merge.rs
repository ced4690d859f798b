//! Merging a pull request.

use hub_core::Result;
use serde_json::json;
use ureq::http::Method;

use crate::Client;

/// How a merge ended, when GitHub could be reached.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Merging {
    Done,
    /// Another merge came at the same moment, so it is worth trying again.
    BaseMoved,
    /// The pull request no longer holds the commit.
    HeadMoved,
    /// GitHub's reason, such as a rule of the branch.
    Refused(String),
}

impl Client {
    /// Merges exactly `commit`, by the first of `methods` that the repository allows.
    pub(crate) fn merge(&self, number: u64, commit: &str, methods: [&str; 2]) -> Result<Merging> {
        let mut reason = String::new();
        for method in methods {
            let body = json!({"sha": commit, "merge_method": method});
            let reply = self.change(Method::PUT, &format!("/pulls/{number}/merge"), Some(&body))?;
            if !matches!(reply.status, 405 | 409 | 422) {
                return reply.check().map(|()| Merging::Done);
            }
            reason = reply.message();
            if reason.contains("Base branch was modified") || reason.contains("in progress") {
                return Ok(Merging::BaseMoved);
            }
            if reply.status == 409 {
                return Ok(Merging::HeadMoved);
            }
            if !reason.contains("not allowed") {
                break;
            }
        }
        // Another run may have merged it, or this one, with the answer lost on the way.
        let pull = self.pull(number)?;
        let is_merged = pull.merged_at.is_some() && pull.head.sha == commit;
        Ok(if is_merged { Merging::Done } else { Merging::Refused(reason) })
    }
}
