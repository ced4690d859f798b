//! Where things are in a hub.

/// The file that names the hub, its contact and its time zone.
pub const ADMIN: &str = "hub-config/admin.json";
/// The file that says what each round asks for.
pub const TASKS: &str = "hub-config/tasks.json";
/// The optional file that describes the columns of the target data.
pub const TARGET_CONFIG: &str = "hub-config/target-data.json";
/// The JSON schema that each model's metadata must meet.
pub const METADATA_SCHEMA: &str = "hub-config/model-metadata-schema.json";
/// The optional file that turns on further checks of submissions.
pub const VALIDATIONS: &str = "hub-config/validations.yml";
/// The file of hubctl's own settings.
pub const POLICY: &str = "hub-config/hubctl.yml";
/// The folder with one metadata file for each model.
pub const METADATA: &str = "model-metadata";
/// The folder in which teams describe their methods, round by round.
pub const ABSTRACTS: &str = "model-abstracts";
/// The folder of the time series and the oracle output.
pub const TARGET_DATA: &str = "target-data";
/// The table of locations' names and populations, unless the policy names another.
pub const LOCATIONS: &str = "auxiliary-data/locations.csv";
/// The folder with one manifest for each closed round.
pub const MANIFESTS: &str = "auxiliary-data/rounds";
/// The folder in which scores are published.
pub const EVALUATION: &str = "auxiliary-data/evaluation";

/// The path of a round's manifest. A round is closed exactly when this file exists.
pub fn manifest(round_id: &str) -> String {
    format!("{MANIFESTS}/{round_id}.json")
}

/// The name of a closed round's annotated tag.
pub fn round_tag(round_id: &str) -> String {
    format!("round/{round_id}")
}

/// The usual path of a team's description of its model's methods for one round.
pub fn model_abstract(model_id: &str, round_id: &str) -> String {
    format!("{ABSTRACTS}/{model_id}/{round_id}.md")
}

/// The last part of a path.
pub fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
