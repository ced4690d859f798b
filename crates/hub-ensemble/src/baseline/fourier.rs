//! A plain radix-2 Fourier transform.
//!
//! The FFT crates choose their instructions by processor and their sines by platform, so their
//! last bits vary. A closed round must rebuild to the same bytes anywhere. For the same reason the
//! butterflies may be done in any order, but each one's arithmetic must stay as it is.

use std::f64::consts::TAU;
use std::sync::LazyLock;

pub(super) const LENGTH: usize = 1 << 16;
/// The passes that stay within so many values are done together, while those are in the cache.
const BLOCK: usize = 1024;

/// A real part and an imaginary part.
type Complex = (f64, f64);

/// [`LENGTH`] complex numbers. The two parts are kept apart so that the loops can be vectorised.
#[derive(Clone)]
pub(super) struct Spectrum {
    real: Vec<f64>,
    imaginary: Vec<f64>,
}

/// The roots of unity for blocks of length 2h are at h..2h.
static ROOTS: LazyLock<Spectrum> = LazyLock::new(|| {
    let root = |at: usize| {
        let half = 1 << at.max(1).ilog2();
        libm::sincos(-TAU * (at as f64 - half as f64) / (2 * half) as f64)
    };
    let (imaginary, real) = (0..LENGTH).map(root).unzip();
    Spectrum { real, imaginary }
});

impl Spectrum {
    /// The transform of [`LENGTH`] values, in the scrambled order that [`Spectrum::inverse`] takes.
    pub(super) fn of(values: impl Iterator<Item = f64>) -> Self {
        let (mut real, mut imaginary) = (Vec::from_iter(values), vec![0.0; LENGTH]);
        two_passes::<16384>(&mut real, &mut imaginary, forward);
        two_passes::<4096>(&mut real, &mut imaginary, forward);
        two_passes::<1024>(&mut real, &mut imaginary, forward);
        for (real, imaginary) in real.chunks_mut(BLOCK).zip(imaginary.chunks_mut(BLOCK)) {
            two_passes::<256>(real, imaginary, forward);
            two_passes::<64>(real, imaginary, forward);
            two_passes::<16>(real, imaginary, forward);
            two_passes::<4>(real, imaginary, forward);
            two_passes::<1>(real, imaginary, forward);
        }
        Self { real, imaginary }
    }

    pub(super) fn multiply(&mut self, other: &Self) {
        let own = self.real.iter_mut().zip(&mut self.imaginary);
        for ((real, imaginary), (a, b)) in own.zip(other.real.iter().zip(&other.imaginary)) {
            (*real, *imaginary) = times((*real, *imaginary), (*a, *b));
        }
    }

    pub(super) fn inverse(self) -> Vec<f64> {
        let Self { mut real, mut imaginary } = self;
        for (real, imaginary) in real.chunks_mut(BLOCK).zip(imaginary.chunks_mut(BLOCK)) {
            two_passes::<1>(real, imaginary, backward);
            two_passes::<4>(real, imaginary, backward);
            two_passes::<16>(real, imaginary, backward);
            two_passes::<64>(real, imaginary, backward);
            two_passes::<256>(real, imaginary, backward);
        }
        two_passes::<1024>(&mut real, &mut imaginary, backward);
        two_passes::<4096>(&mut real, &mut imaginary, backward);
        two_passes::<16384>(&mut real, &mut imaginary, backward);
        real.iter_mut().for_each(|value| *value /= LENGTH as f64);
        real
    }
}

/// The passes over blocks of 2 and of 4 times `SPAN`. `mix` takes four values that are `SPAN`
/// apart, and the three roots that those passes use on them.
#[inline(never)]
fn two_passes<const SPAN: usize>(
    real: &mut [f64],
    imaginary: &mut [f64],
    mix: impl Fn([Complex; 4], [Complex; 3]) -> [Complex; 4],
) {
    let (cosines, sines) = (&ROOTS.real[..4 * SPAN], &ROOTS.imaginary[..4 * SPAN]);
    let blocks = real.chunks_exact_mut(4 * SPAN).zip(imaginary.chunks_exact_mut(4 * SPAN));
    for (real, imaginary) in blocks {
        for a in 0..SPAN {
            let (b, c, d) = (a + SPAN, a + 2 * SPAN, a + 3 * SPAN);
            let values = [
                (real[a], imaginary[a]),
                (real[b], imaginary[b]),
                (real[c], imaginary[c]),
                (real[d], imaginary[d]),
            ];
            let roots = [(cosines[b], sines[b]), (cosines[c], sines[c]), (cosines[d], sines[d])];
            [
                (real[a], imaginary[a]),
                (real[b], imaginary[b]),
                (real[c], imaginary[c]),
                (real[d], imaginary[d]),
            ] = mix(values, roots);
        }
    }
}

#[inline(always)]
fn forward([a, b, c, d]: [Complex; 4], [inner, first, second]: [Complex; 3]) -> [Complex; 4] {
    let butterfly = |a: Complex, b: Complex, root| {
        ((a.0 + b.0, a.1 + b.1), times((a.0 - b.0, a.1 - b.1), root))
    };
    let ((a, c), (b, d)) = (butterfly(a, c, first), butterfly(b, d, second));
    let ((a, b), (c, d)) = (butterfly(a, b, inner), butterfly(c, d, inner));
    [a, b, c, d]
}

#[inline(always)]
fn backward([a, b, c, d]: [Complex; 4], [inner, first, second]: [Complex; 3]) -> [Complex; 4] {
    let butterfly = |a: Complex, b: Complex, root: Complex| {
        let b = times(b, (root.0, -root.1));
        ((a.0 + b.0, a.1 + b.1), (a.0 - b.0, a.1 - b.1))
    };
    let ((a, b), (c, d)) = (butterfly(a, b, inner), butterfly(c, d, inner));
    let ((a, c), (b, d)) = (butterfly(a, c, first), butterfly(b, d, second));
    [a, b, c, d]
}

#[inline(always)]
fn times(a: Complex, b: Complex) -> Complex {
    (a.0 * b.0 - a.1 * b.1, a.0 * b.1 + a.1 * b.0)
}
