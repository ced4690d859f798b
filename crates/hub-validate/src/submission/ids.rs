//! The checks of a row's ids: `valid_vals`, `id_spelling`, `derived_task_id_vals`, `rows_unique`.

use foldhash::HashSet;
use hub_core::text;

use super::forecast::Forecast;
use super::rules::{Requirement, TaskRules};
use crate::Check;
use crate::columns::{repeats, rows_with, suggest_value};
use crate::report::{quoted, shown};

/// One finding per column at fault. Each row is held against the model task that it is nearest.
pub(super) fn valid_vals(forecast: &Forecast<'_>) -> Vec<Check> {
    let names = [&forecast.rules.keys[..], &["output_type", "output_type_id"]].concat();
    let diagnosis = Diagnosis::new(forecast);
    let mut rows_by_column = vec![Vec::new(); names.len()];
    for &row in &forecast.unfit {
        for column in diagnosis.faulty_columns(diagnosis.nearest(row), row) {
            rows_by_column[column].push(row);
        }
    }
    let finding = |(column, rows): (usize, Vec<u32>)| {
        let (_, hint) = diagnosis.explain(column, *rows.first()?);
        let describe = |row| diagnosis.explain(column, row as u32).0;
        Some(Check::of_cells(forecast.table, names[column], rows, describe)?.with_hint(hint))
    };
    rows_by_column.into_iter().enumerate().filter_map(finding).collect()
}

/// Columns are numbered: the keys, then the output type, then its id.
struct Diagnosis<'a> {
    forecast: &'a Forecast<'a>,
    /// Per column, the cost of differing in it. A row's target says best what it was meant to be.
    weights: Vec<usize>,
    /// By model task and pair, the output column at fault.
    output_faults: Vec<Vec<Option<usize>>>,
}

impl<'a> Diagnosis<'a> {
    fn new(forecast: &'a Forecast<'a>) -> Self {
        let rules = forecast.rules;
        let targets = rules.config.targets();
        let weight = |name: &&str| {
            let is_target_key = targets.iter().flat_map(|t| &t.keys).any(|(key, _)| key == name);
            if is_target_key { 100 } else { 2 }
        };
        let pairs = if forecast.unfit.is_empty() { &[] } else { &forecast.pairs[..] };
        let output_faults = rules.model_tasks.iter().map(|task| {
            let fault = pairs.iter().map(|pair| match task.offer(pair.output_type) {
                None => Some(rules.keys.len()),
                Some(at) => {
                    task.outputs[at].slot(pair.id).is_none().then_some(rules.keys.len() + 1)
                }
            });
            fault.collect()
        });
        let weights = rules.keys.iter().map(weight).chain([3, 1]).collect();
        Self { forecast, weights, output_faults: output_faults.collect() }
    }

    fn nearest(&self, row: u32) -> usize {
        let distance = |task: &usize| -> usize {
            self.faulty_columns(*task, row).map(|column| self.weights[column]).sum()
        };
        (0..self.output_faults.len()).min_by_key(distance).unwrap_or(0)
    }

    fn faulty_columns(&self, model_task: usize, row: u32) -> impl Iterator<Item = usize> {
        let forecast = self.forecast;
        let is_refused =
            move |key: &usize| forecast.requirement(model_task, *key, row) == Requirement::Refused;
        let output = self.output_faults[model_task][forecast.pair_of_row[row as usize] as usize];
        (0..forecast.keys.len()).filter(is_refused).chain(output)
    }

    /// The message and the hint.
    fn explain(&self, column: usize, row: u32) -> (String, String) {
        let Forecast { rules, keys, .. } = self.forecast;
        let task = &rules.model_tasks[self.nearest(row)];
        let Some(cells) = keys.get(column) else { return self.explain_output(task, row as usize) };
        let (name, cell) = (rules.keys[column], cells.get(row as usize));
        let is_known =
            |task: &TaskRules<'_>| task.requirement(column, cell) != Requirement::Refused;
        if rules.model_tasks.iter().any(is_known) {
            let allowed: Vec<_> =
                task.config.task_id(name).iter().flat_map(|t| t.values()).collect();
            let message = format!("{name} {} is not allowed {}", quoted(cell), scope(task));
            return (message, suggest_value(cell, &allowed));
        }
        let message = format!("{name} {} is not in this round", quoted(cell));
        (message, suggest_value(cell, &rules.config.values_of(name)))
    }

    fn explain_output(&self, task: &TaskRules<'_>, row: usize) -> (String, String) {
        let pair = self.forecast.pair(row);
        let Some(output) = task.offer(pair.output_type).map(|at| &task.outputs[at]) else {
            let cell = self.forecast.table.text("output_type").and_then(|cells| cells.get(row));
            let offered: Vec<_> =
                task.config.outputs.iter().map(|o| o.output_type.name()).collect();
            let message = format!("output_type {} is not offered {}", quoted(cell), scope(task));
            return (message, suggest_value(cell, &offered));
        };
        let (output_type, id) = (output.config.output_type, quoted(pair.id));
        match (&output.config.samples, pair.id) {
            (Some(_), None) => (
                "a sample has no output_type_id".to_owned(),
                "give the rows of each sample an id of their own".to_owned(),
            ),
            (Some(rules), Some(_)) => (
                format!("sample id {id} is over {} characters", rules.max_length.unwrap_or(0)),
                "shorten the ids".to_owned(),
            ),
            (None, _) => (
                format!("output_type_id {id} is not a {output_type} id {}", scope(task)),
                suggest_value(pair.id, &output.ids),
            ),
        }
    }
}

fn scope(task: &TaskRules<'_>) -> String {
    let labels: Vec<String> = task.config.targets.iter().map(|t| shown(Some(t.label()))).collect();
    match labels.len() {
        0 => "with the row's other values".to_owned(),
        _ => format!("for target {}", text::list_some(&labels, 3)),
    }
}

pub(super) fn id_spelling(forecast: &Forecast<'_>) -> Option<Check> {
    let ids = forecast.table.text("output_type_id")?;
    let first = *forecast.respelled.first()? as usize;
    let describe = |row: &u32| {
        let (written, listed) = (ids.get(*row as usize), forecast.pair(*row as usize).id);
        format!("level {} is listed as {}", quoted(written), quoted(listed))
    };
    let count = forecast.respelled.len();
    let found = Check::of_many(forecast.respelled.iter().map(describe), count, "level")?;
    let hint = "hubValidations rejects this spelling; `hubctl fix` writes the listed one";
    let found = found.at_row(forecast.table, first).in_column("output_type_id", ids.get(first));
    Some(found.with_hint(hint).warning())
}

pub(super) fn derived_task_id_vals(forecast: &Forecast<'_>) -> Vec<Check> {
    let (table, config) = (forecast.table, forecast.rules.config);
    let finding = |name: &String| {
        let cells = table.text(name)?;
        let task_ids = || config.model_tasks.iter().map(|task| task.task_id(name));
        let mut unlisted: HashSet<Option<&str>> = cells.per_code(|cell| cell).into_iter().collect();
        for task_id in task_ids() {
            if task_id.is_none_or(|task_id| task_id.is_null()) {
                unlisted.remove(&None);
            }
            for value in task_id.iter().flat_map(|task_id| task_id.values()) {
                unlisted.remove(&Some(value));
            }
        }
        let rows = rows_with(table, cells, |cell| unlisted.contains(&cell));
        let hint = suggest_value(cells.get(*rows.first()? as usize), &config.values_of(name));
        let describe = |row| format!("{name} {} is not in this round", quoted(cells.get(row)));
        Some(Check::of_cells(table, name, rows, describe)?.with_hint(hint))
    };
    config.derived_task_ids.iter().filter_map(finding).collect()
}

pub(super) fn rows_unique(forecast: &Forecast<'_>) -> Option<Check> {
    let pairs = forecast.pairs.len() as u64;
    let key_of = |row: usize| {
        u64::from(forecast.combinations.of_row[row]) * pairs + u64::from(forecast.pair_of_row[row])
    };
    let key_count = forecast.combinations.count() as u64 * pairs;
    repeats(forecast.table, key_count, key_of, |row| forecast.describe(row))
}
