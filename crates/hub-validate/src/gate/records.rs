//! The records of closed rounds, which only a close or a rebuild may add to.
//!
//! The gate sees that such a change has the form of one. Whether its numbers are right is for a
//! reviewer and `hubctl round verify`, so it never merges unreviewed.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use hub_core::policy::Policy;
use hub_core::{Error, Hub, Result, Source, Submission, document, is_round_id, paths, text};
use serde::Deserialize;

use super::PullRequest;
use super::places::Listings;
use crate::batch::is_under;
use crate::{Check, FileReport};

/// What the gate reads of a manifest.
#[derive(Deserialize)]
struct Manifest {
    round_id: String,
    revision: u32,
    freeze: DateTime<Utc>,
    frozen_commit: String,
    frozen_by_hand: bool,
    submissions: Vec<Pinned>,
    outputs: Vec<Pinned>,
}

#[derive(Deserialize)]
struct Pinned {
    path: Option<String>,
    blob: Option<String>,
}

impl Manifest {
    fn load(source: &dyn Source, round_id: &str) -> Result<Self> {
        let path = paths::manifest(round_id);
        document::from_json(&path, &source.require(&path)?)
    }

    fn blob_of(&self, path: &str) -> Option<&str> {
        let mut files = self.submissions.iter().chain(&self.outputs);
        files.find(|file| file.path.as_deref() == Some(path))?.blob.as_deref()
    }
}

pub(super) struct Records<'a> {
    change: &'a PullRequest,
    base: &'a Hub,
    listings: &'a Listings,
    /// By round, each manifest that the change writes, or why it may not.
    written: BTreeMap<&'a str, Result<Manifest>>,
}

impl<'a> Records<'a> {
    pub(super) fn new(change: &'a PullRequest, base: &'a Hub, listings: &'a Listings) -> Self {
        let mut records = Self { change, base, listings, written: BTreeMap::new() };
        for path in change.changed.iter().filter(|path| change.head.exists(path)) {
            if let Some(round_id) = round_of(path).filter(|id| paths::manifest(id) == *path) {
                let manifest = records.check_written(round_id);
                records.written.insert(round_id, manifest);
            }
        }
        records
    }

    /// The report on a changed path, if it is among the records.
    pub(super) fn report(&self, path: &str) -> Option<FileReport> {
        let is_readme = path == format!("{}/README.md", paths::MANIFESTS);
        if !is_under(path, paths::MANIFESTS) || is_readme {
            return None;
        }
        let mut report = FileReport::new(path);
        report.record("valid_file_status", self.fault(path));
        Some(report)
    }

    /// Whether the change leaves a forecast of a closed round as the round's manifest has it: by
    /// restoring it, or by a rebuild.
    pub(super) fn accounts_for(&self, round_id: &str, path: &str, is_published: bool) -> bool {
        let entry = self.listings.head.get(path);
        let blob = entry.and_then(|entry| entry.blob.as_deref());
        let pins = |manifest: &Manifest| blob.is_some() && manifest.blob_of(path) == blob;
        match self.written.get(round_id) {
            // A working tree gives no blob ids, so there only the paths are compared.
            Some(Ok(new)) if is_published && blob.is_none() => {
                new.blob_of(path).is_some() == entry.is_some()
            }
            Some(Ok(new)) => pins(new),
            _ => {
                let differs =
                    self.listings.base.get(path).is_none_or(|old| old.blob.as_deref() != blob);
                differs && Manifest::load(&*self.change.base, round_id).is_ok_and(|old| pins(&old))
            }
        }
    }

    /// Whether the change also admits this very file to its round. That changes the configuration,
    /// so a person decides whether it merges.
    pub(super) fn admits(&self, Submission { round_id, model, path, .. }: &Submission) -> bool {
        let blob = self.listings.head.get(path).and_then(|entry| entry.blob.as_deref());
        let bytes = || self.change.head.read(paths::POLICY).ok().flatten();
        let policy = || Policy::parse(&bytes()?).ok();
        blob.is_some()
            && self.change.changed.contains(paths::POLICY)
            && policy().is_some_and(|policy| policy.admitted_blob(round_id, model) == blob)
    }

    fn fault(&self, path: &str) -> Option<Check> {
        let (was_there, is_there) = (self.change.base.exists(path), self.change.head.exists(path));
        let Some(round_id) = round_of(path) else {
            let stray =
                Check::fault(format!("{} holds only the records of rounds", paths::MANIFESTS));
            return is_there.then(|| stray.with_hint("move the file elsewhere"));
        };
        let problem = match self.written.get(round_id) {
            Some(written) if path == paths::manifest(round_id) => {
                written.as_ref().err()?.cause().to_owned()
            }
            _ if was_there && self.base.is_closed(round_id) => {
                let change = if is_there { "edited" } else { "removed or renamed" };
                format!("the file is {change}, but round {round_id} is closed")
            }
            Some(Ok(_)) => return None,
            _ if is_there => format!("it comes with no close or rebuild of round {round_id}"),
            _ => return None,
        };
        Some(Check::fault(text::one_line(&problem)).with_hint(
            "undo this; only `hubctl round close` and `hubctl round rebuild` write a round's records",
        ))
    }

    fn check_written(&self, round_id: &str) -> Result<Manifest> {
        let refuse = |cause: String| Err(Error::new(cause));
        let new = match Manifest::load(&*self.change.head, round_id) {
            Ok(new) if new.round_id == round_id && is_commit_id(&new.frozen_commit) => new,
            Ok(_) => return refuse(format!("this is not a record of round {round_id}")),
            Err(error) => return refuse(format!("this is not a manifest: {}", error.cause())),
        };
        match Manifest::load(&*self.change.base, round_id) {
            Ok(old) => self.check_is_rebuild(&old, &new)?,
            Err(error) if error.blames_machine() => return Err(error),
            // A damaged manifest may be restored.
            Err(_) => self.check_is_due(&new)?,
        }
        let mut earlier = (1..new.revision).map(|revision| earlier_path(round_id, revision));
        if let Some(missing) = earlier.find(|path| !self.change.head.exists(path)) {
            return refuse(format!("it is revision {}, but {missing} is missing", new.revision));
        }
        for Pinned { path, blob } in &new.outputs {
            let Some(path) = path else { continue };
            let is_changed = self.change.changed.contains(path);
            let files = if is_changed { &self.listings.head } else { &self.listings.base };
            if !files.get(path).is_some_and(|file| file.blob.is_none() || file.blob == *blob) {
                return refuse(format!("{} is not the file that it records", text::quote(path)));
            }
        }
        Ok(new)
    }

    fn check_is_rebuild(&self, old: &Manifest, new: &Manifest) -> Result<()> {
        let round_id = &new.round_id;
        let kept = self.change.head.read(&earlier_path(round_id, old.revision))?;
        if new.revision > old.revision
            && kept == self.change.base.read(&paths::manifest(round_id))?
        {
            return Ok(());
        }
        Err(Error::new(format!(
            "the file is edited, but round {round_id} is closed, and a rebuild would keep revision {}",
            old.revision
        )))
    }

    fn check_is_due(&self, new: &Manifest) -> Result<()> {
        let round = self.base.calendar().round(&new.round_id)?;
        let freeze = self.base.calendar().describe(round.freeze);
        let is_new = !self.base.is_closed(&round.id) && new.revision == 1;
        let problem = match () {
            () if round.is_skipped => "is skipped".to_owned(),
            () if new.frozen_by_hand => return Ok(()),
            () if self.change.window_at.is_some_and(|now| now <= round.freeze) => {
                format!("takes submissions until {freeze}")
            }
            () if is_new && new.freeze != round.freeze => format!("has another freeze, {freeze}"),
            () => return Ok(()),
        };
        Err(Error::new(format!("it would close round {}, which {problem}", round.id)))
    }
}

/// The round whose manifest a path is, or in whose folder of records it lies.
fn round_of(path: &str) -> Option<&str> {
    let inside = path.strip_prefix(paths::MANIFESTS)?.strip_prefix('/')?;
    let folder = inside.split_once('/').map(|(folder, _)| folder);
    folder.or(inside.strip_suffix(".json")).filter(|id| is_round_id(id))
}

fn earlier_path(round_id: &str, revision: u32) -> String {
    format!("{}/{round_id}/revision-{revision}.json", paths::MANIFESTS)
}

fn is_commit_id(text: &str) -> bool {
    text.len() >= 40 && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}
