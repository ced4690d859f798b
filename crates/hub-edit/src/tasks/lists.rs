//! Editing the values of a task id that does not name the targets.

use std::collections::BTreeSet;

use hub_core::{ColumnType, Error, Hub, ModelTask, OutputType, Result, RoundConfig, text};
use serde_json::{Value, json};

use super::{Role, TaskValues};
use crate::edit::json::{JsonText, escaped};
use crate::rounds::AffectedRounds;

pub(super) fn add(affected: &mut AffectedRounds, change: &TaskValues, role: Role) -> Result<()> {
    let AffectedRounds { hub, json, entries, .. } = affected;
    let (name, values) = (&change.task_id, typed(hub, change));
    for index in entries {
        let config = &hub.tasks().rounds[*index];
        let is_new = !config.task_id_names().contains(&name.as_str());
        for (at, task) in config.model_tasks.iter().enumerate() {
            let pointer = format!("/rounds/{index}/model_tasks/{at}");
            let is_chosen = is_chosen(hub, task, change, role)?;
            let Some(listed) = task.task_id(name) else {
                // Every model task of a round has the same task ids, if only as nulls.
                let lists = json!({"required": null, "optional": is_chosen.then_some(&values)});
                json.insert_member(
                    &format!("{pointer}/task_ids"),
                    hub.conventions().location_column(),
                    name,
                    &lists,
                )?;
                if is_new && is_chosen {
                    separate_samples(json, &pointer, task, name)?;
                }
                continue;
            };
            if !is_chosen || (listed.is_null() && change.targets.is_empty()) {
                continue;
            }
            let lacking = change
                .values
                .iter()
                .zip(&values)
                .filter(|(new, _)| listed.values().all(|old| old != *new));
            let lacking = Vec::from_iter(lacking.map(|(_, value)| value.clone()));
            let list = if listed.optional.is_empty() && !listed.required.is_empty() {
                "required"
            } else {
                "optional"
            };
            append(json, &format!("{pointer}/task_ids/{}/{list}", escaped(name)), &lacking)?;
            if role == Role::Horizon {
                add_target_dates(hub, json, (&pointer, config, task), &change.values)?;
            }
        }
    }
    Ok(())
}

pub(super) fn remove(affected: &mut AffectedRounds, change: &TaskValues, role: Role) -> Result<()> {
    let name = &change.task_id;
    for index in affected.entries.clone() {
        let config = affected.hub.tasks().rounds[index].clone();
        let is_dropped = change.targets.is_empty()
            && config.values_of(name).iter().all(|old| change.values.iter().any(|v| v == old));
        for (at, task) in config.model_tasks.iter().enumerate() {
            let pointer = format!("/rounds/{index}/model_tasks/{at}");
            let Some(listed) = task.task_id(name) else { continue };
            if is_dropped && role == Role::Other {
                affected.json.remove(&format!("{pointer}/task_ids"), name)?;
                if let Some(place) =
                    compound_set(task).and_then(|set| set.iter().position(|own| own == name))
                {
                    affected
                        .json
                        .remove(&format!("{pointer}/{COMPOUND_SET}"), &place.to_string())?;
                }
            } else if !listed.is_null() && is_chosen(&affected.hub, task, change, Role::Other)? {
                if listed.values().all(|old| change.values.iter().any(|value| value == old)) {
                    let target = task.targets.first().map_or("a target", |target| target.label());
                    return Err(Error::new(format!("{target} would be left with no {name}"))
                        .with_hint("keep one, or remove the target"));
                }
                let is_kept =
                    |old: &Value| !change.values.iter().any(|value| is_written(old, value));
                affected.keep_listed(&format!("{pointer}/task_ids/{}", escaped(name)), is_kept)?;
            }
        }
    }
    Ok(())
}

const COMPOUND_SET: &str = "output_type/sample/output_type_id_params/compound_taskid_set";

fn compound_set(task: &ModelTask) -> Option<&Vec<String>> {
    task.output(OutputType::Sample)?.samples.as_ref()?.compound_taskid_set.as_ref()
}

/// Lets each value of a new task id have trajectories of its own.
fn separate_samples(
    json: &mut JsonText,
    pointer: &str,
    task: &ModelTask,
    name: &str,
) -> Result<()> {
    compound_set(task)
        .map_or(Ok(()), |_| append(json, &format!("{pointer}/{COMPOUND_SET}"), &[name.into()]))
}

fn is_written(listed: &Value, value: &str) -> bool {
    listed.as_f64().map_or_else(|| listed == value, |number| text::number(number) == value)
}

/// Adds values at the end of a list, which may be null.
pub(super) fn append(json: &mut JsonText, pointer: &str, values: &[Value]) -> Result<()> {
    let length = json.get(pointer)?.as_array().map_or(0, Vec::len);
    if values.is_empty() { Ok(()) } else { json.insert(pointer, length, values) }
}

/// The values as numbers where the task id holds numbers, and otherwise as text.
fn typed(hub: &Hub, change: &TaskValues) -> Vec<Value> {
    let is_numeric = matches!(
        hub.tasks().column_types.get(&change.task_id),
        Some(ColumnType::Integer | ColumnType::Double)
    );
    let value = |written: &String| match written.parse() {
        Ok(number) if is_numeric => Value::Number(number),
        _ => written.as_str().into(),
    };
    change.values.iter().map(value).collect()
}

/// Whether a change is for this model task. A trend's thresholds are set for each horizon, so it
/// gains one only if it is named.
fn is_chosen(hub: &Hub, task: &ModelTask, change: &TaskValues, role: Role) -> Result<bool> {
    let known = Vec::from_iter(hub.tasks().targets().into_iter().map(|target| target.label()));
    if let Some(unknown) = change.targets.iter().find(|named| !known.contains(&named.as_str())) {
        return Err(Error::new(format!("the hub has no target {}", text::quote(unknown)))
            .with_hint(text::suggest(unknown, known)));
    }
    let labels = task.targets.iter().map(|target| target.label());
    if change.targets.is_empty() {
        return Ok(role != Role::Horizon
            || !labels.into_iter().any(|label| hub.policy().derived_targets.contains_key(label)));
    }
    let (named, others): (Vec<_>, Vec<_>) =
        labels.partition(|label| change.targets.iter().any(|own| own == label));
    match (named.first(), others.is_empty()) {
        (Some(label), false) => {
            Err(Error::new(format!("{label} shares its task ids with {}", others.join(", ")))
                .with_hint("name those with --target too"))
        }
        (named, _) => Ok(named.is_some()),
    }
}

/// Lists the dates that the new horizons reach from each of the entry's rounds.
fn add_target_dates(
    hub: &Hub,
    json: &mut JsonText,
    (pointer, config, task): (&str, &RoundConfig, &ModelTask),
    horizons: &[String],
) -> Result<()> {
    let (dates, mut reached) = (hub_table::dates(hub), BTreeSet::new());
    let column = hub.conventions().columns_of(config).target_date;
    let Some(listed) = column.and_then(|name| task.task_id(&name)).filter(|id| !id.is_null())
    else {
        return Ok(());
    };
    for id in &config.ids {
        let origin = hub.calendar().round(id)?.date;
        for rule in dates.rules(id, task)? {
            reached
                .extend(horizons.iter().filter_map(|steps| rule.date(origin, steps.parse().ok()?)));
        }
    }
    let lacking = reached
        .iter()
        .map(ToString::to_string)
        .filter(|date| listed.values().all(|old| old != date));
    let list = format!("{pointer}/task_ids/{}/optional", escaped(&listed.name));
    for date in lacking {
        let earlier = json
            .get(&list)?
            .as_array()
            .map_or(0, |all| all.iter().take_while(|old| old.as_str() < Some(&date)).count());
        json.insert(&list, earlier, &[date.into()])?;
    }
    Ok(())
}
