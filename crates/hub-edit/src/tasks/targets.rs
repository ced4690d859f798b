//! Adding a target like another, and removing one.

use hub_core::{Error, Hub, Result, RoundConfig, Target, paths, text};
use serde_json::{Value, json};

use super::{TaskValues, checks};
use crate::Edit;
use crate::edit::json::{JsonText, escaped};
use crate::labels::spell_out;
use crate::rounds::AffectedRounds;

/// Each new target gets a model task of its own, so that it can later change by itself.
pub(super) fn add(affected: &mut AffectedRounds, change: &TaskValues) -> Result<Edit> {
    let mut edit = Edit::default();
    for new in &change.values {
        let mut copied = None;
        for index in &affected.entries {
            let config = &affected.hub.tasks().rounds[*index];
            if config.targets().iter().all(|target| target.label() != new) {
                let like = model_target(config, change)?;
                copy_model_task(
                    &mut affected.json,
                    (*index, config),
                    like,
                    new,
                    change.name.as_deref(),
                )?;
                copied = Some(like.label());
            }
        }
        if let Some(like) = copied {
            checks::copy(affected, &mut edit, like, new)?;
            edit.warnings.extend(left_out_by_policy(&affected.hub, new));
        }
    }
    Ok(edit)
}

/// The target that `--like` names, or else the round's only one.
fn model_target<'c>(config: &'c RoundConfig, change: &TaskValues) -> Result<&'c Target> {
    let targets = config.targets();
    let found = match &change.like {
        Some(like) => targets.iter().find(|target| target.label() == like),
        None => targets.first().filter(|_| targets.len() == 1),
    };
    let target = found.copied().ok_or_else(|| {
        let choices = text::suggest(
            change.like.as_deref().unwrap_or_default(),
            targets.iter().map(|t| t.label()),
        );
        Error::new(format!(
            "a new target must be like one that round {} has",
            config.ids.first().map_or("", |id| id)
        ))
        .with_hint(format!("name that with --like: {choices}"))
    })?;
    check_has_one_key(target).map(|()| target)
}

fn check_has_one_key(target: &Target) -> Result<()> {
    (target.keys.len() == 1).then_some(()).ok_or_else(|| {
        Error::new(format!("the target {} is named by several task ids together", target.label()))
            .in_file(paths::TASKS)
            .with_hint("edit that file by hand, and check it with `hubctl validate --config`")
    })
}

fn copy_model_task(
    json: &mut JsonText,
    (index, config): (usize, &RoundConfig),
    like: &Target,
    new: &str,
    name: Option<&str>,
) -> Result<()> {
    let key = &like.keys[0].0;
    for (at, task) in config.model_tasks.iter().enumerate() {
        let Some(place) = task.targets.iter().position(|own| own.label() == like.label()) else {
            continue;
        };
        let copy = json.repeat_item(&format!("/rounds/{index}/model_tasks"), at)?;
        let is_required =
            task.task_id(key).is_some_and(|id| id.required.iter().any(|own| own == like.label()));
        for (list, holds_it) in [("required", is_required), ("optional", !is_required)] {
            json.replace(
                &format!("{copy}/task_ids/{}/{list}", escaped(key)),
                &json!(holds_it.then_some([new])),
            )?;
        }
        let all = format!("{copy}/target_metadata");
        for other in (0..task.targets.len()).rev().filter(|other| *other != place) {
            json.remove(&all, &other.to_string())?;
        }
        let name = name.map_or_else(|| spell_out(new), str::to_owned);
        json.replace(&format!("{all}/0/target_id"), &new.into())?;
        json.replace(&format!("{all}/0/target_name"), &Value::from(name))?;
        json.replace(&format!("{all}/0/target_keys/{}", escaped(key)), &new.into())?;
        json.remove(&format!("{all}/0"), "description")?;
    }
    Ok(())
}

pub(super) fn remove(affected: &mut AffectedRounds, change: &TaskValues) -> Result<Edit> {
    let is_removed = |target: &Target| change.values.iter().any(|value| value == target.label());
    for index in affected.entries.clone() {
        let config = affected.hub.tasks().rounds[index].clone();
        config.targets().into_iter().try_for_each(check_has_one_key)?;
        if config.targets().into_iter().all(is_removed) {
            return Err(Error::new(format!(
                "round {} would ask for nothing",
                config.ids.first().map_or("", |id| id)
            ))
            .with_hint("add the new target first, or skip the round"));
        }
        for (at, task) in config.model_tasks.iter().enumerate().rev() {
            let pointer = format!("/rounds/{index}/model_tasks");
            if task.targets.iter().all(is_removed) {
                affected.json.remove(&pointer, &at.to_string())?;
                continue;
            }
            for (place, _) in
                task.targets.iter().enumerate().rev().filter(|(_, target)| is_removed(target))
            {
                affected
                    .json
                    .remove(&format!("{pointer}/{at}/target_metadata"), &place.to_string())?;
            }
            let lists = format!("{pointer}/{at}/task_ids/{}", escaped(&change.task_id));
            affected.keep_listed(&lists, |old| change.values.iter().all(|value| old != value))?;
        }
    }
    let mut edit = Edit::default();
    change.values.iter().try_for_each(|target| checks::retire(affected, &mut edit, target))?;
    Ok(edit)
}

/// A warning for each list of targets in hubctl.yml that lacks the new one.
fn left_out_by_policy(hub: &Hub, new: &str) -> Vec<String> {
    let policy = hub.policy();
    let ensembles = policy.ensembles.iter().map(|own| (own.model_id.as_str(), &own.targets));
    let baseline = policy.baseline.iter().map(|own| (own.model_id.as_str(), &own.targets));
    let lists = ensembles.chain(baseline).chain([("evaluation", &policy.evaluation.targets)]);
    let lacking =
        lists.filter(|(_, targets)| !targets.is_empty() && targets.iter().all(|own| own != new));
    lacking
        .map(|(owner, _)| {
            format!("hubctl.yml lists the `targets` of {owner}, and {new} is not among them")
        })
        .collect()
}
