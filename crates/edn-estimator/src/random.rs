//! Seeded random numbers. Each part of some work derives its own seed, so the order in which
//! threads run the parts changes nothing.

use edn_design::Matrix;
use rand::{Rng as _, RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub(crate) type Rng = Xoshiro256PlusPlus;

pub(crate) fn rng(seed: u64) -> Rng {
    Rng::seed_from_u64(seed)
}

/// A seed for the part `index` of some work, unrelated to `seed` and to every other part's.
pub fn derive_seed(seed: u64, index: u64) -> u64 {
    let mix = |word| SplitMix64::seed_from_u64(word).next_u64();
    mix(mix(seed) ^ index)
}

/// A matrix of independent standard normal numbers.
pub(crate) fn normals(height: usize, width: usize, rng: &mut Rng) -> Matrix {
    Matrix::from_fn(height, width, |_, _| rng.sample(StandardNormal))
}
