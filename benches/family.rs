//! Small random problems from every regime, since a best case hides a cliff.
//!
//! Each has up to 150 nodes, 12 sources, 8 learners, 400 experiments and 40 features, and from half a
//! sample to a hundred thousand.

use edn_graph::{Capacities, Network, Topology};
use edn_opt::{Criterion, Distribution, Learner, Prior, Problem, Source, Spec, Supply};
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// What sets a problem apart from the paper's model.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Regime {
    Plain,
    Gaussian,
    Budget,
    Price,
    Criterion(Criterion),
}

/// Half of the problems are plain.
const REGIMES: [Regime; 10] = [
    Regime::Plain,
    Regime::Gaussian,
    Regime::Plain,
    Regime::Budget,
    Regime::Plain,
    Regime::Price,
    Regime::Plain,
    Regime::Criterion(Criterion::A),
    Regime::Plain,
    Regime::Criterion(Criterion::E),
];

/// A learner receives at about this rate, since capacities start from 1.
const USUAL_RATE: f64 = 5.0;

/// The problem of the family with this seed.
pub fn random_problem(seed: u64) -> Problem {
    let mut draw = Draw {
        rng: Xoshiro256PlusPlus::seed_from_u64(seed),
        regime: REGIMES[seed as usize % REGIMES.len()],
    };
    let samples = draw.log_uniform(0.5, 1e5);
    let mut spec = Spec::new(draw.network(seed), samples / USUAL_RATE);
    for (place, features) in draw.experiments().iter().enumerate() {
        spec = spec.experiment(&format!("x{place}"), features);
    }
    let types = draw.rng.random_range(1..=3);
    for place in 0..types {
        spec = spec.label_type(&format!("t{place}"), draw.log_uniform(0.3, 3.0));
    }
    for place in 0..draw.rng.random_range(types..=12) {
        let source = draw.source(&spec, &format!("t{}", place % types));
        spec = spec.source(source.with_name(&format!("s{place}")));
    }
    for place in 0..draw.rng.random_range(1..=8) {
        let learner = draw.learner(&spec, &format!("t{}", place % types));
        spec = spec.learner(learner.with_name(&format!("l{place}")));
    }
    match draw.regime {
        Regime::Budget => spec.budget = Some(samples * draw.log_uniform(0.05, 1.0)),
        Regime::Price => {
            let worth_of_a_sample = (dimension(&spec) as f64 / samples).min(1.0);
            spec.cost_price = worth_of_a_sample * draw.log_uniform(0.1, 3.0);
        }
        Regime::Plain | Regime::Gaussian | Regime::Criterion(_) => {}
    }
    spec.build().unwrap()
}

fn dimension(spec: &Spec) -> usize {
    spec.experiments[0].features.len()
}

struct Draw {
    rng: Xoshiro256PlusPlus,
    regime: Regime,
}

impl Draw {
    fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        self.rng.random_range(low.ln()..high.ln()).exp()
    }

    fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.rng.sample(StandardNormal)).collect()
    }

    fn node(&mut self, spec: &Spec) -> String {
        let place = self.rng.random_range(0..spec.network.nodes().len());
        spec.network.name(spec.network.nodes().nth(place).unwrap()).into()
    }

    /// A grid, a tree or a denser graph with hubs.
    fn network(&mut self, seed: u64) -> Network {
        let nodes = self.log_uniform(8.0, 150.0) as usize;
        let name = match self.rng.random_range(0..3) {
            0 => format!("grid:{0},{0}", nodes.isqrt()),
            1 => format!("pa:{nodes},{}", nodes - 1),
            _ => format!("pa:{nodes},{}", 2 * nodes),
        };
        let capacities = Capacities::new().default_capacity(1.0);
        let mut network = Topology::named(&name, seed).unwrap().to_network(capacities).unwrap();
        let widest = self.log_uniform(1.5, 100.0);
        for link in network.links() {
            network.set_capacity(link, self.log_uniform(1.0, widest)).unwrap();
        }
        network
    }

    /// Features that are dense, sparse, powers, unevenly scaled, or overlapping bumps.
    fn experiments(&mut self) -> Vec<Vec<f64>> {
        let count = self.log_uniform(2.0, 400.0) as usize;
        let dimension = self.log_uniform(1.0, 40.0) as usize;
        let scales: Vec<f64> = (0..dimension).map(|_| self.log_uniform(0.01, 100.0)).collect();
        let shape = self.rng.random_range(0..5);
        let mut experiments = Vec::new();
        for place in 0..count {
            let position = 2.0 * place as f64 / (count - 1) as f64 - 1.0;
            let normals = self.normals(dimension).into_iter();
            let mut is_kept = || self.rng.random_range(0..dimension) < 2;
            let bump = |k: usize| {
                (-10.0 * (position + 1.0 - 2.0 * k as f64 / dimension as f64).powi(2)).exp()
            };
            experiments.push(match shape {
                0 => normals.collect(),
                1 => normals.map(|x| if is_kept() { x } else { 0.0 }).collect(),
                2 => (0..dimension.min(7) as i32).map(|power| position.powi(power)).collect(),
                3 => normals.zip(&scales).map(|(x, scale)| (x + 3.0) * scale).collect(),
                _ => (0..dimension).map(bump).collect(),
            });
        }
        experiments
    }

    fn source(&mut self, spec: &Spec, label_type: &str) -> Source {
        let total_rate = self.log_uniform(0.3, 100.0);
        let supply = if self.regime == Regime::Gaussian && self.rng.random_bool(0.7) {
            let mean = self.normals(dimension(spec));
            let variances: Vec<f64> = mean.iter().map(|_| self.log_uniform(0.01, 10.0)).collect();
            Supply::Drawn(Distribution::gaussian(&mean, &variances).unwrap(), total_rate)
        } else {
            let mean_rate = total_rate / spec.experiments.len() as f64;
            let rates =
                spec.experiments.iter().map(|_| mean_rate * self.rng.sample::<f64, _>(Exp1));
            Supply::PerExperiment(rates.collect())
        };
        let mut source = Source::new(&self.node(spec), label_type, supply);
        if self.rng.random_bool(0.2) {
            source = source.with_noise_variance(self.log_uniform(0.1, 10.0));
        }
        if matches!(self.regime, Regime::Budget | Regime::Price) {
            source = source.with_cost(self.log_uniform(0.3, 3.0));
        }
        source
    }

    fn learner(&mut self, spec: &Spec, label_type: &str) -> Learner {
        let level = self.log_uniform(0.1, 100.0);
        let variances: Vec<f64> =
            (0..dimension(spec)).map(|_| level * self.log_uniform(0.1, 10.0)).collect();
        let learner =
            Learner::new(&self.node(spec), label_type, Prior::diagonal(&variances).unwrap())
                .with_weight(self.log_uniform(0.5, 2.0));
        match self.regime {
            Regime::Criterion(criterion) => learner.with_criterion(criterion),
            _ => learner,
        }
    }
}
