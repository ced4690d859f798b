//! How strictly submissions are judged.

use serde::{Deserialize, Serialize};

/// The `validation` section of hubctl.yml, which makes the checks stricter or more lenient.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ValidationPolicy {
    /// Checks whose warnings count as failures.
    pub errors: Vec<String>,
    /// How a pull request is judged that edits or removes a merged forecast, or removes metadata.
    /// A closed round may never change, whatever this says.
    pub file_changes: FileChanges,
    /// Whether a forecast may be edited or removed while its round is open.
    pub changes_in_window: bool,
}

impl Default for ValidationPolicy {
    fn default() -> Self {
        Self { errors: Vec::new(), file_changes: FileChanges::Error, changes_in_window: true }
    }
}

/// How the gate treats a pull request that edits or removes a file that is already merged.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FileChanges {
    Error,
    Warn,
    Ignore,
}
