//! `columns`: the task ids whose roles their names do not show.

use serde::{Deserialize, Serialize};

/// The `columns` section of hubctl.yml, which gives task ids their roles. Each value is the name of
/// a task id, or `none` where the hub has no such task id.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ColumnsPolicy {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizon: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_date: Option<String>,
}

impl ColumnsPolicy {
    /// The value that says that no task id has a role.
    pub const NONE: &str = "none";

    /// Each key that is set, with its value.
    pub fn entries(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let all = [
            ("location", &self.location),
            ("horizon", &self.horizon),
            ("origin", &self.origin),
            ("target_date", &self.target_date),
        ];
        all.into_iter().filter_map(|(key, name)| Some((key, name.as_deref()?)))
    }
}
