//! The weighted interval score (Bracher, Ray, Gneiting and Reich, 2021), bias and coverage.

use serde::{Deserialize, Serialize};

use crate::Reason;

/// Levels closer than this are the same.
const LEVEL_TOLERANCE: f64 = 1e-9;

/// Where the observation fell among the quantiles gives bias, and coverage at any level.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct QuantileScore {
    pub(crate) dispersion: f64,
    pub(crate) overprediction: f64,
    pub(crate) underprediction: f64,
    pub(crate) ae_median: f64,
    /// NaN unless the forecast is one of several in an ensemble, and importance is asked for.
    pub(crate) importance: f64,
    /// The forecast's levels, as a place in the list that its owner keeps.
    pub(crate) levels: u32,
    /// How many quantiles are below the observation.
    below: u16,
    /// How many are at or below it.
    reached: u16,
}

/// Checks levels that are sorted.
pub(crate) fn check_levels(levels: &[f64]) -> Result<(), Reason> {
    let is_paired = |(low, high): (&f64, &f64)| (low + high - 1.0).abs() <= LEVEL_TOLERANCE;
    if levels.array_windows().any(|[a, b]| b - a <= LEVEL_TOLERANCE) {
        Err(Reason::DuplicateRows)
    } else if levels.len() > u16::MAX.into() || !levels.iter().all(|l| (0.0..=1.0).contains(l)) {
        Err(Reason::BadOutputId)
    } else if !levels.iter().zip(levels.iter().rev()).all(is_paired) {
        Err(Reason::AsymmetricLevels)
    } else {
        Ok(())
    }
}

impl QuantileScore {
    /// `levels` has passed [`check_levels`], and is at `place` in its owner's list.
    pub(crate) fn new(levels: &[f64], place: u32, values: &[f64], y: f64) -> Result<Self, Reason> {
        if !values.is_sorted() {
            return Err(Reason::Decreasing);
        }
        let count = values.len();
        let (mut dispersion, mut over, mut under) = (0.0, 0.0, 0.0);
        for ((level, low), high) in levels[..count / 2].iter().zip(values).zip(values.iter().rev())
        {
            dispersion += level * (high - low);
            over += (low - y).max(0.0);
            under += (y - high).max(0.0);
        }
        let median = (count % 2 == 1).then(|| values[count / 2]);
        if let Some(median) = median {
            over += 0.5 * (median - y).max(0.0);
            under += 0.5 * (y - median).max(0.0);
        }
        let weight = 2.0 / count as f64;
        Ok(Self {
            dispersion: weight * dispersion,
            overprediction: weight * over,
            underprediction: weight * under,
            ae_median: median.map_or(f64::NAN, |median| (y - median).abs()),
            importance: f64::NAN,
            levels: place,
            below: values.partition_point(|value| *value < y) as u16,
            reached: values.partition_point(|value| *value <= y) as u16,
        })
    }

    pub(crate) fn wis(&self) -> f64 {
        self.dispersion + self.overprediction + self.underprediction
    }

    pub(crate) fn bias(&self, levels: &[f64]) -> f64 {
        let (below, reached) = (usize::from(self.below), usize::from(self.reached));
        let median = levels.len() / 2;
        let level = match () {
            () if levels.len().is_multiple_of(2) => f64::NAN,
            () if reached <= median => reached.checked_sub(1).map_or(0.0, |at| levels[at]),
            () if below > median => levels.get(below).copied().unwrap_or(1.0),
            () => 0.5,
        };
        1.0 - 2.0 * level
    }

    /// 1 if the central interval of `percent` holds the observation, and 0 if not.
    pub(crate) fn interval_coverage(&self, levels: &[f64], percent: f64) -> f64 {
        let wanted = (1.0 - percent / 100.0) / 2.0;
        let low = levels.iter().position(|level| (level - wanted).abs() <= LEVEL_TOLERANCE);
        low.map_or(f64::NAN, |low| {
            f64::from(low < self.reached.into() && self.is_at_or_below(levels.len() - 1 - low))
        })
    }

    /// Whether the observation is at or below the quantile at this place.
    pub(crate) fn is_at_or_below(&self, place: usize) -> bool {
        place >= self.below.into()
    }
}
