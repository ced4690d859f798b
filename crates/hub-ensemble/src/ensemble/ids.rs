//! Members that give different output type ids.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hub_core::{Output, OutputType, Result, text};

use super::Membership;
use crate::task_grid::{Forecast, Forecasts, Slot, TaskGrid};

/// Refuses a task whose members do not all give the same ids.
pub(super) fn require_same<'a>(
    task_grid: &TaskGrid<'a>,
    forecasts: &Forecasts<'a>,
    membership: &Membership<'_, 'a>,
) -> Result<()> {
    for (slot, forecasts) in forecasts.iter().filter(|(s, _)| s.output_type != OutputType::Sample) {
        if forecasts.windows(2).all(|pair| pair[0].ids == pair[1].ids) {
            continue;
        }
        let usual = most_common(forecasts.iter());
        let Some(odd) = forecasts.iter().find(|forecast| forecast.ids != usual) else { continue };
        let only_in = |a: &[&str], b: &[&str]| {
            let others: BTreeSet<_> = b.iter().collect();
            let ids = a.iter().filter(|id| !others.contains(id));
            text::list_some(&ids.map(|id| text::quote(id)).collect::<Vec<_>>(), 3)
        };
        let difference = match only_in(&usual, &odd.ids) {
            lacking if lacking.is_empty() => format!("adds {}", only_in(&odd.ids, &usual)),
            lacking => format!("lacks {lacking}"),
        };
        let member = membership.members[odd.member];
        let cause = format!(
            "the members' output type ids differ: {} {difference} ({})",
            member.model,
            task_grid.describe(slot)
        );
        return Err(member.table.error_at(odd.row, cause).with_hint(format!(
            "leave it out with --exclude {}, or settle it as a close does with --as-published",
            member.model
        )));
    }
    Ok(())
}

/// Gives every forecast of one output the same ids. They are chosen for the whole output rather
/// than per task, because an optional id in one task can be demanded of others.
pub(super) fn reconcile<'a>(
    task_grid: &TaskGrid<'a>,
    forecasts: &mut Forecasts<'a>,
    membership: &mut Membership<'_, 'a>,
) {
    let mut by_output: BTreeMap<_, Vec<(&Slot<'a>, &mut Vec<Forecast<'a>>)>> = BTreeMap::new();
    for (slot, forecasts) in forecasts {
        if let Some(place) = task_grid.model_task(slot) {
            by_output.entry((place, slot.output_type)).or_default().push((slot, forecasts));
        }
    }
    for ((place, output_type), mut slots) in by_output {
        let Some(output) = task_grid.config.model_tasks[place].output(output_type) else {
            continue;
        };
        match output_type {
            OutputType::Quantile | OutputType::Cdf => keep_shared(output, &mut slots, membership),
            OutputType::Pmf => fill_categories(output, &mut slots, membership),
            OutputType::Mean | OutputType::Median | OutputType::Sample => {}
        }
    }
}

type Slots<'s, 'a> = [(&'s Slot<'a>, &'s mut Vec<Forecast<'a>>)];

/// A forecast needs the required ids, or the usual ones where none is required. Beyond those, an
/// id is kept only if every forecast has it.
fn keep_shared<'a>(
    output: &'a Output,
    slots: &mut Slots<'_, 'a>,
    membership: &mut Membership<'_, 'a>,
) {
    let mut shared = output.ids();
    let mut needed = match output.required_ids.as_slice() {
        [] => most_common(slots.iter().flat_map(|(_, forecasts)| forecasts.iter())),
        required => required.iter().map(String::as_str).collect(),
    };
    needed.retain(|id| shared.contains(id));
    for (slot, forecasts) in slots.iter_mut() {
        forecasts.retain(|forecast| {
            if forecast.ids == shared {
                return true;
            }
            let is_whole = needed.iter().all(|id| forecast.ids.contains(id));
            match is_whole {
                true => shared.retain(|id| forecast.ids.contains(id)),
                false => membership.leave_out(slot, forecast, "it lacks some output type ids"),
            }
            is_whole
        });
    }
    for (slot, forecasts) in slots {
        for forecast in forecasts.iter_mut().filter(|forecast| forecast.ids != shared) {
            if forecast.ids.len() > shared.len() {
                membership.note(
                    slot,
                    forecast,
                    "gives output type ids that others lack, which are not used",
                );
            }
            align(forecast, &shared);
        }
    }
}

/// A pmf sums to 1 over the categories that it gives, so any other has probability 0.
fn fill_categories<'a>(
    output: &'a Output,
    slots: &mut Slots<'_, 'a>,
    membership: &mut Membership<'_, 'a>,
) {
    let mut categories = output.ids();
    let mut used: BTreeSet<&str> = output.required_ids.iter().map(String::as_str).collect();
    for (slot, forecasts) in slots.iter_mut() {
        forecasts.retain(|forecast| {
            let is_listed = forecast.ids.iter().all(|id| categories.contains(id));
            match is_listed {
                true => used.extend(&forecast.ids),
                false => {
                    membership.leave_out(slot, forecast, "it gives a category that is not listed")
                }
            }
            is_listed
        });
    }
    categories.retain(|id| used.contains(id));
    for (slot, forecasts) in slots {
        for forecast in forecasts.iter_mut().filter(|forecast| forecast.ids != categories) {
            if forecast.ids.len() < categories.len() {
                membership.note(
                    slot,
                    forecast,
                    "omits some categories, which count as probability 0",
                );
            }
            align(forecast, &categories);
        }
    }
}

/// Gives the forecast exactly these ids, with 0 for any that it lacks.
fn align<'a>(forecast: &mut Forecast<'a>, ids: &[&'a str]) {
    let place = |id| forecast.ids.iter().position(|own| own == id);
    forecast.values =
        ids.iter().map(|id| place(id).map_or(0.0, |at| forecast.values[at])).collect();
    forecast.ids = ids.to_vec();
}

/// The commonest list of ids; of two as common, the shorter, which more members can supply.
fn most_common<'f, 'a: 'f>(forecasts: impl Iterator<Item = &'f Forecast<'a>>) -> Vec<&'a str> {
    let mut counts: BTreeMap<&[&'a str], usize> = BTreeMap::new();
    forecasts.for_each(|forecast| *counts.entry(&forecast.ids).or_default() += 1);
    let commonest = counts.into_iter().max_by_key(|(ids, count)| (*count, Reverse(ids.len())));
    commonest.map(|(ids, _)| ids.to_vec()).unwrap_or_default()
}
