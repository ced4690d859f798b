//! Works out a file's [`Pairing`] from its rows.

use std::collections::BTreeSet;

use hub_table::Text;

use super::forecast::{Cell, Forecast};
use crate::{ColumnPairing, Pairing};

/// `sets` has each model task's samples: the cells of each, with its pair in `slot`.
pub(super) fn describe(forecast: &Forecast<'_>, sets: &[Vec<&[Cell]>]) -> Vec<Pairing> {
    let mut pairings: Vec<Pairing> = sets.iter().map(|set| pairing(forecast, set)).collect();
    let names: Vec<BTreeSet<u32>> =
        sets.iter().map(|set| set.iter().map(|sample| sample[0].slot).collect()).collect();
    for own in 0..sets.len() {
        let sharing =
            (0..sets.len()).filter(|at| *at != own && !names[*at].is_disjoint(&names[own]));
        pairings[own].shared_with = sharing.flat_map(|at| pairings[at].targets.clone()).collect();
    }
    pairings
}

fn pairing(forecast: &Forecast<'_>, samples: &[&[Cell]]) -> Pairing {
    let mut per_task = vec![0_usize; forecast.task_rows.len()];
    let cells = || samples.iter().copied().flatten();
    cells().for_each(|cell| per_task[cell.task as usize] += 1);
    let held = || forecast.task_rows.iter().zip(&per_task).filter(|(_, count)| **count > 0);
    let counts = || held().map(|(_, count)| *count);
    let mut targets = forecast.rules.config.targets();
    targets.retain(|target| {
        held().any(|(row, _)| target.matches(|name| forecast.table.text(name)?.get(*row as usize)))
    });
    let first_cells = Vec::from_iter(samples.iter().map(|sample| sample[0]));
    let (mut paired_across, mut separate_by) = (Vec::new(), Vec::new());
    for (key, name) in forecast.rules.keys.iter().enumerate() {
        if samples.iter().any(|sample| forecast.varies(key, sample)) {
            paired_across.push((*name).to_owned());
        } else if forecast.varies(key, &first_cells) {
            separate_by.push((*name).to_owned());
        }
    }
    let of_column = |name: &&str| {
        let column: &Text = forecast.table.text(name)?;
        let (value_count, mut paired_across) = varying(forecast, cells(), column);
        paired_across.retain(|_| value_count > 1);
        Some(ColumnPairing { name: (*name).to_owned(), value_count, paired_across })
    };
    Pairing {
        targets: targets.iter().map(|target| target.label().to_owned()).collect(),
        sample_count: samples.len(),
        per_task: [counts().min().unwrap_or(0), counts().max().unwrap_or(0)],
        columns: forecast.sample_columns.iter().filter_map(of_column).collect(),
        shared_with: Vec::new(),
        paired_across,
        separate_by,
    }
}

/// How many values of a column the cells have, and the task ids that vary within any of them.
fn varying<'c>(
    forecast: &Forecast<'_>,
    cells: impl Iterator<Item = &'c Cell>,
    column: &Text,
) -> (usize, Vec<String>) {
    let mut by_value = vec![Vec::new(); column.code_count()];
    cells.for_each(|cell| by_value[column.codes()[cell.row as usize] as usize].push(*cell));
    by_value.retain(|cells| !cells.is_empty());
    let varies = |(key, _): &(usize, _)| by_value.iter().any(|cells| forecast.varies(*key, cells));
    let names = forecast.rules.keys.iter().enumerate().filter(varies);
    (by_value.len(), names.map(|(_, name)| (*name).to_owned()).collect())
}
