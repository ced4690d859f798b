//! admin.json and target-data.json.

use std::collections::BTreeMap;

use chrono_tz::{TZ_VARIANTS, Tz};
use serde::{Deserialize, Deserializer};

use crate::{ColumnType, text};

/// The hub's admin.json: who runs it, its time zone, and the formats and folder of submissions.
#[derive(Debug, Clone, Deserialize)]
pub struct Admin {
    pub name: String,
    #[serde(default)]
    pub maintainer: String,
    #[serde(default)]
    pub contact: Contact,
    #[serde(deserialize_with = "time_zone")]
    pub timezone: Tz,
    #[serde(rename = "file_format")]
    pub file_formats: Vec<String>,
    #[serde(default = "usual_output_dir", deserialize_with = "folder")]
    pub model_output_dir: String,
    repository: Option<Repository>,
    repository_url: Option<String>,
}

/// A person to write to, such as the hub's admin or a model's contributor.
#[derive(Debug, Clone, Default, PartialEq, Eq, Deserialize)]
#[serde(default)]
pub struct Contact {
    pub name: String,
    pub email: String,
}

#[derive(Debug, Clone, Deserialize)]
struct Repository {
    owner: Option<String>,
    name: Option<String>,
    url: Option<String>,
}

impl Admin {
    /// The owner that `init` writes when it is told none. GitHub allows no `_` in an owner's name,
    /// so this can never be somebody else's.
    pub const UNKNOWN_OWNER: &str = "YOUR_ORGANIZATION";

    /// Whether the repository's owner is still [`Self::UNKNOWN_OWNER`].
    pub fn has_placeholder_repository(&self) -> bool {
        self.repository.as_ref().is_some_and(|r| r.owner.as_deref() == Some(Self::UNKNOWN_OWNER))
    }

    /// The repository's web address, unless it is a placeholder.
    pub fn repository_url(&self) -> Option<String> {
        match &self.repository {
            _ if self.has_placeholder_repository() => None,
            Some(Repository { owner: Some(owner), name: Some(name), .. }) => {
                Some(format!("https://github.com/{owner}/{name}"))
            }
            Some(repository) => repository.url.clone(),
            None => self.repository_url.clone(),
        }
    }
}

fn usual_output_dir() -> String {
    "model-output".to_owned()
}

fn folder<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
    let written = String::deserialize(deserializer)?;
    let folder = written.trim_start_matches("./").trim_end_matches('/');
    crate::source::check_path(folder).map_err(serde::de::Error::custom)?;
    Ok(folder.to_owned())
}

fn time_zone<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Tz, D::Error> {
    let name = String::deserialize(deserializer)?;
    name.parse().map_err(|_| {
        let nearest = text::nearest(&name, TZ_VARIANTS.iter().map(|zone| zone.name()));
        let example = nearest.unwrap_or("America/New_York");
        serde::de::Error::custom(format!("{name:?} is not a time zone name like {example}"))
    })
}

/// The hub's optional target-data.json, which says which columns identify an observation.
#[derive(Debug, Clone, Deserialize)]
pub struct TargetConfig {
    pub observable_unit: Vec<String>,
    pub date_col: String,
    #[serde(default)]
    pub versioned: bool,
    #[serde(default, rename = "time-series")]
    pub time_series: DatasetConfig,
    #[serde(default, rename = "oracle-output")]
    pub oracle_output: DatasetConfig,
}

/// What target-data.json overrides or adds for the time series alone, or for the oracle output.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct DatasetConfig {
    pub observable_unit: Option<Vec<String>>,
    pub versioned: Option<bool>,
    pub non_task_id_schema: BTreeMap<String, ColumnType>,
    pub has_output_type_ids: bool,
}
