//! A pass's dealings with GitHub. Trouble with its API is raised, and the pass goes on with git.

mod own_work;
mod teams;

use std::rc::Rc;

use hub_core::{Error, Result};
use hub_github::{Client, HubClone, Review};
use hub_repo::Repo;

use super::Pass;
use super::sync::Mirror;
use crate::config::Merges;

const TOPIC: &str = "github";
/// Beside the clone, it holds ETags and verdicts.
const MEMORY_FILE: &str = "github.json";

/// What a pass knows of GitHub.
#[derive(Default)]
pub(super) struct GitHub {
    /// `None` unless `github` is set, and its secrets can be read.
    pub(super) client: Option<Rc<Client>>,
    /// Teams' pull requests, as last reviewed.
    pub(super) reviews: Vec<Review>,
    /// The rounds that froze while the hub was at fault, and are not closed.
    held_up_rounds: Vec<String>,
}

impl HubClone for Mirror {
    fn repo(&self) -> &Repo {
        &self.repo
    }

    fn fetch_references(&self, names: &[&str]) -> Result<()> {
        self.repo.fetch(&self.remote, names)
    }
}

impl Pass<'_> {
    /// Prepares the client, and signs in if that takes a request.
    pub(super) fn sign_in_to_github(&mut self) {
        let memory = self.config.hub_dir(&self.entry.name).join(MEMORY_FILE);
        let client = match self.entry.github_client(self.config.base(), self.clock()) {
            Ok(Some(client)) => Rc::new(client.remembering(&memory)),
            Ok(None) => return,
            Err(error) => return self.github_failed(&error),
        };
        if let Err(error) = client.token() {
            self.github_failed(&error);
        }
        self.github.reviews = client.remembered_reviews();
        self.github.client = Some(client);
    }

    pub(super) fn save_github_memory(&self) -> Result<()> {
        self.github.client.as_ref().filter(|_| !self.options.dry_run).map_or(Ok(()), |c| c.save())
    }

    fn merges(&self) -> Merges {
        self.entry.github.as_ref().map_or(Merges::None, |github| github.merge)
    }

    fn github_failed(&mut self, error: &Error) {
        self.raise_outage(TOPIC, "pull requests are held up", error);
    }
}
