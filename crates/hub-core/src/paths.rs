//! Where things are in a hub.

pub const ADMIN: &str = "hub-config/admin.json";
pub const TASKS: &str = "hub-config/tasks.json";
pub const TARGET_CONFIG: &str = "hub-config/target-data.json";
pub const METADATA_SCHEMA: &str = "hub-config/model-metadata-schema.json";
pub const VALIDATIONS: &str = "hub-config/validations.yml";
pub const POLICY: &str = "hub-config/hubctl.yml";
pub const METADATA: &str = "model-metadata";
pub const ABSTRACTS: &str = "model-abstracts";
pub const TARGET_DATA: &str = "target-data";
pub const LOCATIONS: &str = "auxiliary-data/locations.csv";
pub const MANIFESTS: &str = "auxiliary-data/rounds";
pub const EVALUATION: &str = "auxiliary-data/evaluation";

/// A round is closed exactly when this file exists.
pub fn manifest(round_id: &str) -> String {
    format!("{MANIFESTS}/{round_id}.json")
}

/// The name of a closed round's annotated tag.
pub fn round_tag(round_id: &str) -> String {
    format!("round/{round_id}")
}

pub fn model_abstract(model_id: &str, round_id: &str) -> String {
    format!("{ABSTRACTS}/{model_id}/{round_id}.md")
}

/// The last part of a path.
pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
