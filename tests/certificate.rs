//! The certificate against the true optimum, on problems small enough to solve exactly.

use edn_opt::{Plan, Problem, Route, Solver, Source};
use rand::RngExt;
use rayon::prelude::*;

use crate::support::{learner, poisson_mean, rng, spec};

/// Two experiments share one link, and may have a price.
struct Case {
    problem: Problem,
    capacity: f64,
    /// The squared lengths of the two feature vectors, and their determinant squared.
    terms: [f64; 3],
}

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = rng(seed);
        let [a, b, c, d] = [(); 4].map(|()| rng.random_range(-3.0_f64..3.0));
        let capacity = rng.random_range(0.3..12.0);
        let mut spec =
            spec(&[("s", "l", capacity)], 1.0).experiment("u", &[a, b]).experiment("v", &[c, d]);
        spec.cost_price = if seed % 4 == 3 { 0.3 } else { 0.0 };
        let problem = spec
            .source(Source::new("s", "y", 20.0).with_cost(1.0))
            .learner(learner("l", &[1.0, 1.0]))
            .build()
            .unwrap();
        Self { problem, capacity, terms: [a * a + b * b, c * c + d * d, (a * d - b * c).powi(2)] }
    }

    /// The utility less the price, by enumeration of `log det(I + m·uuᵀ + n·vvᵀ)`.
    fn exact(&self, u: f64, v: f64) -> f64 {
        let [uu, vv, cross] = self.terms;
        poisson_mean(u, |m| poisson_mean(v, |n| (m * uu + n * vv + m * n * cross).ln_1p()))
            - self.problem.spec().cost_price * (u + v)
    }

    fn optimum(&self) -> f64 {
        let best_split = |total: f64| highest(total, &|u| self.exact(u, total - u));
        if self.problem.spec().cost_price > 0.0 {
            highest(self.capacity, &best_split)
        } else {
            best_split(self.capacity)
        }
    }

    /// Whether both of a plan's claims are true.
    fn covers(&self, plan: &Plan, optimum: f64) -> [bool; 2] {
        let ([u, v], bound) =
            (["u", "v"].map(|x| crate::support::rate(plan, "l/y", x)), plan.bound.unwrap());
        [
            optimum <= bound.upper + 1e-9,
            self.exact(u, v).max(0.0) >= (1.0 - bound.gap) * optimum - 1e-9,
        ]
    }
}

/// The maximum of a concave function on `[0, end]`, by golden section.
fn highest(end: f64, f: &dyn Fn(f64) -> f64) -> f64 {
    let (mut near, mut far, mut inner) = (0.0, end, (0.381_966_011 * end, f(0.381_966_011 * end)));
    for _ in 0..26 {
        let x = inner.0 + 0.381_966_011 * (far - inner.0);
        let value = f(x);
        if value > inner.1 {
            (near, inner) = (inner.0, (x, value))
        } else {
            (near, far) = (x, near)
        }
    }
    inner.1.max(f(0.0)).max(f(end))
}

#[test]
fn it_covers_the_optimum_as_often_as_it_says() {
    const SEEDS: u64 = 400;
    let outcomes = |seed| {
        let (case, mut solver) = (Case::new(seed), Solver::new().seed(seed).gap(3e-3));
        let (optimum, best) = (case.optimum(), solver.solve(&case.problem).unwrap());
        let [u, v] = ["u", "v"].map(|x| crate::support::rate(&best, "l/y", x));
        let mut judged = |u, v| {
            let plan = Plan::from_routes(vec![Route::new(
                "s/y",
                "l/y",
                &["s", "l"],
                &[("u", u), ("v", v)],
            )]);
            solver.evaluate(&case.problem, &plan).unwrap().plan
        };
        // The solver's own plan, one that is a little short, and a poor one.
        [judged(0.97 * u, 0.97 * v), judged(0.3 * case.capacity, 0.0), best]
            .map(|plan| case.covers(&plan, optimum))
    };
    let outcomes: Vec<_> = (0..SEEDS).into_par_iter().map(outcomes).collect();
    // At 99%, the misses have a mean of 4 and a deviation of 2.
    let allowed = 0.01 * SEEDS as f64 + 3.0 * (0.01 * 0.99 * SEEDS as f64).sqrt();
    for (plan, claim) in (0..3).flat_map(|plan| [(plan, 0), (plan, 1)]) {
        let misses = outcomes.iter().filter(|outcome| !outcome[plan][claim]).count();
        assert!(misses as f64 <= allowed, "claim {claim} about plan {plan} failed {misses} times");
    }
}

#[test]
fn it_is_tight_at_the_optimum() {
    for seed in 0..8 {
        let case = Case::new(seed);
        let (bound, optimum) =
            (Solver::new().solve(&case.problem).unwrap().bound.unwrap(), case.optimum());
        assert!(
            bound.gap <= 1e-3 && bound.upper <= 1.02 * optimum + 1e-9,
            "{bound:?} for {optimum}"
        );
    }
}
