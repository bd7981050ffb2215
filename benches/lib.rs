//! The workloads that edn is timed on, and the plain baselines that it is held against.
//!
//! The baselines are written straight from the paper, and share no method with the product.

#![allow(clippy::missing_panics_doc, reason = "a workload that cannot be built is a bug here")]

mod gradient;
mod programme;

use edn_graph::Topology;
use edn_opt::{Problem, Scenario};

pub use crate::gradient::GradientWork;
pub use crate::programme::{paper_programme, path_oracle, random_gains};

/// The paper's scenario on a named topology, from seed 0, after `adjust` has changed it.
pub fn problem(topology: &str, adjust: impl FnOnce(&mut Scenario)) -> Problem {
    let mut scenario = Scenario::default();
    adjust(&mut scenario);
    scenario.draw(&Topology::named(topology, 0).unwrap(), 0).unwrap()
}

/// Runs `work` on a pool of this many threads.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}

/// The paper's 100-node random graph at 80% utilisation, with a horizon long enough that a
/// simulation's time is all in its queues; and a plan for it.
pub fn busy_network() -> (Problem, edn_opt::Plan) {
    let mut spec = problem("er", |scenario| (scenario.horizon, scenario.features) = (2000.0, 5))
        .spec()
        .clone();
    spec.max_utilization = 0.8;
    let problem = spec.build().unwrap();
    let plan = edn_opt::Solver::new().solve(&problem).unwrap();
    (problem, plan)
}
