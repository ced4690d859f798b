//! The cap on members' values that mends most of what a membership leaves different.

use hub_core::OutputType;
use hub_core::policy::MemberCap;

use super::explain::mends_half;
use super::grid::{Cell, Fit, Grid, thinned};
use super::members::{CELLS_SEARCHED, Membership};

/// Every set of up to this many columns is tried as the cap's `per`.
const MOST_COLUMNS: usize = 2;

pub(super) struct Found {
    pub(super) cap: MemberCap,
    /// Any cap from the first of these to just under the second gives the same ensembles.
    pub(super) range: (f64, f64),
}

pub(super) fn search(
    grids: &[Grid<'_>],
    membership: &Membership,
    output_type: OutputType,
) -> Option<Found> {
    let Membership { matrices, method, .. } = membership;
    let fits = |cells: &[Vec<Cell>], cap: f64| {
        let fit = |(cells, matrix): (&Vec<Cell>, _)| {
            cells.iter().map(|cell| cell.fit(matrix, *method, cap)).sum::<Fit>()
        };
        Vec::from_iter(cells.iter().zip(matrices).map(fit))
    };
    let matched = |fits: &[Fit]| fits.iter().map(|fit| fit.matched).sum::<usize>();
    let with_peaks = |cells: &[Vec<Cell>], per: &[String]| {
        Vec::from_iter(grids.iter().zip(cells).map(|(grid, cells)| grid.with_peaks(cells, per)))
    };
    let cells_of_type = |grid: &Grid<'_>| {
        Vec::from_iter(grid.cells.iter().filter(|cell| cell.output_type == output_type).cloned())
    };
    let all = Vec::from_iter(grids.iter().map(cells_of_type));
    let differing = Vec::from_iter(all.iter().zip(matrices).map(|(cells, matrix)| {
        let differs = |cell: &&Cell| !cell.fit(matrix, *method, f64::INFINITY).is_whole();
        thinned(cells.iter().filter(differs), CELLS_SEARCHED)
    }));
    if differing.iter().all(Vec::is_empty) {
        return None;
    }
    // An average of capped values is under the cap too.
    let least = all.iter().flatten().map(|cell| cell.value).fold(0.0, f64::max);
    let mut best: (usize, Option<MemberCap>) = (0, None);
    for per in scopes(grids.first()?) {
        let cells = with_peaks(&differing, &per);
        let peaks = cells.iter().flatten().flat_map(|cell| &cell.given).map(|given| given.peak);
        for value in round_numbers(least, peaks.fold(0.0, f64::max)) {
            let mended = matched(&fits(&cells, value));
            if mended > best.0 {
                best = (mended, Some(MemberCap::new(value, per.clone())));
            }
        }
    }
    let cap = best.1?;
    let cells = with_peaks(&all, &cap.per);
    let (before, after) = (fits(&cells, f64::INFINITY), fits(&cells, cap.max_value));
    let is_mended = before.iter().zip(&after).any(|(before, after)| mends_half(*before, *after));
    let is_harmless =
        before.iter().zip(&after).all(|(before, after)| after.matched >= before.matched);
    let mut range = (least, f64::INFINITY);
    for (cell, matrix) in
        cells.iter().zip(matrices).flat_map(|(all, s)| all.iter().map(move |c| (c, s)))
    {
        for given in cell.given.iter().filter(|given| matrix.has(given.model, cell)) {
            match given.peak <= cap.max_value {
                true => range.0 = range.0.max(given.peak),
                false => range.1 = range.1.min(given.peak),
            }
        }
    }
    (is_mended && is_harmless).then_some(Found { cap, range })
}

/// The sets of task ids that a cap may be `per`, narrowest first. The empty one is for a task alone.
fn scopes(grid: &Grid<'_>) -> Vec<Vec<String>> {
    let round = grid.round;
    let varies =
        |name: &&str| round.published.text(name).is_some_and(|c| c.values().nth(1).is_some());
    let columns = Vec::from_iter(round.hub.tasks().task_id_names().into_iter().filter(varies));
    let mut scopes: Vec<Vec<String>> = vec![Vec::new()];
    for column in columns.iter().take(8) {
        let shorter = scopes.iter().filter(|scope| scope.len() < MOST_COLUMNS);
        let longer =
            Vec::from_iter(shorter.map(|scope| [&scope[..], &[(*column).to_owned()]].concat()));
        scopes.extend(longer);
    }
    scopes[1..].sort_by_key(|scope| std::cmp::Reverse(scope.len()));
    scopes
}

/// The numbers that a person would choose, from `least` to under `most`. The roundest come first
/// and, of those, the greatest, which leaves out least.
fn round_numbers(least: f64, most: f64) -> Vec<f64> {
    let lowest = least.max(1e-6).log10().floor() as i32;
    let leads: [&[f64]; 4] =
        [&[1.0], &[5.0], &[9.0, 8.0, 7.0, 6.0, 4.0, 3.0, 2.0], &[7.5, 2.5, 1.5]];
    let numbers = leads.into_iter().flat_map(|leads| {
        let powers = (lowest..lowest + 8).rev();
        powers.flat_map(move |power| {
            leads.iter().filter_map(move |lead| format!("{lead}e{power}").parse().ok())
        })
    });
    numbers.filter(|number| (least..most).contains(number)).collect()
}
