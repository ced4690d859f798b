//! A plain radix-2 Fourier transform.
//!
//! The FFT crates choose their instructions by processor and their sines by platform, so their
//! last bits vary. A closed round must rebuild to the same bytes anywhere.

use std::f64::consts::TAU;
use std::sync::LazyLock;

pub(super) const LENGTH: usize = 1 << 16;

/// A real part and an imaginary part.
pub(super) type Complex = (f64, f64);

/// The roots of unity for blocks of length 2h are at h..2h.
static ROOTS: LazyLock<Vec<Complex>> = LazyLock::new(|| {
    let root = |at: usize| {
        let half = 1 << at.max(1).ilog2();
        let (sin, cos) = libm::sincos(-TAU * (at as f64 - half as f64) / (2 * half) as f64);
        (cos, sin)
    };
    (0..LENGTH).map(root).collect()
});

pub(super) fn times(a: Complex, b: Complex) -> Complex {
    (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0)
}

/// The spectrum of [`LENGTH`] values, in the scrambled order that [`inverse`] takes.
pub(super) fn forward(values: impl Iterator<Item = f64>) -> Vec<Complex> {
    let mut spectrum: Vec<Complex> = values.map(|value| (value, 0.0)).collect();
    for half in halves().rev() {
        butterflies(&mut spectrum, half, |a, b, root| {
            ((a.0 + b.0, a.1 + b.1), times((a.0 - b.0, a.1 - b.1), root))
        });
    }
    spectrum
}

pub(super) fn inverse(mut spectrum: Vec<Complex>) -> impl Iterator<Item = f64> {
    for half in halves() {
        butterflies(&mut spectrum, half, |a, b, root| {
            let b = times(b, (root.0, -root.1));
            ((a.0 + b.0, a.1 + b.1), (a.0 - b.0, a.1 - b.1))
        });
    }
    spectrum.into_iter().map(|(real, _)| real / LENGTH as f64)
}

fn halves() -> impl DoubleEndedIterator<Item = usize> {
    (0..LENGTH.ilog2()).map(|power| 1 << power)
}

fn butterflies(
    values: &mut [Complex],
    half: usize,
    mix: impl Fn(Complex, Complex, Complex) -> (Complex, Complex),
) {
    let roots = &ROOTS[half..2 * half];
    for block in values.chunks_exact_mut(2 * half) {
        let (front, back) = block.split_at_mut(half);
        for ((a, b), root) in front.iter_mut().zip(back).zip(roots) {
            (*a, *b) = mix(*a, *b, *root);
        }
    }
}
