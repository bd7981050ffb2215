//! One call of edn's linear oracle.

use std::time::{Duration, Instant};

use edn_opt::{Algorithm, Error, Problem, Search, Solver, Status};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The gap that the solver is asked for: small, so that the oracle's value can be compared with
/// that of an exact programme.
const GAP: f64 = 1e-6;

/// A gain from 0 to 1 for each channel of each learner.
pub fn random_gains(problem: &Problem, seed: u64) -> Vec<Vec<f64>> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let learners = 0..problem.spec().learners.len();
    learners.map(|learner| (0..problem.channels(learner)).map(|_| rng.random()).collect()).collect()
}

/// The most of `gains·rates` by edn's oracle from a cold start, and the time of that one call.
pub fn path_oracle(problem: &Problem, gains: &[Vec<f64>]) -> (f64, Duration) {
    let mut call = OneCall { gains, value: 0.0, time: Duration::ZERO };
    Solver::new().gap(GAP).solve_with(problem, &mut call).unwrap();
    (call.value, call.time)
}

/// Only an algorithm can reach the oracle. This one calls it once, and keeps what it found.
struct OneCall<'a> {
    gains: &'a [Vec<f64>],
    value: f64,
    time: Duration,
}

impl Algorithm for OneCall<'_> {
    fn name(&self) -> &str {
        "one call"
    }

    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
        let start = Instant::now();
        let flow = search.maximize(self.gains.to_vec())?;
        search.set_flow(flow);
        let rates = search.rates().concat();
        self.value = rates.iter().zip(self.gains.concat()).map(|(rate, gain)| rate * gain).sum();
        self.time = start.elapsed();
        Ok(Some(Status::Completed))
    }
}
