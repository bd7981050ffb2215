//! The utility is monotone, DR-submodular and concave, on random learners.

use edn_estimator::{Channel, Criterion, Estimate, Estimator, Evaluation, Prior, Sampling};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A learner, two sets of rates, and its estimates at each.
fn instances() -> impl Iterator<Item = (Estimator, [Vec<f64>; 2], [Evaluation; 2])> {
    (0..60).map(|seed| {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (channels, d) = (rng.random_range(1..9), rng.random_range(1..7));
        let mut draw = |n: usize, f: fn(f64) -> f64| {
            Vec::from_iter((0..n).map(|_| f(rng.random_range(-2.0..2.0))))
        };
        let prior = Prior::diagonal(&draw(d, f64::exp)).unwrap();
        let all: Vec<_> =
            (0..channels).map(|_| Channel::experiment(&draw(d, |x| x), 0.5)).collect();
        let estimator = Estimator::new(&prior, &all, 1.5, Criterion::D).unwrap();
        let low = draw(channels, f64::exp);
        let other = draw(channels, f64::exp);
        // Every second pair is ordered.
        let other =
            low.iter().zip(other).map(|(low, other)| other + low * (seed % 2) as f64).collect();
        let rates = [low, other];
        let found = [0, 1].map(|i| {
            estimator
                .evaluate(&rates[i], &Sampling::latin_hypercube(4096).batches(64).seed(i as u64))
                .unwrap()
        });
        (estimator, rates, found)
    })
}

fn assert_at_most(low: Estimate, high: Estimate) {
    assert!(
        low.mean <= high.mean + 5.0 * low.stderr.hypot(high.stderr) + 1e-9,
        "{low:?} is above {high:?}"
    );
}

#[test]
fn more_rate_gives_more_utility_at_a_lower_slope() {
    for (estimator, _, [low, high]) in instances().skip(1).step_by(2) {
        assert_at_most(low.utility(), high.utility());
        for c in 0..estimator.channels() {
            let axis = Vec::from_iter((0..estimator.channels()).map(|i| f64::from(i == c)));
            assert!(high.gradient()[c] > 0.0);
            assert_at_most(high.slope(&axis), low.slope(&axis));
        }
    }
}

#[test]
fn the_utility_lies_under_its_tangents_and_the_hessian_is_negative() {
    for (estimator, [from, to], [here, there]) in instances() {
        let step = Vec::from_iter(to.iter().zip(&from).map(|(to, from)| to - from));
        assert_at_most(there.utility(), here.tangent(&step));
        let hessian = estimator.hessian(&from, &Sampling::independent(20)).unwrap().mean;
        assert!(hessian.as_slice().iter().all(|&entry| entry <= 0.0));
        assert!(hessian.symmetric_eigen().unwrap().0[0] <= 1e-12);
    }
}

/// No one channel is strong, but a pivot sums them all, and the product of a few such would overflow.
#[test]
fn thousands_of_full_channels_give_a_finite_utility() {
    let axis = |channel: usize| Vec::from_iter((0..3).map(|at| 1e4 * f64::from(at == channel % 3)));
    let channels = Vec::from_iter((0..2700).map(|at| Channel::experiment(&axis(at), 1.0)));
    let prior = Prior::diagonal(&[1.0; 3]).unwrap();
    let estimator = Estimator::new(&prior, &channels, 1.0, Criterion::D).unwrap();
    let sampling = Sampling::sobol(128).batches(1);
    let utility = estimator.evaluate(&[90.0; 2700], &sampling).unwrap().utility().mean;
    assert!((utility - 3.0 * (900.0 * 90.0 * 1e8_f64).ln()).abs() < 0.01, "{utility}");
}
