//! The designation under which a mean or a median comes nearest the published rounds.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hub_core::policy::{Designation, EnsemblePolicy, Method};
use hub_core::{Hub, ModelId, OutputType, Policy, Result};
use rayon::prelude::*;
use serde_json::Value;

use super::explain::{explain, mends_half};
use super::grid::{Cell, Fit, Grid, MemberMatrix, thinned};

/// How many of a round's values the search looks at.
pub(super) const CELLS_SEARCHED: usize = 300;
/// A metadata field with more values than this describes models, rather than sorts them.
const MOST_VALUES: usize = 6;

#[derive(Clone)]
pub(super) struct Membership {
    pub(super) designation: Designation,
    pub(super) method: Method,
    /// For each round.
    pub(super) matrices: Vec<MemberMatrix>,
    pub(super) fits: Vec<Fit>,
}

/// Searches by the values of one output type.
pub(super) fn search(
    hub: &Hub,
    grids: &[Grid<'_>],
    ensemble: &EnsemblePolicy,
    output_type: OutputType,
) -> Result<Option<Membership>> {
    let cells = Vec::from_iter(grids.iter().map(|grid| {
        thinned(grid.cells.iter().filter(|cell| cell.output_type == output_type), CELLS_SEARCHED)
    }));
    let usual = Method::usual_for(output_type);
    let methods = [usual, if usual == Method::Mean { Method::Median } else { Method::Mean }];
    let mut tried: Vec<Membership> = Vec::new();
    for designation in designations(hub) {
        let matrix_of = |grid: &Grid<'_>| {
            let mut policy: Policy = hub.policy().clone();
            policy.designation = designation.clone();
            Ok(grid.member_matrix(&grid.round.places(&grid.round.under(policy)?, ensemble)))
        };
        let matrices: Vec<MemberMatrix> = grids.par_iter().map(matrix_of).collect::<Result<_>>()?;
        if tried.iter().all(|earlier| earlier.matrices != matrices) {
            tried.extend(methods.map(|method| {
                Membership::new(designation.clone(), method, matrices.clone(), &cells)
            }));
        }
        if tried.iter().any(|membership| membership.fit().is_whole()) {
            break;
        }
    }
    // Lists are sought for the nearest designations, and for the one that the hub's metadata gives.
    let mut order = Vec::from_iter(0..tried.len());
    order.sort_by(|a, b| tried[*a].fit().distance.total_cmp(&tried[*b].fit().distance));
    let is_whole = tried.iter().any(|membership| membership.fit().is_whole());
    let is_promising = |at: &usize| match is_whole {
        true => tried[*at].fit().is_whole(),
        false => *at < methods.len() || order[..2].contains(at),
    };
    let promising = Vec::from_iter((0..tried.len()).filter(is_promising));
    let refined: Vec<Membership> =
        promising.par_iter().map(|at| tried[*at].with_lists(grids, &cells)).collect();
    // Long lists bring any designation a little nearer. So one that starts further off than the
    // hub's evident one must end much nearer.
    let evident = || promising.iter().zip(&refined).filter(|(at, _)| **at < methods.len());
    let is_credible = |(at, found): &(&usize, &Membership)| {
        **at < methods.len()
            || evident().all(|(own, _)| tried[**at].fit().distance <= tried[*own].fit().distance)
            || evident().all(|(_, own)| mends_half(own.fit(), found.fit()))
    };
    let rank = |membership: &&Membership| {
        let Designation { except, also, by_target, .. } = &membership.designation;
        let more: usize = by_target.values().map(|of| of.except.len() + of.also.len()).sum();
        let fit = membership.fit();
        (Reverse(fit.matched), Reverse(fit.exact), except.len() + also.len() + more)
    };
    let credible = promising.iter().zip(&refined).filter(is_credible);
    Ok(credible.map(|(_, found)| found).min_by_key(rank).cloned())
}

/// The hub's evident designation, then everyone, then those that other metadata fields allow.
pub(super) fn designations(hub: &Hub) -> Vec<Designation> {
    let mut everyone = Designation::default();
    everyone.everyone = true;
    let evident = Some(hub.conventions().designation().clone()).filter(Designation::is_settled);
    let teams = Vec::from_iter(hub.models().filter(|model| !hub.conventions().is_own(&model.id)));
    let mut fields: BTreeMap<&str, Vec<&Value>> = BTreeMap::new();
    for (name, value) in teams.iter().flat_map(|model| &model.fields) {
        fields.entry(name).or_default().push(value);
    }
    let is_descriptive = |name: &str| {
        let parts = ["abbr", "name", "licen", "version", "url", "_id", "method", "ensemble_of"];
        parts.iter().any(|part| name.contains(part))
    };
    let mut others = Vec::new();
    for (name, given) in fields.into_iter().filter(|(name, _)| !is_descriptive(name)) {
        if given.iter().all(|value| value.is_boolean()) {
            others.push(Designation::by_field(name, Vec::new()));
            others.push(Designation::by_field(name, vec!["false".to_owned()]));
            continue;
        }
        let words = given.iter().map(|value| Some(value.as_str()?.trim().to_lowercase()));
        let Some(words) = words.collect::<Option<BTreeSet<String>>>() else { continue };
        if (2..=MOST_VALUES).contains(&words.len()) && words.len() < given.len() {
            for word in &words {
                let rest = words.iter().filter(|other| *other != word).cloned();
                others.push(Designation::by_field(name, vec![word.clone()]));
                others
                    .extend((words.len() > 2).then(|| Designation::by_field(name, rest.collect())));
            }
        }
    }
    evident.into_iter().chain([everyone]).chain(others).collect()
}

impl Membership {
    fn new(
        designation: Designation,
        method: Method,
        matrices: Vec<MemberMatrix>,
        cells: &[Vec<Cell>],
    ) -> Self {
        let fits =
            matrices.iter().zip(cells).map(|(matrix, cells)| matrix.fit(cells, method)).collect();
        Self { designation, method, matrices, fits }
    }

    pub(super) fn fit(&self) -> Fit {
        self.fits.iter().copied().sum()
    }

    /// The same with the models that are always in or always out, against the designation: first
    /// for all targets, and then for each target that still differs.
    fn with_lists(&self, grids: &[Grid<'_>], cells: &[Vec<Cell>]) -> Self {
        let mut found = self.with_list_for(None, grids, cells);
        let labels = grids.iter().zip(cells).map(|(grid, cells)| {
            BTreeSet::from_iter(cells.iter().map(|cell| grid.target_of(cell)))
        });
        // Only a target of the latest round is sure to be the hub's still.
        for target in labels.take(1).filter(|labels| labels.len() > 1).flatten() {
            found = found.with_list_for(Some(target), grids, cells);
        }
        found
    }

    /// What happened in one round of several is an accident, and makes no rule.
    fn with_list_for(&self, target: Option<&str>, grids: &[Grid<'_>], cells: &[Vec<Cell>]) -> Self {
        // By model and whether it is a member: the rounds that this explains, and that it came after.
        let mut support: BTreeMap<(&ModelId, bool), (usize, usize)> = BTreeMap::new();
        for ((grid, matrix), cells) in grids.iter().zip(&self.matrices).zip(cells) {
            let mut cells = cells.clone();
            cells.retain(|cell| target.is_none_or(|target| target == grid.target_of(cell)));
            for (model, is_member) in explain(&cells, matrix, self.method) {
                if grid.round.is_usable(grid.models[model]) {
                    support.entry((grid.models[model], is_member)).or_default().0 += 1;
                }
            }
            let hub = &grid.round.hub;
            let is_designated = |model: &&ModelId| {
                !hub.conventions().is_own(model)
                    && self.designation.holds(model, hub.model(model)) == Some(true)
            };
            for model in grid.round.later.iter().filter(is_designated) {
                support.entry((model, false)).or_default().1 += usize::from(target.is_none());
            }
        }
        support.retain(|_, (explained, later)| match *explained {
            0 => *later > grids.len() / 2 && *later > 2,
            _ => *explained + *later >= grids.len().min(2),
        });
        let mut listed = Vec::from_iter(support.into_keys());
        loop {
            let with_all = self.listing(target, &listed, grids, cells);
            let is_contradicted = |at: &usize| {
                let rest = [&listed[..*at], &listed[at + 1..]].concat();
                let without = self.listing(target, &rest, grids, cells);
                let mut parts =
                    without.parts(grids, cells).into_iter().zip(with_all.parts(grids, cells));
                parts.any(|(a, b)| a.share() > b.share() + 0.02)
            };
            match (0..listed.len()).find(is_contradicted) {
                Some(at) => drop(listed.remove(at)),
                None => return with_all,
            }
        }
    }

    /// The fit of each round, and then of each target. No rule may harm any of them.
    fn parts(&self, grids: &[Grid<'_>], cells: &[Vec<Cell>]) -> Vec<Fit> {
        let mut by_target: BTreeMap<&str, Fit> = BTreeMap::new();
        for ((grid, matrix), cells) in grids.iter().zip(&self.matrices).zip(cells) {
            for cell in cells {
                let fit = by_target.entry(grid.target_of(cell)).or_default();
                *fit = [*fit, cell.fit(matrix, self.method, f64::INFINITY)].into_iter().sum();
            }
        }
        self.fits.iter().copied().chain(by_target.into_values()).collect()
    }

    fn listing(
        &self,
        target: Option<&str>,
        listed: &[(&ModelId, bool)],
        grids: &[Grid<'_>],
        cells: &[Vec<Cell>],
    ) -> Self {
        let (mut designation, mut matrices) = (self.designation.clone(), self.matrices.clone());
        for (model, is_member) in listed {
            if *is_member && listed.contains(&(model, false)) {
                continue;
            }
            let (also, except) = match target {
                Some(target) => {
                    let lists = designation.by_target.entry(target.to_owned()).or_default();
                    (&mut lists.also, &mut lists.except)
                }
                None => (&mut designation.also, &mut designation.except),
            };
            let list = if *is_member { also } else { except };
            list.push((*model).clone());
            for (grid, matrix) in grids.iter().zip(&mut matrices) {
                if grid.round.is_usable(model) {
                    grid.set_member(matrix, model, target, *is_member);
                }
            }
        }
        Self::new(designation, self.method, matrices, cells)
    }
}
