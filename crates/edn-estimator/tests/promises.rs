//! What an estimator says of itself, against what its estimates do.

use edn_estimator::{Channel, Criterion, Estimator, Prior, Sampling};

const CRITERIA: [Criterion; 3] = [Criterion::D, Criterion::A, Criterion::E];

fn estimator(criterion: Criterion) -> Estimator {
    let prior = Prior::diagonal(&[4.0, 1.0]).unwrap();
    let channels = [Channel::experiment(&[1.0, 0.0], 0.5), Channel::experiment(&[0.6, 0.8], 0.5)];
    Estimator::new(&prior, &channels, 1.0, criterion).unwrap()
}

#[test]
fn only_d_is_concave_until_the_counts_are_held_at_their_means() {
    assert_eq!(CRITERIA.map(|criterion| estimator(criterion).is_concave()), [true, false, false]);
    for criterion in CRITERIA {
        assert!(estimator(criterion).at_mean_counts().is_concave(), "{criterion}");
    }
}

#[test]
fn an_estimator_is_exact_just_when_the_seed_changes_nothing() {
    for criterion in CRITERIA {
        let sampled = estimator(criterion);
        for estimator in [sampled.at_mean_counts(), sampled] {
            let [first, second] = [0, 1].map(|seed| {
                estimator.evaluate(&[2.0, 3.0], &Sampling::independent(64).seed(seed)).unwrap()
            });
            assert_eq!(estimator.is_exact(), first == second, "{criterion}");
            assert_eq!(estimator.is_exact(), first.utility().stderr == 0.0, "{criterion}");
        }
    }
}
