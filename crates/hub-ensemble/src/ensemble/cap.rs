//! The hub's cap on its members' values.

use std::collections::BTreeSet;

use hub_core::{Error, OutputType, Result, paths, text};

use super::Membership;
use crate::task_grid::{Forecasts, Slot, Task, TaskGrid};

/// Leaves each member out of the tasks where it passes `member_cap`.
pub(super) fn apply<'a>(
    task_grid: &TaskGrid<'a>,
    forecasts: &mut Forecasts<'a>,
    membership: &mut Membership<'_, 'a>,
) -> Result<()> {
    let Some(cap) = &task_grid.hub.policy().member_cap else { return Ok(()) };
    let column = |name: &String| {
        task_grid.column(name).ok_or_else(|| {
            Error::new(format!("`member_cap.per` has {}, which is no task id", text::quote(name)))
                .in_file(paths::POLICY)
                .with_hint(text::suggest(name, task_grid.columns.iter().copied()))
        })
    };
    let columns: Vec<usize> = cap.per.iter().map(column).collect::<Result<_>>()?;
    let group = |slot: &Slot<'a>| -> Task<'a> {
        if columns.is_empty() {
            slot.task.clone()
        } else {
            columns.iter().map(|at| slot.task[*at]).collect()
        }
    };
    let applies = |slot: &Slot<'a>| {
        let is_target = |target: &String| task_grid.label(&slot.task) == Some(target);
        cap.targets.is_empty() || cap.targets.iter().any(is_target)
    };
    let mut over = BTreeSet::new();
    for (slot, forecasts) in forecasts.iter().filter(|(slot, _)| applies(slot)) {
        if !matches!(slot.output_type, OutputType::Pmf | OutputType::Cdf) {
            let high = forecasts.iter().filter(|f| f.values.iter().any(|v| *v > cap.max_value));
            over.extend(high.map(|forecast| (forecast.member, group(slot))));
        }
    }
    let mut why = format!("it has a value over the cap of {}", text::number(cap.max_value));
    if !cap.per.is_empty() {
        why += &format!(" for the same {}", cap.per.join(" and "));
    }
    for (slot, forecasts) in forecasts.iter_mut().filter(|(slot, _)| applies(slot)) {
        for forecast in forecasts.extract_if(.., |f| over.contains(&(f.member, group(slot)))) {
            membership.leave_out(slot, &forecast, &why);
        }
    }
    forecasts.retain(|_, forecasts| !forecasts.is_empty());
    Ok(())
}
