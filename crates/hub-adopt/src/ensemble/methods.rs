//! An ensemble's methods, rounding and tasks, found by building it.

use std::collections::{BTreeMap, BTreeSet};

use hub_core::Hub;
use hub_core::policy::{EnsemblePolicy, Method, Rounding};
use hub_table::{Table, target_labels};

use super::CONVINCING;
use super::grid::{Agreement, Grid};

/// Gives each output type the method that agrees best with one round, and says how well they do.
/// The one that `ensemble` has is tried first, and wins a tie.
pub(super) fn choose(grid: &Grid<'_>, hub: &Hub, ensemble: &mut EnsemblePolicy) -> Agreement {
    let mut chosen = Vec::new();
    for (output_type, first) in ensemble.methods.clone() {
        if grid.cells.iter().all(|cell| cell.output_type != output_type) {
            continue;
        }
        let others = Method::ALL.into_iter().filter(|m| *m != first && m.suits(output_type));
        let mut best: Option<(Agreement, Method, Rounding)> = None;
        'methods: for method in [first].into_iter().chain(others) {
            for rounding in [Rounding::None, Rounding::Flusight] {
                let methods = [(output_type, method)].into();
                let built = grid
                    .round
                    .build(hub, &EnsemblePolicy { methods, rounding, ..ensemble.clone() });
                let table = built.ok().and_then(|built| built.table);
                let found = grid.compare(table.as_ref()).remove(&output_type).unwrap_or_default();
                let rank = |of: &Agreement| (of.reproduced + of.rounded, of.reproduced);
                if best.is_none_or(|(best, ..)| rank(&found) > rank(&best)) {
                    best = Some((found, method, rounding));
                }
                if found.reproduced as f64 >= CONVINCING * found.values as f64 {
                    break 'methods;
                }
            }
        }
        chosen.extend(best.map(|best| (output_type, best)));
    }
    for (output_type, (_, method, rounding)) in &chosen {
        ensemble.methods.insert(*output_type, *method);
        if *rounding != Rounding::None {
            ensemble.rounding = *rounding;
        }
    }
    chosen.into_iter().map(|(_, (agreement, ..))| agreement).sum()
}

/// Excludes the targets, horizons and locations that are built and were never published.
pub(super) fn leave_out_unpublished(
    hub: &Hub,
    built: &[&Table],
    published: &[&Table],
    ensemble: &mut EnsemblePolicy,
) {
    let [built_horizons, published_horizons] =
        [built, published].map(|t| by_target(hub, t, hub.conventions().horizon_column()));
    let [built_places, published_places] =
        [built, published].map(|t| by_target(hub, t, hub.conventions().location_column()));
    let known = Vec::from_iter(hub.tasks().targets().into_iter().map(|target| target.label()));
    let unpublished = |built: &ByTarget, all: &ByTarget| {
        let built = built.iter().filter(|(target, _)| all.contains_key(*target));
        let built = BTreeSet::from_iter(built.flat_map(|(_, values)| values.iter().cloned()));
        &built - &all.values().flatten().cloned().collect()
    };
    let steps = |values: BTreeSet<String>| {
        BTreeSet::from_iter(values.iter().flat_map(|v| v.parse::<i64>()))
    };
    let everywhere = steps(unpublished(&built_horizons, &published_horizons));
    ensemble.exclude_horizons = everywhere.iter().copied().collect();
    let places = hub.conventions().location_codes();
    let is_listed = |place: &String| places.contains(&place.as_str());
    ensemble.exclude_locations =
        unpublished(&built_places, &published_places).into_iter().filter(is_listed).collect();
    let current =
        || published_horizons.iter().filter(|(target, _)| known.contains(&target.as_str()));
    if built_horizons.keys().any(|target| !published_horizons.contains_key(target)) {
        ensemble.targets = current().map(|(target, _)| target.clone()).collect();
    }
    for (target, horizons) in current() {
        let Some(built) = built_horizons.get(target) else { continue };
        let omitted = Vec::from_iter(&steps(built - horizons) - &everywhere);
        if !omitted.is_empty() {
            ensemble.exclude_horizons_by_target.insert(target.clone(), omitted);
        }
    }
}

type ByTarget = BTreeMap<String, BTreeSet<String>>;

/// Each target of the tables, with its values in a column.
fn by_target(hub: &Hub, tables: &[&Table], column: &str) -> ByTarget {
    let mut found = ByTarget::new();
    for table in tables {
        let (labels, cells) = (target_labels(table, hub.tasks()), table.text(column));
        let pairs = (0..table.rows()).map(|row| (labels.get(row), cells.and_then(|c| c.get(row))));
        for (target, value) in BTreeSet::from_iter(pairs) {
            let values = found.entry(target.unwrap_or_default().to_owned()).or_default();
            values.extend(value.map(str::to_owned));
        }
    }
    found
}
