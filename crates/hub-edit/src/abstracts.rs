//! Each model's narrative for a round.

use std::collections::BTreeSet;

use hub_core::{Error, Hub, ModelId, Result, paths, text};
use serde::Serialize;
use serde_json::json;

use crate::{Edit, teams, templates};

/// How far a team has got with its model's abstract for a round.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Progress {
    Missing,
    /// Some of the skeleton is not filled in.
    Unfinished,
    Written,
}

/// Writes an outline of a model's abstract, for its team to fill in. It refuses if the abstract is
/// already there.
pub fn skeleton(hub: &Hub, round_id: &str, model: &ModelId) -> Result<Edit> {
    let scenarios = hub.round_config(round_id)?.values_of("scenario_id");
    teams::registered(hub, model)?;
    if let Some(path) = find(hub, round_id, model) {
        return Err(Error::new("the abstract is already there").in_file(path).with_hint("edit it"));
    }
    let variables = json!({"model": model, "round": round_id, "scenarios": scenarios});
    let mut edit = Edit::default();
    let page = templates::render(templates::part("parts/abstract.md"), &variables)?;
    edit.changes.write(paths::model_abstract(model.as_str(), round_id), page);
    Ok(edit)
}

/// How far each team's model with a file or an abstract for the round has got.
pub fn progress(hub: &Hub, round_id: &str) -> Result<Vec<(ModelId, Progress)>> {
    hub.calendar().round(round_id)?;
    let submitted = hub.submissions_for(round_id)?.into_iter().map(|file| file.model);
    let written = hub.model_ids().filter(|model| find(hub, round_id, model).is_some()).cloned();
    let models = BTreeSet::from_iter(submitted.chain(written));
    let check_one = |model: ModelId| {
        let bytes = find(hub, round_id, &model).and_then(|path| hub.source().require(&path).ok());
        let progress = match bytes.as_deref().map(|bytes| text::decode(bytes).0) {
            None => Progress::Missing,
            Some(page) if page.trim().is_empty() || page.contains(teams::UNANSWERED) => {
                Progress::Unfinished
            }
            Some(_) => Progress::Written,
        };
        (model, progress)
    };
    Ok(models
        .into_iter()
        .filter(|model| !hub.policy().is_hub_model(model))
        .map(check_one)
        .collect())
}

/// The models in a round that lack a finished abstract; none in a hub that collects no abstracts.
pub fn lacking(hub: &Hub, round_id: &str) -> Result<Vec<ModelId>> {
    if hub.source().list(paths::ABSTRACTS)?.is_empty() {
        return Ok(Vec::new());
    }
    let unwritten = progress(hub, round_id)?.into_iter().filter(|(_, p)| *p != Progress::Written);
    Ok(unwritten.map(|(model, _)| model).collect())
}

/// Some hubs name an abstract like a submission.
fn find(hub: &Hub, round_id: &str, model: &ModelId) -> Option<String> {
    let names = [round_id.to_owned(), format!("{round_id}-{model}")];
    let places = names.map(|name| paths::model_abstract(model.as_str(), &name));
    places.into_iter().find(|path| hub.source().exists(path))
}
