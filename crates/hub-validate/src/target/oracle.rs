//! The output type ids and values of an oracle.

use foldhash::HashMap;
use hub_core::{Hub, OutputType, text};
use hub_table::{Table, Text, target_labels};

use super::table::borrowed;
use crate::report::{describe_row, quoted, shown};
use crate::{Check, FileReport};

/// The first row of an observation, and what is wrong with it.
type Fault = (usize, String);

pub(super) fn check(hub: &Hub, table: &Table, unit: &[String], report: &mut FileReport) {
    let (Some(types), Some(ids), Ok(values)) =
        (table.text("output_type"), table.text("output_type_id"), table.numbers("oracle_value"))
    else {
        return;
    };
    let labels = target_labels(table, hub.tasks());
    let unit = [borrowed(unit), vec!["output_type"]].concat();
    let mut listed = HashMap::default();
    let (mut id_faults, mut value_faults) = (Vec::new(), Vec::new());
    table.group_by(&unit).for_each(|rows| {
        let first = rows[0] as usize;
        let output_type = types.get(first).and_then(|name| name.parse().ok());
        let Some(kind @ (OutputType::Pmf | OutputType::Cdf)) = output_type else {
            let id = rows.iter().find_map(|row| ids.get(*row as usize));
            id_faults
                .extend(id.map(|id| (first, format!("has the id {}, not NA", text::quote(id)))));
            return;
        };
        let label = labels.get(first);
        let choices = listed.entry((label, kind)).or_insert_with(|| id_lists(hub, label, kind));
        match in_order(rows, ids, choices) {
            Ok(ordered) => {
                let ordered: Vec<f64> = ordered.iter().map(|row| values[*row as usize]).collect();
                value_faults
                    .extend(outcome_fault(kind, &ordered).map(|fault| (first, fault.into())));
            }
            Err(fault) => id_faults.push((first, fault)),
        }
    });
    let finding = |faults: &[Fault], hint: &str| {
        let describe =
            |(row, fault): &Fault| format!("{} {fault}", describe_row(table, &unit, *row));
        let found = Check::of_many(faults.iter().map(describe), faults.len(), "observation")?;
        Some(found.at_row(table, faults[0].0).with_hint(hint))
    };
    let hint = "give a row for each pmf or cdf id, and NA as the id of other output types";
    report.record("target_tbl_output_type_ids", finding(&id_faults, hint));
    let hint = "write 1 for the observed category, or for each threshold it is not above, else 0";
    report.record("target_tbl_oracle_value", finding(&value_faults, hint));
}

/// The lists of ids that a target's output type has in any round.
fn id_lists<'a>(hub: &'a Hub, label: Option<&str>, kind: OutputType) -> Vec<Vec<&'a str>> {
    let tasks = hub.tasks().model_tasks();
    let own =
        tasks.filter(|t| label.is_none() || t.targets.iter().any(|t| Some(t.label()) == label));
    own.filter_map(|task| Some(task.output(kind)?.ids())).collect()
}

/// The rows in the order of the list that they complete.
fn in_order(rows: &[u32], ids: &Text, choices: &[Vec<&str>]) -> Result<Vec<u32>, String> {
    let held: HashMap<Option<&str>, u32> =
        rows.iter().map(|r| (ids.get(*r as usize), *r)).collect();
    let attempt = |listed: &Vec<&str>| {
        let row_of = |id: &&str| {
            held.get(&Some(id)).copied().ok_or(format!("lacks the id {}", shown(Some(id))))
        };
        let ordered = listed.iter().map(row_of).collect::<Result<Vec<u32>, _>>()?;
        let mut own = rows.iter().map(|row| ids.get(*row as usize));
        match own.find(|id| held.len() > listed.len() && id.is_none_or(|id| !listed.contains(&id)))
        {
            Some(extra) => Err(format!("has the unlisted id {}", quoted(extra))),
            None => Ok(ordered),
        }
    };
    let attempts = choices.iter().map(attempt);
    attempts.reduce(Result::or).unwrap_or(Err("is not an output type of its target".into()))
}

fn outcome_fault(kind: OutputType, values: &[f64]) -> Option<&'static str> {
    match kind {
        _ if values.iter().any(|value| *value != 0.0 && *value != 1.0) => {
            Some("has a value other than 0 and 1")
        }
        OutputType::Pmf if values.iter().sum::<f64>() != 1.0 => Some("does not sum to 1"),
        OutputType::Cdf if !values.is_sorted() => Some("decreases"),
        _ => None,
    }
}
