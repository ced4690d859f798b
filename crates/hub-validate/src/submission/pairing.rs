//! Works out a file's [`Pairing`] from its rows.

use std::collections::BTreeSet;

use hub_table::Text;

use super::forecast::{Cell, Forecast};
use crate::{ColumnPairing, Pairing};

/// `sets` has the cells of each model task's samples, with each sample's pair in `slot`.
pub(super) fn describe(forecast: &Forecast<'_>, sets: &[&[Cell]]) -> Vec<Pairing> {
    let mut pairings: Vec<Pairing> = sets.iter().map(|cells| pairing(forecast, cells)).collect();
    let names: Vec<BTreeSet<u32>> = (sets.iter())
        .map(|cells| cells.chunk_by(|a, b| a.slot == b.slot).map(|same| same[0].slot).collect())
        .collect();
    for own in 0..sets.len() {
        let sharing =
            (0..sets.len()).filter(|at| *at != own && !names[*at].is_disjoint(&names[own]));
        pairings[own].shared_with = sharing.flat_map(|at| pairings[at].targets.clone()).collect();
    }
    pairings
}

fn pairing(forecast: &Forecast<'_>, cells: &[Cell]) -> Pairing {
    let mut per_task = vec![0_usize; forecast.task_rows.len()];
    cells.iter().for_each(|cell| per_task[cell.task as usize] += 1);
    let held = || forecast.task_rows.iter().zip(&per_task).filter(|(_, count)| **count > 0);
    let counts = || held().map(|(_, count)| *count);
    let mut targets = forecast.rules.config.targets();
    targets.retain(|target| {
        held().any(|(row, _)| target.matches(|name| forecast.table.text(name)?.get(*row as usize)))
    });
    let (sample_count, paired_across) =
        varying(forecast, cells, forecast.pairs.len(), |cell| cell.slot);
    let (_, mut separate_by) = varying(forecast, cells, 1, |_| 0);
    separate_by.retain(|name| !paired_across.contains(name));
    let of_column = |name: &&str| {
        let column: &Text = forecast.table.text(name)?;
        let (value_count, mut paired_across) =
            varying(forecast, cells, column.code_count(), |cell| column.codes()[cell.row as usize]);
        paired_across.retain(|_| value_count > 1);
        Some(ColumnPairing { name: (*name).to_owned(), value_count, paired_across })
    };
    Pairing {
        targets: targets.iter().map(|target| target.label().to_owned()).collect(),
        sample_count,
        per_task: [counts().min().unwrap_or(0), counts().max().unwrap_or(0)],
        columns: forecast.sample_columns.iter().filter_map(of_column).collect(),
        shared_with: Vec::new(),
        paired_across,
        separate_by,
    }
}

/// How many groups the cells fall in, and the task ids that vary within any of them.
fn varying(
    forecast: &Forecast<'_>,
    cells: &[Cell],
    group_count: usize,
    group_of: impl Fn(&Cell) -> u32,
) -> (usize, Vec<String>) {
    let mut first_rows = vec![None; group_count];
    let mut constant: Vec<(&str, &[u32])> =
        forecast.rules.keys.iter().zip(&forecast.keys).map(|(n, key)| (*n, key.codes())).collect();
    for cell in cells {
        let first = *first_rows[group_of(cell) as usize].get_or_insert(cell.row as usize);
        constant.retain(|(_, codes)| codes[first] == codes[cell.row as usize]);
    }
    let varies = |name: &&&str| constant.iter().all(|(own, _)| own != *name);
    let names = forecast.rules.keys.iter().filter(varies).map(|name| (*name).to_owned());
    (first_rows.iter().flatten().count(), names.collect())
}
