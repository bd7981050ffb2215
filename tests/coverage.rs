//! The certificate's coverage with rival learners on several links, against enumeration.
//!
//! A source sends two experiments down a trunk to a hub, and on to two learners.

use edn_opt::{Plan, Problem, Route, Solver, Source};
use rand::RngExt;
use rayon::prelude::*;

use crate::support::{learner, poisson_mean, rate, rng, spec};

const CASES: u64 = 160;
const LEARNERS: [&str; 2] = ["a", "b"];
const EXPERIMENTS: [&str; 2] = ["u", "v"];

/// Each learner's rate of each experiment.
type Rates = [f64; 4];

struct Case {
    problem: Problem,
    trunk: f64,
    branches: [f64; 2],
    supply: f64,
    prior_variances: [f64; 2],
    /// The squared lengths of the two feature vectors, and their determinant squared.
    terms: [f64; 3],
}

impl Case {
    /// Every other case has rare draws under a vague prior. A third have a budget, and a third a price.
    fn new(seed: u64) -> Self {
        let mut rng = rng(seed);
        let [a, b, c, d] = [(); 4].map(|()| rng.random_range(-2.0_f64..2.0));
        let (scale, variance) = if seed.is_multiple_of(2) { (3.0, 1.0) } else { (1.0, 1e5) };
        let [trunk, first, second, supply] =
            [3.0, 2.0, 2.0, 2.0].map(|usual| scale * usual * rng.random_range(0.4..1.2));
        let prior_variances = [(); 2].map(|()| variance * rng.random_range(0.3..3.0));
        let mut spec = spec(&[("s", "hub", trunk), ("hub", "a", first), ("hub", "b", second)], 1.0)
            .experiment("u", &[a, b])
            .experiment("v", &[c, d])
            .source(Source::new("s", "y", supply).with_cost(1.0));
        for (name, variance) in LEARNERS.into_iter().zip(prior_variances) {
            spec = spec.learner(learner(name, &[variance; 2]));
        }
        match seed % 3 {
            0 => spec.budget = Some(0.7 * trunk),
            1 => spec.cost_price = 0.4,
            _ => {}
        }
        let terms = [a * a + b * b, c * c + d * d, (a * d - b * c).powi(2)];
        Self {
            problem: spec.build().unwrap(),
            trunk,
            branches: [first, second],
            supply,
            prior_variances,
            terms,
        }
    }

    fn is_feasible(&self, rates: Rates) -> bool {
        let [au, av, bu, bv] = rates;
        let most = self.trunk.min(self.problem.spec().budget.unwrap_or(f64::INFINITY));
        let uses = [
            (au + av + bu + bv, most),
            (au + av, self.branches[0]),
            (bu + bv, self.branches[1]),
            (au + bu, self.supply),
            (av + bv, self.supply),
        ];
        rates.iter().all(|&rate| rate >= 0.0)
            && uses.iter().all(|(used, limit)| *used <= limit * (1.0 + 1e-12))
    }

    /// The utility less the price, by enumeration of each `log det(I + s·(m·uuᵀ + n·vvᵀ))`.
    fn exact(&self, rates: Rates) -> f64 {
        let [uu, vv, cross] = self.terms;
        let of_learner = |(rates, s): (&[f64], f64)| {
            let gain = |m: f64, n: f64| (s * (m * uu + n * vv + s * m * n * cross)).ln_1p();
            poisson_mean(rates[0], |m| poisson_mean(rates[1], |n| gain(m, n)))
        };
        let utility: f64 = rates.chunks(2).zip(self.prior_variances).map(of_learner).sum();
        utility - self.problem.spec().cost_price * rates.iter().sum::<f64>()
    }

    /// A pattern search, along every direction of −1, 0 and 1. Those include the edges of the feasible set.
    fn optimum(&self, mut rates: Rates) -> f64 {
        let mut best = self.exact(rates);
        let mut step = 0.1;
        while step > 1e-5 {
            let before = best;
            for code in 0..81 {
                let moved: Rates = std::array::from_fn(|i| {
                    rates[i] + step * (f64::from(code / 3_u32.pow(i as u32) % 3) - 1.0)
                });
                if self.is_feasible(moved) && self.exact(moved) > best {
                    rates = moved;
                    best = self.exact(moved);
                }
            }
            if best == before {
                step /= 4.0;
            }
        }
        best
    }
}

fn rates_of(plan: &Plan) -> Rates {
    std::array::from_fn(|i| rate(plan, &format!("{}/y", LEARNERS[i / 2]), EXPERIMENTS[i % 2]))
}

fn plan_of(rates: Rates) -> Plan {
    let route = |(node, rates): (&str, &[f64])| {
        Route::new(
            "s/y",
            &format!("{node}/y"),
            &["s", "hub", node],
            &[("u", rates[0]), ("v", rates[1])],
        )
    };
    Plan::from_routes(LEARNERS.into_iter().zip(rates.chunks(2)).map(route).collect())
}

/// By what share of the optimum the upper bound and the gap are on the safe side: for the solver's
/// own plan, and then for one that is a little short.
fn slacks(seed: u64) -> [f64; 4] {
    let case = Case::new(seed);
    let mut solver = Solver::new().seed(seed);
    let best = solver.solve(&case.problem).unwrap();
    let optimum = case.optimum(rates_of(&best));
    let short = plan_of(rates_of(&best).map(|rate| 0.98 * rate));
    let short = solver.evaluate(&case.problem, &short).unwrap().plan;
    let [[a, b], [c, d]] = [best, short].map(|plan| {
        let bound = plan.bound.unwrap();
        [bound.upper / optimum - 1.0, case.exact(rates_of(&plan)) / optimum - (1.0 - bound.gap)]
    });
    [a, b, c, d]
}

#[test]
fn the_claims_fail_at_most_once_in_a_hundred_and_would_fail_far_more_if_wrong_by_a_thousandth() {
    let slacks: Vec<[f64; 4]> = (0..CASES).into_par_iter().map(slacks).collect();
    // Three standard deviations over the mean number of misses at 99%.
    let allowed = 0.01 * CASES as f64 + 3.0 * (0.01 * 0.99 * CASES as f64).sqrt();
    for claim in 0..4 {
        let misses = |error: f64| slacks.iter().filter(|slack| slack[claim] < error).count() as f64;
        assert!(misses(-1e-9) <= allowed, "claim {claim} failed {} times", misses(-1e-9));
        assert!(misses(1e-3) > allowed, "claim {claim} is too loose for this test to see an error");
    }
}

/// Four learners of one type, each behind its own link, with an experiment on each of 40 axes. That is
/// more than the rank of their parabolas. The utility is a sum over the axes, so its optimum and its
/// tangent are exact, and a gap under the tangent's can only have come from a parabola.
#[test]
fn a_parabola_of_too_low_a_rank_covers_the_optimum_where_it_gives_the_bound() {
    const AXES: usize = 40;
    const NODES: [&str; 4] = ["a", "b", "c", "d"];
    let gain = |rate: f64| poisson_mean(rate, f64::ln_1p);
    let slope = |rate: f64| poisson_mean(rate, |count| (1.0 + count).recip().ln_1p());
    let names = Vec::from_iter((0..AXES).map(|axis| format!("x{axis}")));

    let is_by_parabola = |seed: u64| {
        let mut rng = rng(seed);
        let even = rng.random_range(0.05..1.0);
        let capacity = even * AXES as f64;
        let mut spec = spec(&NODES.map(|node| ("s", node, capacity)), 1.0);
        for (axis, name) in names.iter().enumerate() {
            spec =
                spec.experiment(name, &Vec::from_iter((0..AXES).map(|at| f64::from(at == axis))));
        }
        spec = spec.source(Source::new("s", "y", 4.0 * capacity));
        let spec = NODES.iter().fold(spec, |spec, node| spec.learner(learner(node, &[1.0; AXES])));

        let error = rng.random_range(1e-4..1e-3);
        let rates =
            Vec::from_iter((0..AXES).map(|axis| even * [1.0 + error, 1.0 - error][axis % 2]));
        let sent = Vec::from_iter(names.iter().map(String::as_str).zip(rates.iter().copied()));
        let routes = NODES.map(|node| Route::new("s/y", &format!("{node}/y"), &["s", node], &sent));
        let mut solver = Solver::new().gap(1e-9).seed(seed);
        let audit =
            solver.evaluate(&spec.build().unwrap(), &Plan::from_routes(routes.into())).unwrap();
        let gap = audit.plan.bound.unwrap().gap;

        let utility: f64 = rates.iter().map(|&rate| gain(rate)).sum();
        assert!(gap >= 1.0 - utility / (AXES as f64 * gain(even)), "seed {seed}");
        let rise: f64 = rates.iter().map(|&rate| rate * (slope(rates[1]) - slope(rate))).sum();
        gap < 0.9 * rise / (utility + rise)
    };
    let by_parabola = (0..40).into_par_iter().filter(|&seed| is_by_parabola(seed)).count();
    assert!(by_parabola >= 20, "only {by_parabola} bounds came from a parabola");
}
