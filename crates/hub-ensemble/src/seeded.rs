//! Random draws that anyone can repeat.
//!
//! Only ChaCha's raw stream is used. Shuffles and distributions may change between versions of
//! `rand`, and a closed round must rebuild to the same bytes.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use sha2::{Digest, Sha256};

pub(crate) struct Draws(ChaCha8Rng);

impl Draws {
    /// Each `purpose` has a stream of its own, so no draw depends on what was drawn elsewhere.
    pub(crate) fn new(seed: u64, purpose: &[&str]) -> Self {
        let digest = Sha256::digest(format!("{seed}\0{}", purpose.join("\0")));
        Self(ChaCha8Rng::from_seed(digest.into()))
    }

    /// Uniform on [0, 1).
    pub(crate) fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub(crate) fn shuffled<T>(&mut self, items: impl IntoIterator<Item = T>) -> Vec<T> {
        let mut keyed: Vec<_> = items.into_iter().map(|item| (self.0.next_u64(), item)).collect();
        keyed.sort_by_key(|(key, _)| *key);
        keyed.into_iter().map(|(_, item)| item).collect()
    }
}
