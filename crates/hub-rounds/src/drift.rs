//! Changes to closed rounds. They are reported, and never absorbed.

use std::fmt;

use hub_core::{Hub, Result, Submission};
use hub_repo::Repo;
use serde::Serialize;

use crate::Manifest;

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Drift {
    pub round_id: String,
    pub path: String,
    pub kind: DriftKind,
    /// The file's blob id now, unless it was deleted.
    pub blob: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DriftKind {
    Changed,
    Added,
    Deleted,
}

/// Every file of a closed round that differs from its manifest. This is quick on a git tree; on a
/// folder it reads each of those files.
pub fn drift(hub: &Hub) -> Result<Vec<Drift>> {
    let mut found = Vec::new();
    for round_id in hub.closed_rounds()? {
        let Some(manifest) = Manifest::load(&**hub.source(), &round_id)? else { continue };
        let mut pinned = manifest.files();
        let mut report = |path: String, kind, blob| {
            found.push(Drift { round_id: round_id.clone(), path, kind, blob })
        };
        for file in hub.submissions_for(&round_id)? {
            let blob = blob_of(hub, &file);
            match pinned.remove(&*file.path) {
                Some(pinned) if Some(pinned) == blob.as_deref() => {}
                Some(_) => report(file.path, DriftKind::Changed, blob),
                None => report(file.path, DriftKind::Added, blob),
            }
        }
        pinned.into_keys().for_each(|path| report(path.to_owned(), DriftKind::Deleted, None));
    }
    Ok(found)
}

fn blob_of(hub: &Hub, file: &Submission) -> Option<String> {
    file.blob.clone().or_else(|| Repo::blob_id(&hub.source().require(&file.path).ok()?).ok())
}

impl fmt::Display for Drift {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = format!("{:?}", self.kind).to_lowercase();
        write!(f, "{} was {verb} after round {} froze", self.path, self.round_id)
    }
}
