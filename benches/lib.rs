//! The workloads that edn is timed on, and the plain baselines that it is held against.
//!
//! The baselines are written straight from the paper, and share no method with the product.

#![allow(clippy::missing_panics_doc, reason = "a workload that cannot be built is a bug here")]

mod designs;
mod family;
mod gradient;
mod oracle;
mod packets;
mod programme;
mod table;
mod trees;

use edn_graph::Topology;
use edn_opt::{Plan, Problem, Scenario, Solver};
use edn_sim::Simulation;

pub use crate::designs::DESIGNS;
pub use crate::family::random_problem;
pub use crate::gradient::GradientWork;
pub use crate::oracle::{path_oracle, random_gains};
pub use crate::packets::PacketWork;
pub use crate::programme::paper_programme;
pub use crate::trees::tree_programme;
pub use table::{load_table, random_csv};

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
pub fn busy_network() -> (Problem, Plan) {
    let drawn = problem("er", |scenario| {
        scenario.horizon = 2000.0;
        scenario.features = 5;
    });
    let mut spec = drawn.spec().clone();
    spec.max_utilization = 0.8;
    let problem = spec.build().unwrap();
    let plan = Solver::new().solve(&problem).unwrap();
    (problem, plan)
}

/// Simulates a plan twice on one thread, and counts the link crossings.
pub fn simulate_crossings(problem: &Problem, plan: &Plan) -> u64 {
    on_threads(1, || Simulation::new().runs(2).run(problem, plan).unwrap().crossings)
}
