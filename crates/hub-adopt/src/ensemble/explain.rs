//! Which models' presence or absence explains a round that is not reproduced.

use std::collections::BTreeSet;

use hub_core::policy::Method;

use super::grid::{Cell, Fit, MemberMatrix};

/// A model's place in a grid, and whether it should be a member instead of what it is.
pub(super) type Change = (usize, bool);

/// More changes than this would fit almost any values.
const MOST_CHANGES: usize = 4;
/// With few models every pair is tried, since two that pull a mean both ways hide each other.
const MOST_FOR_PAIRS: usize = 16;

/// The fewest changes that bring the average nearest the cells. None, unless they mend at least
/// half of what differs.
pub(super) fn explain(cells: &[Cell], matrix: &MemberMatrix, method: Method) -> Vec<Change> {
    let before = matrix.fit(cells, method);
    if before.is_whole() {
        return Vec::new();
    }
    let changes = cells.iter().flat_map(|cell| {
        cell.given.iter().map(move |given| (given.model, !matrix.has(given.model, cell)))
    });
    let changes = Vec::from_iter(BTreeSet::from_iter(changes));
    let is_empty = matrix.members() == 0;
    let attempt = |tried: Vec<Change>| {
        let matrix = changed(matrix, &tried);
        // Any one model is its own average, so it is only a step on the way up from none.
        (matrix.members() > 1 || is_empty).then(|| (matrix.fit(cells, method), tried))
    };
    let extend = |chosen: &[Change]| {
        let is_chosen = |model| chosen.iter().any(|(other, _)| *other == model);
        let others = changes.iter().filter(|(model, _)| !is_chosen(*model));
        Vec::from_iter(others.map(|change| [chosen, &[*change]].concat()))
    };
    let (mut path, mut best): (Vec<Change>, (Fit, Vec<Change>)) =
        (Vec::new(), (before, Vec::new()));
    while path.len() < MOST_CHANGES && !best.0.is_whole() {
        let tries = match path.len() {
            1 if changes.len() <= MOST_FOR_PAIRS => {
                let pairs = changes.iter().flat_map(|first| extend(&[*first]));
                pairs.filter(|pair| pair[0] < pair[1]).collect()
            }
            // Among many, one in place of another shows in neither's change alone.
            1 => {
                let added = changes.iter().filter(|(_, is_member)| *is_member);
                let swaps = added.flat_map(|first| extend(&[*first])).filter(|pair| !pair[1].1);
                swaps.chain(extend(&path)).collect()
            }
            _ => extend(&path),
        };
        let nearest = tries
            .into_iter()
            .filter_map(attempt)
            .min_by(|(a, _), (b, _)| a.distance.total_cmp(&b.distance).then(b.exact.cmp(&a.exact)));
        let Some((fit, tried)) = nearest else { break };
        if mends_half(best.0, fit) {
            best = (fit, tried.clone());
        }
        path = tried;
    }
    best.1
}

pub(super) fn mends_half(before: Fit, after: Fit) -> bool {
    after.matched > before.matched
        && 2 * (after.values - after.matched) <= before.values - before.matched
}

pub(super) fn changed(matrix: &MemberMatrix, changes: &[Change]) -> MemberMatrix {
    let mut matrix = matrix.clone();
    for (model, is_member) in changes {
        matrix.set(*model, *is_member);
    }
    matrix
}
