//! From the members' rows to each slot's forecasts.

use std::borrow::Cow;
use std::collections::BTreeSet;

use foldhash::HashMap;
use hub_core::{OutputType, Result, text};
use hub_table::{Table, Text, parse_number};
use rayon::prelude::*;

use super::summaries::Summaries;
use super::{Membership, Purpose};
use crate::task_grid::{Forecast, Forecasts, Slot, TaskGrid};

/// A pmf whose sum is further than this from 1 is not one.
const PMF_TOLERANCE: f64 = 1e-4;

/// Refuses a table that is not a forecast for this round.
pub(super) fn check(task_grid: &TaskGrid<'_>, table: &Table) -> Result<()> {
    for name in task_grid.columns.iter().chain(&["output_type", "output_type_id"]) {
        table.require_text(name)?;
    }
    table.numbers("value")?;
    let first_odd = |cells: &Text, is_odd: &dyn Fn(Option<&str>) -> bool| {
        let is_odd = cells.per_code(is_odd);
        let row = cells.codes().iter().position(|code| is_odd[*code as usize])?;
        Some((row, text::quote(cells.get(row).unwrap_or("NA"))))
    };
    let id = &*task_grid.round.id;
    if let Some(name) = &task_grid.config.id_column
        && let Some((row, found)) = first_odd(table.require_text(name)?, &|cell| cell != Some(id))
    {
        let cause = format!("{name} is {found}, but the file is named for round {id}");
        return Err(table.error_at(row, cause).with_hint("correct the rows, or rename the file"));
    }
    let is_unknown = |cell: Option<&str>| cell.is_none_or(|c| c.parse::<OutputType>().is_err());
    match first_odd(table.require_text("output_type")?, &is_unknown) {
        Some((row, found)) => Err(table
            .error_at(row, format!("{found} is not an output type"))
            .with_hint("`hubctl validate` lists all that is wrong with the file")),
        None => Ok(()),
    }
}

/// The forecasts of the given types, for the targets that each member may enter for. Every table
/// has passed [`check`], and `ids` has its output type ids.
pub(super) fn gather<'a>(
    task_grid: &TaskGrid<'a>,
    membership: &mut Membership<'_, 'a>,
    ids: &'a [Cow<'a, Text>],
    types: &BTreeSet<OutputType>,
    purpose: Purpose,
) -> Result<Forecasts<'a>> {
    let listed = listed_order(task_grid);
    let mut summaries =
        Summaries::new(task_grid, &membership.members, types, &mut membership.notes);
    let members = || membership.members.par_iter().enumerate();
    let split = |place: usize, targets: &BTreeSet<String>, types: &BTreeSet<OutputType>| {
        split(
            task_grid,
            place,
            membership.members[place].table,
            &ids[place],
            targets,
            types,
            &listed,
        )
    };
    let own = members().map(|(place, member)| split(place, &member.targets, types));
    let own: Vec<_> = own.collect::<Result<_>>()?;
    // A close settles members' levels itself. An analysis needs them to be the same.
    if purpose == Purpose::Analysis {
        summaries.follow_levels_of(&own);
    }
    let made = members().map(|(place, _)| match summaries.sources(place) {
        sources if sources.is_empty() => Ok(Vec::new()),
        sources => {
            let samples = split(place, &sources, &[OutputType::Sample].into())?;
            Ok(summaries.of(place, &samples, &own[place]))
        }
    });
    let made: Vec<_> = made.collect::<Result<_>>()?;
    for (slot, forecast) in made.iter().flatten() {
        let model = &membership.members[forecast.member].model;
        let what = format!("{model} has a task worked out from its samples");
        membership.notes.count(what, || task_grid.describe(slot));
    }
    let by_member = own.into_iter().zip(made).map(|(own, made)| own.into_iter().chain(made));
    let mut by_slot: HashMap<Slot<'a>, Vec<Forecast<'a>>> = HashMap::default();
    for (slot, forecast) in by_member.flatten() {
        by_slot.entry(slot).or_default().push(forecast);
    }
    Ok(by_slot.into_iter().collect())
}

fn split<'a>(
    task_grid: &TaskGrid<'a>,
    place: usize,
    table: &'a Table,
    id_cells: &'a Text,
    targets: &BTreeSet<String>,
    types: &BTreeSet<OutputType>,
    listed: &HashMap<&str, usize>,
) -> Result<Vec<(Slot<'a>, Forecast<'a>)>> {
    let columns: Vec<&Text> =
        task_grid.columns.iter().map(|name| table.require_text(name)).collect::<Result<_>>()?;
    let type_cells = table.require_text("output_type")?;
    let values = table.numbers("value")?;
    let wanted = type_cells.per_code(|cell| cell?.parse().ok().filter(|t| types.contains(t)));
    let (ids, ranks) = (id_cells.per_code(Option::unwrap_or_default), ranks(id_cells, listed));
    let is_level = id_cells.per_code(|id| id.and_then(parse_number).is_some_and(is_probability));
    let code = |row: u32| id_cells.codes()[row as usize] as usize;

    let (mut forecasts, mut rows) = (Vec::new(), Vec::new());
    table.group_by(&[&task_grid.columns[..], &["output_type"]].concat()).for_each(|group| {
        let first = group[0] as usize;
        let Some(output_type) = wanted[type_cells.codes()[first] as usize] else { return };
        let task = columns.iter().map(|cells| cells.get(first)).collect();
        if task_grid.label(&task).is_some_and(|label| !targets.contains(label)) {
            return;
        }
        rows.clear();
        rows.extend(group);
        rows.sort_by_key(|row| ranks[code(*row)]);
        let mut forecast = Forecast {
            member: place,
            row: first,
            ids: rows.iter().map(|row| ids[code(*row)]).collect(),
            values: rows.iter().map(|row| values[*row as usize]).collect(),
            flaw: None,
        };
        let repeated = rows.windows(2).position(|pair| code(pair[0]) == code(pair[1]));
        let is_quantile = output_type == OutputType::Quantile;
        let odd_level = || rows.iter().position(|row| is_quantile && !is_level[code(*row)]);
        let flaw = if let Some(at) = repeated {
            Some((at + 1, "a row is repeated"))
        } else if let Some(at) = odd_level() {
            Some((at, "a quantile level is not between 0 and 1"))
        } else {
            flaw_in_values(output_type, &forecast)
        };
        if let Some((at, flaw)) = flaw {
            (forecast.row, forecast.flaw) = (rows[at] as usize, Some(flaw));
        }
        forecasts.push((Slot { task, output_type }, forecast));
    });
    Ok(forecasts)
}

fn is_probability(value: f64) -> bool {
    (0.0..=1.0).contains(&value)
}

/// The first point that makes the forecast unusable, and why.
fn flaw_in_values(
    output_type: OutputType,
    Forecast { ids, values, .. }: &Forecast<'_>,
) -> Option<(usize, &'static str)> {
    let is_point = matches!(output_type, OutputType::Mean | OutputType::Median);
    if let Some(at) = values.iter().position(|value| !value.is_finite()) {
        return Some((at, "a value is missing or infinite"));
    }
    if let Some(at) = ids.iter().position(|id| id.is_empty() != is_point) {
        return Some((at, "an output_type_id does not suit its output type"));
    }
    match output_type {
        OutputType::Quantile | OutputType::Cdf => {
            let fall = values.windows(2).position(|pair| pair[1] < pair[0]);
            fall.map(|at| (at + 1, "its values decrease"))
        }
        OutputType::Pmf => {
            let is_whole = (values.iter().sum::<f64>() - 1.0).abs() <= PMF_TOLERANCE;
            let is_pmf = is_whole && values.iter().all(|value| *value >= 0.0);
            (!is_pmf).then_some((0, "its values are not probabilities that sum to 1"))
        }
        _ => None,
    }
}

/// Where the round first lists each id of a cdf or pmf.
fn listed_order<'a>(task_grid: &TaskGrid<'a>) -> HashMap<&'a str, usize> {
    let mut order = HashMap::default();
    for output_type in [OutputType::Cdf, OutputType::Pmf] {
        let outputs =
            task_grid.config.model_tasks.iter().filter_map(|task| task.output(output_type));
        for id in outputs.flat_map(|output| output.ids()) {
            let next = order.len();
            order.entry(id).or_insert(next);
        }
    }
    order
}

/// Each code's place in an order that is the same for every file: numbers and dates by size, and
/// other ids as listed.
fn ranks(ids: &Text, listed: &HashMap<&str, usize>) -> Vec<usize> {
    let keys = ids.per_code(|id| {
        let id = id.unwrap_or_default();
        let size = parse_number(id)
            .or_else(|| Some(text::iso_date(id)?.to_epoch_days().into()))
            .or_else(|| Some(*listed.get(id)? as f64));
        (size.unwrap_or(f64::INFINITY), id)
    });
    let mut codes: Vec<usize> = (0..keys.len()).collect();
    codes.sort_by(|a, b| keys[*a].0.total_cmp(&keys[*b].0).then(keys[*a].1.cmp(keys[*b].1)));
    let mut ranks = vec![0; codes.len()];
    codes.into_iter().enumerate().for_each(|(rank, code)| ranks[code] = rank);
    ranks
}
