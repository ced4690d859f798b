//! The standard normal distribution, the same to the last bit on every platform.

use std::f64::consts::{SQRT_2, TAU};

pub(super) fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z / SQRT_2)
}

pub(super) fn density(z: f64) -> f64 {
    libm::exp(-0.5 * z * z) / TAU.sqrt()
}

/// For `p` strictly between 0 and 1.
pub(super) fn quantile(p: f64) -> f64 {
    if p > 0.5 {
        return -quantile(1.0 - p);
    }
    // The cdf is convex below zero, so Newton's method from there never overshoots.
    let mut z = 0.0;
    for _ in 0..100 {
        let step = (cdf(z) - p) / density(z);
        z -= step;
        if step < 1e-10 {
            break;
        }
    }
    z
}
