//! The scoring rules. Each takes one forecast, and refuses one that is malformed.

pub(crate) mod categorical;
pub(crate) mod quantile;
pub(crate) mod sample;

use hub_core::policy::Scale;
use serde::{Deserialize, Serialize};

use crate::Reason;

/// What is kept of one forecast. NaN stands for a score that it cannot have.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Score {
    Quantile(quantile::QuantileScore),
    /// The energy score is its trajectory's, which runs through `tasks` tasks.
    Sample {
        crps: f64,
        energy_score: f64,
        tasks: u32,
    },
    Pmf {
        log_score: f64,
        rps: f64,
    },
    Cdf {
        rps: f64,
    },
    Median {
        absolute_error: f64,
    },
    Mean {
        squared_error: f64,
    },
}

/// Puts a forecast or an observed number on the scale that is scored.
#[inline]
pub(crate) fn rescale(value: f64, scale: Scale) -> Result<f64, Reason> {
    match scale {
        _ if !value.is_finite() => Err(Reason::MissingValue),
        Scale::Natural => Ok(value),
        Scale::Log if value < 0.0 => Err(Reason::NegativeOnLogScale),
        // Not the platform's logarithm, so that every machine publishes the same digits.
        Scale::Log => Ok(libm::log1p(value)),
    }
}
