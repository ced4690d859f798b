//! Giving the target data a column for a new task id, such as an age group.

use hub_core::{Changes, ColumnTypes, Hub, Result, paths};
use hub_table::{Format, Stored, Table, Text, dataset_files, read_exact};

use super::lists::append;
use crate::Edit;
use crate::edit::json::JsonText;
use crate::rounds::AffectedRounds;

/// Adds the task id to target-data.json, and as a column of nulls to the datasets. Their rows are
/// then of the whole population, which is what the earlier rounds forecast.
pub(super) fn follow(hub: &Hub, affected: &AffectedRounds, name: &str) -> Result<Edit> {
    let mut tasks = Changes::default();
    tasks.write(paths::TASKS, affected.json.text());
    let after = Hub::open(tasks.over(hub.source().clone()))?;
    let mut edit = Edit::default();
    if !after.conventions().series_columns().contains(&name) {
        return Ok(edit);
    }
    if let Some(bytes) = hub.source().read(paths::TARGET_CONFIG)? {
        let mut json = JsonText::open(paths::TARGET_CONFIG, &bytes)?;
        for unit in
            ["", "/time-series", "/oracle-output"].map(|own| format!("{own}/observable_unit"))
        {
            if json.get(&unit)?.as_array().is_some_and(|names| names.iter().all(|own| own != name))
            {
                append(&mut json, &unit, &[name.into()])?;
            }
        }
        edit.changes.write(paths::TARGET_CONFIG, json.into_text());
    }
    for path in [dataset_files(hub, "time-series")?, dataset_files(hub, "oracle-output")?].concat()
    {
        let table = read_exact(&path, &hub.source().require(&path)?, &[])?;
        if table.column(name).is_none() && !path.contains(&format!("/{name}=")) {
            let (types, nulls) = (stored_types(&table), Text::repeat(None, table.rows()));
            let bytes = table.with_text(name, nulls).encode(Format::from_path(&path)?, &types)?;
            edit.changes.write(path, bytes);
        }
    }
    let is_new = !hub.tasks().task_id_names().contains(&name);
    if is_new && !hub.conventions().observation_files().is_empty() {
        edit.warnings
            .push(format!("say under `observations` in hubctl.yml which column holds {name}"));
    }
    if is_new && after.tasks().model_tasks().any(|task| task.task_id(name).is_none()) {
        edit.warnings.push(format!(
            "import the observations by {name}, with their past for the baseline; forecasts without \
             {name} are still scored against totals, so import those too"
        ));
    }
    if is_new
        && hub
            .policy()
            .derived_targets
            .values()
            .any(|own| own.rule == hub_core::policy::DerivationRule::RateTrend)
    {
        edit.warnings
            .push(format!("rate trends go by a location's whole population, whatever the {name}"));
    }
    Ok(edit)
}

/// The types that a table's columns had in their file.
pub(super) fn stored_types(table: &Table) -> ColumnTypes {
    let typed = table.columns().iter().filter_map(|column| match column.stored {
        Stored::Typed(stored) => Some((column.name.clone(), stored)),
        _ => None,
    });
    typed.collect()
}
