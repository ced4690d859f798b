//! Giving a model another id.

use chrono::{DateTime, Utc};
use hub_core::{Changes, Error, Hub, Model, ModelId, Renames, Result, RoundState, paths, text};
use hub_validate::{Roster, Validator};
use serde_json::json;

use super::registered;
use crate::Edit;
use crate::edit::refusal;
use crate::edit::yaml::YamlText;

/// Moves the model's metadata, forecasts and abstracts to the new id, and records the old one in
/// hubctl.yml, by which closed rounds still know it.
pub fn rename(hub: &Hub, old: &ModelId, new: &ModelId, now: DateTime<Utc>) -> Result<Edit> {
    let model = registered(hub, old)?;
    check_may_rename(hub, old, new, now)?;
    let renames = Renames::one(old.clone(), new.clone());
    let mut changes = Changes::default();
    for folder in [&hub.admin().model_output_dir, paths::ABSTRACTS] {
        if let Some(taken) = hub.source().list(&format!("{folder}/{new}"))?.first() {
            return Err(Error::new(format!("{new} already has files"))
                .in_file(&taken.path)
                .with_hint("choose another id"));
        }
        for entry in hub.source().list(&format!("{folder}/{old}"))? {
            changes.write(renames.path(&entry.path), hub.source().require(&entry.path)?);
            changes.remove(entry.path);
        }
    }
    let path = renames.path(&model.path);
    changes.remove(&model.path);
    changes.write(&path, metadata(hub, model, new)?);
    changes.write(paths::POLICY, policy(hub, old, new)?);

    let mut edit = Edit::of_config(hub.source(), changes)?;
    let before = Validator::new(hub).metadata(&model.path);
    let report = Validator::new(&edit.preview(hub)?).metadata(&path);
    if let Some(failure) = report.failures().next().filter(|_| before.is_valid()) {
        return Err(refusal(&format!("the metadata of {new} would not be valid"), failure));
    }
    edit.warnings.extend(
        report.warnings().filter(|w| w.name == "metadata_designation").map(|w| w.message.clone()),
    );
    Ok(edit)
}

fn check_may_rename(hub: &Hub, old: &ModelId, new: &ModelId, now: DateTime<Utc>) -> Result<()> {
    if hub.policy().published_models().any(|own| own == old) {
        return Err(Error::new(format!(
            "the hub builds {old}, and closed rounds are proved by its files"
        ))
        .with_hint("give it another `model_id` in hubctl.yml, which holds from the next close"));
    }
    if old.as_str().eq_ignore_ascii_case(new.as_str()) {
        return Err(Error::new(format!("{new} is {old}, or differs from it only in letter case"))
            .with_hint("choose another id, since Windows and macOS take the two for one folder"));
    }
    Roster::of(hub, false)?.without(hub, old).claim(new)?;
    // A file that moves after its deadline would seem to have come late.
    for file in hub.submissions()?.iter().filter(|file| file.model == *old) {
        let state = hub.calendar().round(&file.round_id).map(|round| hub.state(round, now));
        if matches!(state, Ok(RoundState::Grace | RoundState::Frozen)) {
            return Err(Error::new(format!(
                "round {} is past its deadline, and not yet closed",
                file.round_id
            ))
            .with_hint("wait for its close, pull, and then rename the model"));
        }
    }
    Ok(())
}

fn metadata(hub: &Hub, model: &Model, new: &ModelId) -> Result<String> {
    let mut file = YamlText::open(&model.path, &hub.source().require(&model.path)?)?;
    for (field, value) in
        [("team_abbr", new.team()), ("model_abbr", new.model()), ("model_id", new.as_str())]
    {
        if model.fields.contains_key(field) {
            file.set(&[field], Some(value.into()))?;
        }
    }
    Ok(file.into_text())
}

/// hubctl.yml with the new id wherever the old one stood, and the old one under `renamed`.
fn policy(hub: &Hub, old: &ModelId, new: &ModelId) -> Result<String> {
    let mut renamed = hub.policy().renamed.clone();
    renamed.remove(new);
    renamed.values_mut().filter(|id| *id == old).for_each(|id| id.clone_from(new));
    renamed.insert(old.clone(), new.clone());

    let without = Edit::policy_changes(hub, &[(&["renamed"], None)])?;
    let bytes = hub_core::Source::require(&without, paths::POLICY)?;
    let is_outside_id = |c: char| !c.is_alphanumeric() && !"_-".contains(c);
    let replace = |piece: &str| match piece.strip_prefix(old.as_str()) {
        Some(rest) if rest.chars().all(is_outside_id) => format!("{new}{rest}"),
        _ => piece.to_owned(),
    };
    let replaced =
        String::from_iter(text::decode(&bytes).0.split_inclusive(is_outside_id).map(replace));
    let mut file = YamlText::open(paths::POLICY, replaced.as_bytes())?;
    file.set(&["renamed"], Some(json!(renamed)))?;
    Ok(file.into_text())
}
