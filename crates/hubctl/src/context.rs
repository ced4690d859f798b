//! What every command is given: where the hub is, what time it is, and how to answer.

use std::path::PathBuf;
use std::sync::{Arc, Once};

use chrono::{DateTime, Utc};
use hub_core::{Error, Folder, Hub, Result, Source, json_comments, paths};
use hub_repo::Repo;
use hub_rounds::Timeline;

use crate::output;

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Global options")]
pub(crate) struct Context {
    /// The hub's folder [default: found upward from the current folder]
    #[arg(long = "hub", id = "hub_dir", global = true, value_name = "DIR")]
    pub(crate) hub_dir: Option<PathBuf>,
    /// Pretend that it is this time, for rehearsals; commits get it too
    #[arg(long = "now", id = "fixed_now", global = true, value_name = "RFC3339", value_parser = instant)]
    pub(crate) fixed_now: Option<DateTime<Utc>>,
    /// Print the result as JSON
    #[arg(long, global = true)]
    pub(crate) json: bool,
}

impl Context {
    pub(crate) fn now(&self) -> DateTime<Utc> {
        self.fixed_now.unwrap_or_else(Utc::now)
    }

    /// The hub's root, as an absolute path.
    pub(crate) fn root(&self) -> Result<PathBuf> {
        let start = self.hub_dir.clone().unwrap_or_else(|| ".".into());
        let start =
            dunce::canonicalize(&start).map_err(|error| Error::io("open", &start, &error))?;
        let levels = if self.hub_dir.is_some() { 1 } else { usize::MAX };
        let root = start.ancestors().take(levels).find(|folder| folder.join("hub-config").is_dir());
        root.map(Into::into).ok_or_else(|| {
            Error::new(format!("this is not a hub: it has no {}", paths::TASKS))
                .in_file(start.display().to_string())
                .with_hint("name a hub with --hub DIR, or create one with `hubctl init`")
        })
    }

    /// The hub's folder as it stands.
    pub(crate) fn source(&self) -> Result<Arc<dyn Source>> {
        Ok(Arc::new(Folder::new(self.root()?)))
    }

    pub(crate) fn hub(&self) -> Result<Hub> {
        static WARNED: Once = Once::new();
        let hub = Hub::open(self.source()?)?;
        WARNED.call_once(|| {
            json_comments::warnings(&**hub.source()).iter().for_each(|w| output::warn(w.in_full()));
        });
        Ok(hub)
    }

    pub(crate) fn repo(&self) -> Result<Repo> {
        Repo::open(&self.root()?)
    }

    /// Does `work` with the history of the checked-out commit, if the hub has one that hubctl runs.
    pub(crate) fn with_timeline<T>(
        &self,
        work: impl FnOnce(Option<&Timeline<'_>>) -> Result<T>,
    ) -> Result<T> {
        let repo = self.repo().ok().filter(|repo| repo.require_whole_history().is_ok());
        let Some((repo, head)) = repo.as_ref().and_then(|repo| Some((repo, repo.head().ok()?)))
        else {
            return work(None);
        };
        match repo.tree(head)?.exists(paths::POLICY) {
            true => work(Some(&Timeline::in_clone(repo, head, self.now())?)),
            false => work(None),
        }
    }
}

fn instant(written: &str) -> Result<DateTime<Utc>, String> {
    let parsed = DateTime::parse_from_rfc3339(written);
    parsed
        .map(|instant| instant.to_utc())
        .map_err(|_| "write it like 2026-01-07T23:00:00-05:00".into())
}
