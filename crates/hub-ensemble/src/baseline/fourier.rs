//! A plain radix-2 Fourier transform.
//!
//! The FFT crates choose their arithmetic by processor and their sines by platform, so their last
//! bits vary. A closed round must rebuild to the same bytes anywhere. The butterflies may be done
//! in any order and several at a time, but each one's arithmetic must stay as it is.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use pulp::{Arch, Simd, WithSimd};

pub(super) const LENGTH: usize = 1 << 16;
/// The passes that stay within so many values are done together, while those are in the cache.
const BLOCK: usize = 1024;

/// A real part and an imaginary part, for as many numbers as the processor takes at once.
type Complex<S> = (<S as Simd>::f64s, <S as Simd>::f64s);

/// [`LENGTH`] complex numbers. The two parts are kept apart so that they load as vectors.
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
        let mut spectrum = Self { real: Vec::from_iter(values), imaginary: vec![0.0; LENGTH] };
        Arch::new().dispatch(Transform::<FORWARD>(&mut spectrum));
        spectrum
    }

    pub(super) fn multiply(&mut self, other: &Self) {
        Arch::new().dispatch(Multiply(self, other));
    }

    pub(super) fn inverse(mut self) -> Vec<f64> {
        Arch::new().dispatch(Transform::<BACKWARD>(&mut self));
        self.real.iter_mut().for_each(|value| *value /= LENGTH as f64);
        self.real
    }
}

// Everything below is inlined into `with_simd`, which is compiled once for each kind of processor.

struct Multiply<'s>(&'s mut Spectrum, &'s Spectrum);

impl WithSimd for Multiply<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(own, other) = self;
        let (real, imaginary) =
            (vectors_mut::<S>(&mut own.real), vectors_mut::<S>(&mut own.imaginary));
        let factor = (vectors::<S>(&other.real), vectors::<S>(&other.imaginary));
        for at in 0..real.len() {
            (real[at], imaginary[at]) =
                times(simd, (real[at], imaginary[at]), (factor.0[at], factor.1[at]));
        }
    }
}

const FORWARD: bool = true;
const BACKWARD: bool = false;

struct Transform<'s, const IS_FORWARD: bool>(&'s mut Spectrum);

impl<const IS_FORWARD: bool> WithSimd for Transform<'_, IS_FORWARD> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Spectrum { real, imaginary } = self.0;
        if IS_FORWARD {
            for span in [16384, 4096, 1024] {
                two_passes::<S, FORWARD>(simd, span, real, imaginary);
            }
        }
        for (real, imaginary) in real.chunks_mut(BLOCK).zip(imaginary.chunks_mut(BLOCK)) {
            for span in if IS_FORWARD { [256, 64, 16, 4, 1] } else { [1, 4, 16, 64, 256] } {
                two_passes::<S, IS_FORWARD>(simd, span, real, imaginary);
            }
        }
        if !IS_FORWARD {
            for span in [1024, 4096, 16384] {
                two_passes::<S, BACKWARD>(simd, span, real, imaginary);
            }
        }
    }
}

/// The passes over blocks of 2 and of 4 times `span`, which mix four values that are `span` apart.
#[inline(always)]
fn two_passes<S: Simd, const IS_FORWARD: bool>(
    simd: S,
    span: usize,
    real: &mut [f64],
    imaginary: &mut [f64],
) {
    const { assert!(S::F64_LANES <= 4, "a span of 4 must be whole vectors") };
    let (real, imaginary) = (vectors_mut::<S>(real), vectors_mut::<S>(imaginary));
    if span == 1 {
        return mix_neighbours::<S, IS_FORWARD>(simd, real, imaginary);
    }
    let span = span / S::F64_LANES;
    let cosines = &vectors::<S>(&ROOTS.real)[..4 * span];
    let sines = &vectors::<S>(&ROOTS.imaginary)[..4 * span];
    let blocks = real.chunks_exact_mut(4 * span).zip(imaginary.chunks_exact_mut(4 * span));
    for (real, imaginary) in blocks {
        for a in 0..span {
            let (b, c, d) = (a + span, a + 2 * span, a + 3 * span);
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
            ] = mix::<S, IS_FORWARD>(simd, values, roots);
        }
    }
}

/// The two passes of span 1. Neighbours share a vector, so they are first dealt out to four.
#[inline(always)]
fn mix_neighbours<S: Simd, const IS_FORWARD: bool>(
    simd: S,
    real: &mut [S::f64s],
    imaginary: &mut [S::f64s],
) {
    let root = |at: usize| (simd.splat_f64s(ROOTS.real[at]), simd.splat_f64s(ROOTS.imaginary[at]));
    let roots = [root(1), root(2), root(3)];
    let blocks = real.as_chunks_mut::<4>().0.iter_mut().zip(imaginary.as_chunks_mut::<4>().0);
    for (real, imaginary) in blocks {
        let (x, y) = (simd.deinterleave_shfl_f64s(*real), simd.deinterleave_shfl_f64s(*imaginary));
        let values = [(x[0], y[0]), (x[1], y[1]), (x[2], y[2]), (x[3], y[3])];
        let [a, b, c, d] = mix::<S, IS_FORWARD>(simd, values, roots);
        *real = simd.interleave_shfl_f64s([a.0, b.0, c.0, d.0]);
        *imaginary = simd.interleave_shfl_f64s([a.1, b.1, c.1, d.1]);
    }
}

/// The four butterflies of two passes, with the three roots that those use.
#[inline(always)]
fn mix<S: Simd, const IS_FORWARD: bool>(
    simd: S,
    [a, b, c, d]: [Complex<S>; 4],
    [inner, first, second]: [Complex<S>; 3],
) -> [Complex<S>; 4] {
    if IS_FORWARD {
        let ((a, c), (b, d)) = (forward(simd, a, c, first), forward(simd, b, d, second));
        let ((a, b), (c, d)) = (forward(simd, a, b, inner), forward(simd, c, d, inner));
        [a, b, c, d]
    } else {
        let ((a, b), (c, d)) = (backward(simd, a, b, inner), backward(simd, c, d, inner));
        let ((a, c), (b, d)) = (backward(simd, a, c, first), backward(simd, b, d, second));
        [a, b, c, d]
    }
}

#[inline(always)]
fn forward<S: Simd>(
    simd: S,
    a: Complex<S>,
    b: Complex<S>,
    root: Complex<S>,
) -> (Complex<S>, Complex<S>) {
    let (sum, difference) = sum_and_difference(simd, a, b);
    (sum, times(simd, difference, root))
}

#[inline(always)]
fn backward<S: Simd>(
    simd: S,
    a: Complex<S>,
    b: Complex<S>,
    root: Complex<S>,
) -> (Complex<S>, Complex<S>) {
    sum_and_difference(simd, a, times(simd, b, (root.0, simd.neg_f64s(root.1))))
}

#[inline(always)]
fn sum_and_difference<S: Simd>(simd: S, a: Complex<S>, b: Complex<S>) -> (Complex<S>, Complex<S>) {
    let sum = (simd.add_f64s(a.0, b.0), simd.add_f64s(a.1, b.1));
    (sum, (simd.sub_f64s(a.0, b.0), simd.sub_f64s(a.1, b.1)))
}

/// Each product is rounded, since a fused multiply-add would change the last bits.
#[inline(always)]
fn times<S: Simd>(simd: S, a: Complex<S>, b: Complex<S>) -> Complex<S> {
    let real = simd.sub_f64s(simd.mul_f64s(a.0, b.0), simd.mul_f64s(a.1, b.1));
    (real, simd.add_f64s(simd.mul_f64s(a.0, b.1), simd.mul_f64s(a.1, b.0)))
}

#[inline(always)]
fn vectors<S: Simd>(values: &[f64]) -> &[S::f64s] {
    S::as_simd_f64s(values).0
}

#[inline(always)]
fn vectors_mut<S: Simd>(values: &mut [f64]) -> &mut [S::f64s] {
    S::as_mut_simd_f64s(values).0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_give_the_bits_that_single_numbers_give() {
        let values = || (0..LENGTH).map(|at| (at * 7919 % 101) as f64 / 3e6);
        let mut by_vector = Spectrum::of(values());
        by_vector.multiply(&by_vector.clone());

        let mut singly = Spectrum { real: values().collect(), imaginary: vec![0.0; LENGTH] };
        Arch::Scalar.dispatch(Transform::<FORWARD>(&mut singly));
        let factor = singly.clone();
        Arch::Scalar.dispatch(Multiply(&mut singly, &factor));
        Arch::Scalar.dispatch(Transform::<BACKWARD>(&mut singly));

        let expected = singly.real.iter().map(|value| (value / LENGTH as f64).to_bits());
        assert!(by_vector.inverse().into_iter().map(f64::to_bits).eq(expected));
    }
}
