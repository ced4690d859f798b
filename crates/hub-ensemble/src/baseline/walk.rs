//! The baseline's model: a random walk whose steps are past changes, up or down alike.

use super::fourier::{LENGTH, Spectrum};
use crate::methods::between;
use crate::seeded::Draws;

/// The most steps that a walk takes, beyond which the grid would be too coarse.
pub(super) const MOST_STEPS: usize = 1024;

pub(super) struct Walk {
    last: f64,
    floor: f64,
    /// The changes and their negatives, sorted: evenly spaced quantiles of one step.
    changes: Vec<f64>,
    spectra: Option<Spectra>,
}

/// The transforms of one step, and of the position after `taken` steps, on one grid.
struct Spectra {
    bin: f64,
    step: Spectrum,
    position: Spectrum,
    taken: usize,
}

/// Where the walk is after some steps.
pub(super) struct Position {
    last: f64,
    floor: f64,
    spread: Spread,
}

enum Spread {
    /// Evenly spaced quantiles of the distance from the last observation.
    Exact(Vec<f64>),
    /// The cumulative probability of each bin, and the bin of the median.
    Grid { bin: f64, cumulative: Vec<f64>, median: usize },
}

impl Walk {
    /// `changes` has at least one. No value is below `floor`.
    pub(super) fn new(last: f64, floor: f64, changes: &[f64]) -> Self {
        let mut changes: Vec<f64> = changes.iter().flat_map(|change| [*change, -change]).collect();
        changes.sort_by(f64::total_cmp);
        Self { last: last.max(floor), floor, changes, spectra: None }
    }

    /// The distribution after one step or more. Asking in increasing order is quickest.
    pub(super) fn after(&mut self, steps: usize) -> Position {
        let largest = self.changes[self.changes.len() - 1];
        if steps == 1 || largest == 0.0 {
            return self.position(Spread::Exact(self.changes.clone()));
        }
        // Bins are a power of two wide, so that whole numbers fall on them. Up to four steps there
        // are about 4,000 to 8,000 to the largest change.
        let reach = largest * steps.max(4).next_power_of_two() as f64;
        let bin = libm::scalbn(1.0, libm::frexp(reach / (LENGTH / 2 - MOST_STEPS) as f64).1);
        let reusable = self.spectra.take().filter(|known| known.bin == bin && known.taken <= steps);
        let mut spectra = reusable.unwrap_or_else(|| Spectra {
            bin,
            step: Spectrum::of(self.step_masses(bin, f64::NEG_INFINITY)),
            position: Spectrum::of(self.step_masses(bin, self.floor - self.last)),
            taken: 1,
        });
        for _ in spectra.taken..steps {
            spectra.position.multiply(&spectra.step);
        }
        spectra.taken = steps;
        let mut cumulative = spectra.position.clone().inverse();
        self.spectra = Some(spectra);

        let (above_zero, below_zero) = cumulative.split_at_mut(LENGTH / 2);
        above_zero.swap_with_slice(below_zero);
        let mut total = 0.0;
        for mass in &mut cumulative {
            total += mass.max(0.0);
            *mass = total;
        }
        let median = bin_at(&cumulative, 0.5);
        self.position(Spread::Grid { bin, cumulative, median })
    }

    /// One simulated path, as distances from the last observation after each step.
    pub(super) fn path(&self, steps: usize, draws: &mut Draws) -> Vec<f64> {
        let mut step = || interpolate(&self.changes, draws.uniform());
        let mut path = vec![step().max(self.floor - self.last)];
        for taken in 1..steps {
            path.push(path[taken - 1] + step());
        }
        path
    }

    fn position(&self, spread: Spread) -> Position {
        Position { last: self.last, floor: self.floor, spread }
    }

    /// Each bin's probability for one step that goes no lower than `least`. The bins below zero
    /// wrap round to the second half.
    fn step_masses(&self, bin: f64, least: f64) -> impl Iterator<Item = f64> {
        let changes = &self.changes;
        let cdf = move |x: f64| {
            if x < least.max(changes[0]) {
                return 0.0;
            }
            if x >= changes[changes.len() - 1] {
                return 1.0;
            }
            let below = changes.partition_point(|change| *change <= x) - 1;
            let share = (x - changes[below]) / (changes[below + 1] - changes[below]);
            (below as f64 + share) / (changes.len() - 1) as f64
        };
        (0..LENGTH).map(move |at| {
            let centre = at as f64 - if at < LENGTH / 2 { 0.0 } else { LENGTH as f64 };
            cdf((centre + 0.5) * bin) - cdf((centre - 0.5) * bin)
        })
    }
}

impl Position {
    /// A value that is already observed.
    pub(super) fn known(value: f64) -> Self {
        Self { last: value, floor: value, spread: Spread::Exact(vec![0.0, 0.0]) }
    }

    pub(super) fn quantile(&self, level: f64) -> f64 {
        self.report(match &self.spread {
            Spread::Exact(changes) => interpolate(changes, level),
            Spread::Grid { bin, cumulative, .. } => distance(bin_at(cumulative, level), *bin),
        })
    }

    /// What is published for a distance from the last observation: it is shifted so that the
    /// median is that observation, and held at the floor.
    pub(super) fn report(&self, from_last: f64) -> f64 {
        let median = match &self.spread {
            Spread::Exact(_) => 0.0,
            Spread::Grid { bin, median, .. } => distance(*median, *bin),
        };
        (self.last + (from_last - median)).max(self.floor)
    }

    pub(super) fn mean(&self) -> f64 {
        const SLICES: u32 = 4096;
        let level = |slice| (f64::from(slice) + 0.5) / f64::from(SLICES);
        let excess = (0..SLICES).map(|slice| self.quantile(level(slice)) - self.last);
        self.last + excess.sum::<f64>() / f64::from(SLICES)
    }

    pub(super) fn cdf(&self, x: f64) -> f64 {
        let (mut low, mut high) = (0.0, 1.0);
        if self.quantile(high) <= x {
            return 1.0;
        }
        for _ in 0..32 {
            let middle = f64::midpoint(low, high);
            *(if self.quantile(middle) <= x { &mut low } else { &mut high }) = middle;
        }
        low
    }
}

fn distance(at: usize, bin: f64) -> f64 {
    (at as f64 - (LENGTH / 2) as f64) * bin
}

fn bin_at(cumulative: &[f64], level: f64) -> usize {
    /// The transform leaves less than this in the bins that should be empty.
    const NOISE: f64 = 1e-9;
    let level = level.clamp(NOISE, 1.0 - NOISE);
    cumulative.partition_point(|total| *total < level).min(LENGTH - 1)
}

/// The quantile at `level`, given two or more evenly spaced ones.
fn interpolate(quantiles: &[f64], level: f64) -> f64 {
    let place = level.clamp(0.0, 1.0) * (quantiles.len() - 1) as f64;
    let below = (place as usize).min(quantiles.len() - 2);
    between(quantiles[below], quantiles[below + 1], place - below as f64)
}
