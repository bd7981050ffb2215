//! Problems of one learner, each of which strains one part of the estimator.

use edn_graph::Network;
use edn_opt::{Criterion, Distribution, Learner, Prior, Problem, Source, Spec, Supply};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

/// The name of each problem, and what builds it.
pub const DESIGNS: [(&str, Build); 5] = [
    ("A cubic from 9 samples on 21 points, under a vague prior", few_runs),
    ("50,000 candidates of 33 features", many_candidates),
    ("8 Gaussian sources of 10 features", gaussian_sources),
    ("64 tables of 60 rows and 20 features, 60 samples in all", empirical_sources),
    ("E, with a feature that is the sum of two others", aliased),
];

type Build = fn() -> Problem;

/// A link that brings a learner so many samples, and no sources yet.
fn one_link(samples: f64, features: usize, prior_variance: f64) -> Spec {
    let mut network = Network::new();
    network.add_link("field", "lab", samples).unwrap();
    let prior = Prior::diagonal(&vec![prior_variance; features]).unwrap();
    Spec::new(network, 1.0).label_type("y", 1.0).learner(Learner::new("lab", "y", prior))
}

fn with_experiments(mut spec: Spec, rows: impl Iterator<Item = Vec<f64>>, rate: f64) -> Spec {
    for (place, features) in rows.enumerate() {
        spec = spec.experiment(&format!("x{place}"), &features);
    }
    spec.source(Source::new("field", "y", rate))
}

fn with_distributions(mut spec: Spec, distributions: impl Iterator<Item = Distribution>) -> Spec {
    for (place, distribution) in distributions.enumerate() {
        let source = Source::new("field", "y", Supply::Drawn(distribution, 20.0));
        spec = spec.source(source.with_name(&format!("s{place}")));
    }
    spec
}

fn levels() -> impl Iterator<Item = f64> {
    (-10..=10).map(|step| f64::from(step) / 10.0)
}

fn normals(count: usize, scale: f64, rng: &mut Xoshiro256PlusPlus) -> Vec<f64> {
    (0..count).map(|_| scale * rng.sample::<f64, _>(StandardNormal)).collect()
}

fn few_runs() -> Problem {
    let powers = levels().map(|x| vec![1.0, x, x * x, x * x * x]);
    with_experiments(one_link(9.0, 4, 1e6), powers, 9.0).build().unwrap()
}

/// An intercept, and eight factors of five levels in treatment coding.
fn many_candidates() -> Problem {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let candidate = |_| {
        let levels = [(); 8].map(|()| rng.random_range(0..5));
        let indicators =
            levels.into_iter().flat_map(|level| (1..5).map(move |k| f64::from(level == k)));
        std::iter::once(1.0).chain(indicators).collect()
    };
    with_experiments(one_link(400.0, 33, 100.0), (0..50_000).map(candidate), 400.0).build().unwrap()
}

fn gaussian_sources() -> Problem {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let gaussian = |_| Distribution::gaussian(&normals(10, 1.0, &mut rng), &[0.5; 10]).unwrap();
    with_distributions(one_link(50.0, 10, 10.0), (0..8).map(gaussian)).build().unwrap()
}

fn empirical_sources() -> Problem {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let table = |_| {
        let centre = normals(20, 1.0, &mut rng);
        let row = |_| normals(20, 0.7, &mut rng).iter().zip(&centre).map(|(x, c)| x + c).collect();
        Distribution::empirical(&(0..60).map(row).collect::<Vec<Vec<f64>>>()).unwrap()
    };
    with_distributions(one_link(60.0, 20, 10.0), (0..64).map(table)).build().unwrap()
}

fn aliased() -> Problem {
    let rows = levels().map(|x| vec![1.0, x, x * x, x + x * x]);
    let mut spec = with_experiments(one_link(30.0, 4, 100.0), rows, 30.0);
    spec.learners[0].criterion = Criterion::E;
    spec.build().unwrap()
}
