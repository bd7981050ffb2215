//! The random numbers. Each use has a generator of its own, so that results do not depend on the
//! order in which runs are made, and both arms of a run in stages share their true models.

use edn_estimator::derive_seed;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

pub(crate) type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// What a generator is for.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Purpose {
    /// The features on which predictions are tried, which all runs share.
    TestSets,
    /// One run's true models, features and labels.
    Learners { run: usize },
    /// The emissions, routing and service times of one stage, counted from 0.
    Traffic { run: usize, stage: usize },
}

pub(crate) fn generator(seed: u64, purpose: Purpose) -> Rng {
    let (run, part) = match purpose {
        Purpose::TestSets => (u64::MAX, 0),
        Purpose::Learners { run } => (run as u64, 0),
        Purpose::Traffic { run, stage } => (run as u64, 1 + stage as u64),
    };
    Rng::seed_from_u64(derive_seed(derive_seed(seed, run), part))
}

pub(crate) fn standard_normal(rng: &mut Rng) -> f64 {
    rng.sample(StandardNormal)
}
