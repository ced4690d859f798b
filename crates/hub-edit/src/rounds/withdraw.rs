//! Withdrawing a file, or some of its tasks.

use std::collections::BTreeMap;

use hub_core::policy::Withdrawal;
use hub_core::{Error, Hub, ModelId, Result, text};
use hub_table::{ForecastReader, Lookup, withdrawn_rows};
use serde_json::json;

use super::exceptions::stated;
use crate::Edit;

/// Withdraws, for a reason, the rows of a model's file that `tasks` picks, or all if it is empty.
/// With no reason it undoes that withdrawal or, if `tasks` is empty, every one of the file.
pub fn withdraw(
    hub: &Hub,
    round_id: &str,
    model: &ModelId,
    tasks: &[(String, Vec<String>)],
    reason: Option<&str>,
) -> Result<Edit> {
    let mut all = hub.policy().withdrawals(round_id, model).to_vec();
    let given = Withdrawal::new(
        reason.map(stated).transpose()?.unwrap_or_default(),
        spelled(hub, round_id, tasks)?,
    );
    let mut warnings = Vec::new();
    if reason.is_some() {
        check_has_rows(hub, round_id, model, &given)?;
        all.retain(|earlier| earlier.tasks != given.tasks);
        all.push(given);
        if !hub.is_closed(round_id) {
            warnings.push("this also holds for a corrected file, until it is undone".to_owned());
        }
    } else if all.extract_if(.., |old| tasks.is_empty() || old.tasks == given.tasks).count() == 0 {
        return Err(Error::new(format!(
            "nothing like that is withdrawn of {model} in round {round_id}"
        ))
        .with_hint("hub-config/hubctl.yml lists what is, under `withdrawn`"));
    }
    let listed = (!all.is_empty()).then(|| json!(all));
    let mut edit = Edit::of_policy(hub, &[(&["withdrawn", round_id, model.as_str()], listed)])?;
    edit.warnings.extend(warnings);
    Ok(edit)
}

/// The values as the hub lists them, in order. A place may be given by its name.
fn spelled(
    hub: &Hub,
    round_id: &str,
    tasks: &[(String, Vec<String>)],
) -> Result<BTreeMap<String, Vec<String>>> {
    let mut spelled = BTreeMap::<String, Vec<String>>::new();
    for (name, values) in tasks {
        let config = hub.round_config(round_id)?;
        if config.values_of(name).is_empty() || values.is_empty() {
            return Err(Error::new(format!(
                "round {round_id} has no task id {} with such values",
                text::quote(name)
            ))
            .with_hint(text::suggest(name, config.task_id_names())));
        }
        let (lookup, own) =
            (Lookup::new(hub, name, &[])?, spelled.entry(name.clone()).or_default());
        for value in values {
            let unknown = || {
                Error::new(format!("the hub has no {name} {}", text::quote(value)))
                    .with_hint(text::suggest(value, config.values_of(name)))
            };
            own.push(lookup.find(value)?.ok_or_else(unknown)?.to_owned());
        }
        own.sort();
        own.dedup();
    }
    Ok(spelled)
}

fn check_has_rows(
    hub: &Hub,
    round_id: &str,
    model: &ModelId,
    withdrawal: &Withdrawal,
) -> Result<()> {
    hub.calendar().round(round_id)?;
    let files = hub.submissions_for(round_id)?;
    let Some(file) = files.iter().find(|file| file.model == *model) else {
        let submitted = files.iter().map(|file| file.model.as_str());
        return Err(Error::new(format!("{model} has no file for round {round_id}"))
            .with_hint(text::suggest(model.as_str(), submitted)));
    };
    if withdrawal.tasks.is_empty()
        || withdrawn_rows(&ForecastReader::new(hub).read_whole(file)?, withdrawal).contains(&true)
    {
        return Ok(());
    }
    Err(Error::new(format!("no row has {}", withdrawal.describe_tasks()))
        .in_file(&file.path)
        .with_hint("check --where"))
}
