//! Builds the static site of any hubverse hub: its forecasts, scores, rounds and models.
//!
//! A build reads each submission once, a round at a time, and keeps only what the pages need. Pages
//! are complete HTML, from web/templates. The scripts in web/js add the forecast viewer and the
//! score charts, which load small files from `data/` on demand.
//!
//! ```
//! # use std::sync::Arc;
//! # use hub_core::Hub;
//! # use hub_scaffold::{Blueprint, Template};
//! # let first_round = "2026-01-10".parse()?;
//! # let blueprint = Blueprint::new(Template::Simple, "Demo", "a@example.org", first_round, 4);
//! # let hub = Hub::open(Arc::new(blueprint.build()?.changes))?;
//! # let scratch = tempfile::tempdir()?;
//! # let out = scratch.path().join("site");
//! let now = "2026-01-08T12:00:00Z".parse()?;
//! hub_site::build(&hub, &out, now)?;
//! assert!(std::fs::read_to_string(out.join("index.html"))?.contains(&hub.admin().name));
//!
//! // A later build writes only the files that differ.
//! assert_eq!(hub_site::build(&hub, &out, now)?.written, 0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod assets;
mod catalog;
mod content;
mod data;
mod drawing;
mod forecasts;
mod format;
mod leaderboards;
mod observed;
mod output;
mod pages;
mod rounds;
mod statuses;
mod untrusted;
mod views;
mod warnings;

use std::path::Path;

use chrono::{DateTime, Utc};
use hub_core::{Doubt, Hub, Result, Submission};
use serde::Serialize;

use crate::content::Content;
use crate::output::Output;

/// What a build did, or in a dry run would do.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// How many files the site has.
    pub files: usize,
    /// Their total size.
    pub bytes: u64,
    /// How many of them were new or different.
    pub written: usize,
    /// How many files of an earlier build the site no longer has.
    pub removed: usize,
    /// What was left out, and why.
    pub warnings: Vec<String>,
    /// The observations that were set aside, each of which is among the warnings too.
    pub doubts: Vec<Doubt>,
}

/// Writes the hub's site into `out`, which is new, empty or an earlier build.
pub fn build(hub: &Hub, out: &Path, now: DateTime<Utc>) -> Result<Summary> {
    Site::new(hub).build(out, now)
}

/// Builds the site with options that [`build`] does not take, such as a cache or a dry run.
pub struct Site<'a> {
    hub: &'a Hub,
    pinned: Option<(&'a Hub, &'a [Submission])>,
    cache: Option<&'a Path>,
    is_dry_run: bool,
}

impl<'a> Site<'a> {
    /// Starts from the defaults: the hub's files as they are now, no cache, and a real build.
    pub fn new(hub: &'a Hub) -> Self {
        Self { hub, pinned: None, cache: None, is_dry_run: false }
    }

    /// Takes closed rounds' files, and the list of files to score, from `hub_rounds::pinned`, so
    /// that the site agrees with the published scores whatever was changed after a close.
    #[must_use]
    pub fn pinned(self, hub: &'a Hub, scored: &'a [Submission]) -> Self {
        Self { pinned: Some((hub, scored)), ..self }
    }

    /// Keeps each round's drawings and scores in a folder, so that a later build into the same
    /// site reads only the files that are new. That takes a hub that is read from git, with
    /// [`Site::pinned`]. The folder may be the one that `hub_evaluate::published_scores` uses.
    #[must_use]
    pub fn cached_in(self, folder: &'a Path) -> Self {
        Self { cache: Some(folder), ..self }
    }

    /// Works everything out, and writes nothing.
    #[must_use]
    pub fn dry_run(self, is_dry_run: bool) -> Self {
        Self { is_dry_run, ..self }
    }

    /// Writes the site into `out`, which is new, empty or an earlier build. A fault in a team's
    /// file or in the target data is a warning, not an error.
    pub fn build(&self, out: &Path, now: DateTime<Utc>) -> Result<Summary> {
        let output = Output::open(out, self.is_dry_run)?;
        let content = Content::gather(self, &output, now)?;
        catalog::publish(&output, &content)?;
        assets::publish(&output, &content.language)?;
        pages::publish(&output, &content)?;
        output.finish(content.warnings, content.doubts)
    }
}
