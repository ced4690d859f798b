//! How strictly submissions are judged.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ValidationPolicy {
    /// Checks whose warnings count as failures.
    pub errors: Vec<String>,
}
