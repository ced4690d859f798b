//! The parts of GitHub's API that hubctl uses.

use chrono::{DateTime, Utc};
use hub_core::{Error, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use ureq::http::Method;

use crate::{Client, STATUS_CONTEXT};

/// Starts the name of each branch that the daemon pushes.
const OWN_BRANCHES: &str = "hubctl/";

#[derive(Debug, Clone, Deserialize)]
pub(crate) struct Pull {
    pub(crate) number: u64,
    pub(crate) html_url: String,
    /// `open` or `closed`.
    pub(crate) state: String,
    pub(crate) title: String,
    pub(crate) body: Option<String>,
    /// `None` for an account that was deleted.
    pub(crate) user: Option<User>,
    #[serde(default)]
    pub(crate) draft: bool,
    /// Set by GitHub on each push, and on much else.
    pub(crate) updated_at: DateTime<Utc>,
    pub(crate) merged_at: Option<DateTime<Utc>>,
    pub(crate) head: Branch,
    pub(crate) base: Branch,
}

#[derive(Debug, Clone, Deserialize)]
pub(crate) struct Branch {
    #[serde(rename = "ref")]
    pub(crate) name: String,
    pub(crate) sha: String,
    /// `None` for a fork that was deleted.
    repo: Option<Repository>,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
struct Repository {
    full_name: String,
}

#[derive(Debug, Clone, Deserialize)]
pub(crate) struct User {
    pub(crate) login: String,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Status {
    pub(crate) context: String,
    pub(crate) state: String,
    pub(crate) description: Option<String>,
    pub(crate) creator: Option<User>,
    pub(crate) created_at: DateTime<Utc>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct Comment {
    pub(crate) id: u64,
    #[serde(default)]
    pub(crate) body: String,
    pub(crate) user: Option<User>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct CheckRun {
    pub(crate) name: String,
    /// `None` until it has finished.
    pub(crate) conclusion: Option<String>,
}

#[derive(Debug, Deserialize)]
pub(crate) struct WorkflowRun {
    pub(crate) head_sha: String,
    pub(crate) created_at: DateTime<Utc>,
}

impl Pull {
    pub(crate) fn author(&self) -> &str {
        self.user.as_ref().map_or("", |user| &user.login)
    }

    /// Whether it comes from one of the daemon's branches, and not from a fork's of the same name.
    pub(crate) fn is_proposal(&self) -> bool {
        let is_local = self.head.repo.is_some() && self.head.repo == self.base.repo;
        is_local && self.head.name.starts_with(OWN_BRANCHES)
    }

    /// Where the hub's own repository keeps its commit, even one from a fork.
    pub(crate) fn reference(&self) -> String {
        format!("refs/pull/{}/head", self.number)
    }
}

impl Client {
    /// Checks that the repository can be read and, as far as GitHub tells, written. Gives the login.
    pub fn check_access(&self, branch: &str) -> Result<String> {
        let (login, repository) = (self.login()?, self.address.repository());
        let found: Value = self.get_page(&self.url(""))?.json()?;
        let lacking = self.lacking_rights.borrow().join(", ");
        if !lacking.is_empty() {
            return Err(Error::new(format!("the GitHub App may not write {lacking}")).with_hint(
                "grant that in the App's permissions, then accept it in its installation",
            ));
        }
        // These say nothing of an App.
        if found["permissions"]["push"] == false && !login.ends_with("[bot]") {
            return Err(Error::new(format!("{login} may not write to {repository}"))
                .with_hint("give that account the Write role"));
        }
        if found["allow_squash_merge"] == false && found["allow_merge_commit"] == false {
            return Err(Error::new(format!("{repository} allows only rebase merging"))
                .with_hint("allow squash merging, under Settings, General"));
        }
        self.open_pulls(branch)?;
        self.each_page(&format!("/commits/{branch}/statuses"), |page| {
            page.check().map(|()| false)
        })?;
        Ok(login)
    }

    /// The open pull requests into `branch`, oldest first.
    pub(crate) fn open_pulls(&self, branch: &str) -> Result<Vec<Pull>> {
        let mut pulls: Vec<Pull> =
            self.list(&format!("/pulls?state=open&base={branch}&sort=created&direction=asc"))?;
        // One that reopens between two pages has another listed twice.
        pulls.sort_by_key(|pull| pull.number);
        pulls.dedup_by_key(|pull| pull.number);
        Ok(pulls)
    }

    pub(crate) fn pulls_merged_since(
        &self,
        branch: &str,
        since: DateTime<Utc>,
    ) -> Result<Vec<Pull>> {
        let mut pulls = Vec::new();
        let path = format!("/pulls?state=closed&base={branch}&sort=updated&direction=desc");
        self.each_page(&path, |page| {
            pulls.extend(page.json::<Vec<Pull>>()?);
            Ok(pulls.last().is_some_and(|last| last.updated_at >= since))
        })?;
        pulls.retain(|pull| pull.merged_at.is_some_and(|merged| merged >= since));
        Ok(pulls)
    }

    pub(crate) fn pull(&self, number: u64) -> Result<Pull> {
        self.get_page(&self.url(&format!("/pulls/{number}")))?.json()
    }

    /// Every status that a commit has had, newest first.
    pub(crate) fn statuses(&self, commit: &str) -> Result<Vec<Status>> {
        self.list(&format!("/commits/{commit}/statuses"))
    }

    /// Sets hubctl's status on a commit, unless the latest of `statuses` already says the same.
    pub(crate) fn set_status(
        &self,
        commit: &str,
        statuses: &[Status],
        (state, description): (&str, &str),
    ) -> Result<()> {
        let latest = statuses.iter().find(|status| status.context == STATUS_CONTEXT);
        if latest.is_some_and(|s| s.state == state && s.description.as_deref() == Some(description))
        {
            return Ok(());
        }
        let body = json!({"state": state, "description": description, "context": STATUS_CONTEXT});
        let set: Status =
            self.change(Method::POST, &format!("/statuses/{commit}"), Some(&body))?.json()?;
        // Another App's token cannot ask who it is, so this is how it finds its own comment.
        if let Some(creator) = set.creator {
            self.login.replace(Some(creator.login));
        }
        Ok(())
    }

    pub(crate) fn check_runs(&self, commit: &str) -> Result<Vec<CheckRun>> {
        self.list_if_allowed(&format!("/commits/{commit}/check-runs"), "check_runs")
    }

    pub(crate) fn workflow_runs(&self, commit: &str) -> Result<Vec<WorkflowRun>> {
        self.list_if_allowed(&format!("/actions/runs?head_sha={commit}"), "workflow_runs")
    }

    /// A listing under `key`, which is empty for a token that lacks the right to read it.
    fn list_if_allowed<T: DeserializeOwned>(&self, path: &str, key: &str) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.each_page(path, |page| {
            if matches!(page.status, 403 | 404) {
                return Ok(false);
            }
            let listed = Vec::<T>::deserialize(&page.json::<Value>()?[key]);
            items.extend(listed.map_err(|e| Error::new(format!("cannot read {key}: {e}")))?);
            Ok(true)
        })?;
        Ok(items)
    }
}
