//! What one run leaves for the next. It saves requests and work, and may be lost at any time.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::{DateTime, Utc};
use hub_core::{Error, Result};
use serde::{Deserialize, Serialize};

use crate::review::PullRecord;

/// It holds no secret.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    /// The release of hubctl and the repository that all this holds for.
    subject: String,
    /// By URL.
    pub(crate) pages: BTreeMap<String, Page>,
    /// When the rate limit that was last met ends.
    pub(crate) limited_until: Option<DateTime<Utc>>,
    /// The open pull requests, by number.
    pub(crate) pulls: BTreeMap<u64, PullRecord>,
}

/// A reply, kept for a conditional request.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Page {
    pub(crate) etag: String,
    pub(crate) body: String,
    pub(crate) next: Option<String>,
    /// A page that a whole run has not asked for is dropped.
    #[serde(skip)]
    pub(crate) is_used: bool,
}

impl Memory {
    /// Starts afresh if the file is missing, damaged or about something else.
    pub(crate) fn load(path: &Path, repository_url: &str) -> Self {
        let subject = format!("{} {repository_url}", env!("CARGO_PKG_VERSION"));
        let stored = std::fs::read(path).ok().and_then(|b| serde_json::from_slice::<Self>(&b).ok());
        stored
            .filter(|stored| stored.subject == subject)
            .unwrap_or(Self { subject, ..Self::default() })
    }

    pub(crate) fn save(&mut self, path: &Path) -> Result<()> {
        self.pages.retain(|_, page| page.is_used);
        let bytes = serde_json::to_vec(self).map_err(|error| Error::new(error.to_string()))?;
        if std::fs::read(path).is_ok_and(|stored| stored == bytes) {
            return Ok(());
        }
        hub_core::write_file(path, &bytes)
    }
}
