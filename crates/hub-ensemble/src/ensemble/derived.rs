//! Derived task ids, such as `target_end_date`.
//!
//! The hubverse does not check them unless asked to, so a valid file can have them wrong. Taken as
//! written, they would split one task into two and publish both.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::Membership;
use crate::task_grid::{Forecast, Forecasts, Slot, TaskGrid, blanked};
use crate::timeline::Timeline;

/// Gives each task the date that its horizon implies, and for any other derived id the value that
/// most members give.
pub(super) fn settle<'a>(
    task_grid: &TaskGrid<'a>,
    forecasts: Forecasts<'a>,
    membership: &mut Membership<'_, 'a>,
) -> Forecasts<'a> {
    let dates = implied_dates(task_grid, &forecasts);
    let mut variants: BTreeMap<Slot<'a>, Vec<_>> = BTreeMap::new();
    for ((slot, forecasts), date) in forecasts.into_iter().zip(dates) {
        let is_dated = |at| date.is_some_and(|(column, _)| column == at);
        let task = blanked(&slot.task, |at| task_grid.is_derived(at) || is_dated(at));
        variants.entry(Slot { task, ..slot }).or_default().push((slot, forecasts, date));
    }
    let mut settled = Forecasts::new();
    for mut variants in variants.into_values() {
        variants.sort_by_key(|(_, forecasts, _)| Reverse(forecasts.len()));
        let mut right = variants[0].0.clone();
        if let Some((column, date)) = variants[0].2 {
            right.task[column] = Some(date);
        }
        variants.sort_by_key(|(slot, ..)| *slot != right);
        let mut merged: Vec<Forecast<'a>> = Vec::new();
        for (slot, forecasts, _) in variants {
            let Some(column) = (0..slot.task.len()).find(|at| slot.task[*at] != right.task[*at])
            else {
                merged = forecasts;
                continue;
            };
            for forecast in forecasts {
                let name = task_grid.columns[column];
                if merged.iter().any(|other| other.member == forecast.member) {
                    membership.note(
                        &slot,
                        &forecast,
                        &format!("repeats a task with another {name}, which is ignored"),
                    );
                } else {
                    membership.note(
                        &slot,
                        &forecast,
                        &format!(
                            "has a {name} that does not fit the other task ids, which are followed"
                        ),
                    );
                    merged.push(forecast);
                }
            }
        }
        merged.sort_by_key(|forecast| forecast.member);
        settled.insert(right, merged);
    }
    settled
}

/// For each slot, the date column and the date that belongs there. There are none if most
/// forecasts disagree, since then the hub counts its horizons in some other way.
fn implied_dates<'a>(
    task_grid: &TaskGrid<'a>,
    forecasts: &Forecasts<'a>,
) -> Vec<Option<(usize, &'a str)>> {
    let columns = task_grid.horizon.zip(task_grid.date);
    let mut timelines = BTreeMap::new();
    let mut agreement = 0;
    let implied = |(slot, forecasts): (&Slot<'a>, &Vec<Forecast<'a>>)| {
        let (horizon, column) = columns?;
        // A peak has no horizon, and seeking its rule would read all the observations.
        let horizon = slot.task[horizon]?.parse().ok()?;
        let (place, target) = (task_grid.model_task(slot)?, task_grid.target(&slot.task)?);
        let timeline = timelines.entry((place, target.label())).or_insert_with(|| {
            Timeline::new(task_grid, &task_grid.config.model_tasks[place], target).ok()
        });
        let date = timeline.as_ref()?.date(horizon)?;
        agreement += forecasts.len() as i64 * if slot.task[column] == Some(date) { 1 } else { -1 };
        Some((column, date))
    };
    let dates: Vec<_> = forecasts.iter().map(implied).collect();
    if agreement >= 0 { dates } else { vec![None; dates.len()] }
}
