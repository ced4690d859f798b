//! Fetching into a person's clone, with git itself, which knows their credentials.

use std::time::Duration;

use hub_core::{Error, Result, text};

use super::program;
use crate::{CommitId, Repo};

const LIMIT: Duration = Duration::from_secs(30);

impl Repo {
    /// Fetches the branches of the clone's remote, and its references that start with `prefix`.
    /// Gives the remote's name, or `None` if the clone has no remote.
    pub fn fetch_upstream(&self, prefix: &str) -> Result<Option<String>> {
        let setting = |key: String| self.git.config().ok()?.get_string(&key).ok();
        let tracked = self.current_branch().and_then(|b| setting(format!("branch.{b}.remote")));
        let remote = tracked.unwrap_or_else(|| "origin".to_owned());
        if setting(format!("remote.{remote}.url")).is_none() {
            return Ok(None);
        }
        let branches = format!("+refs/heads/*:refs/remotes/{remote}/*");
        let others = format!("+{prefix}*:{prefix}*");
        let fetch = ["fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--"];
        let args =
            [&["-c", "credential.interactive=false"], &fetch[..], &[&remote, &branches, &others]];
        let cause = match program::git(self.git.path(), &args.concat(), LIMIT) {
            Ok(Some(output)) if output.status.success() => return Ok(Some(remote)),
            Ok(Some(output)) => {
                let said = String::from_utf8_lossy(&output.stderr);
                text::one_line(said.lines().next().unwrap_or_default())
            }
            Ok(None) => format!("it took more than {} seconds", LIMIT.as_secs()),
            Err(error) => format!("git cannot be run: {error}"),
        };
        Err(Error::new(format!("cannot fetch from {remote}: {cause}")))
    }

    /// A remote's branch, as last fetched.
    pub fn remote_branch(&self, remote: &str, branch: &str) -> Option<CommitId> {
        self.reference(&format!("refs/remotes/{remote}/{branch}"))
    }
}
