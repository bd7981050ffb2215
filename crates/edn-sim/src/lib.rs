//! A plan, replayed sample by sample.
//!
//! Sources emit labelled samples, nodes pass them on by the plan's forwarding tables, links are
//! first-in first-out queues, and learners update their posteriors. The [`Outcome`] sets what
//! happened beside what the plan's Poisson model predicts.
//!
//! ```
//! use edn_opt::{Learner, Network, Prior, Solver, Source, Spec};
//! use edn_sim::Simulation;
//!
//! let mut network = Network::new();
//! network.add_link("field", "lab", 5.0)?;
//! let mut spec = Spec::new(network, 100.0)
//!     .experiment("probe", &[1.0])
//!     .label_type("yield", 0.5)
//!     .source(Source::new("field", "yield", 9.0))
//!     .learner(Learner::new("lab", "yield", Prior::diagonal(&[1.0])?));
//! spec.max_utilization = 0.8;
//! let problem = spec.build()?;
//!
//! let outcome = Simulation::new().run(&problem, &Solver::new().solve(&problem)?)?;
//! let error = outcome.utility.mean - outcome.predicted_utility.mean;
//! assert!(error.abs() < 5.0 * outcome.utility.stderr);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod learning;
mod outcome;
mod queues;
mod simulation;
mod stages;
mod wiring;

pub use outcome::{Compared, LearnerOutcome, LinkOutcome, Outcome};
pub use simulation::{Error, Service, Simulation};
pub use stages::{Checkpoint, Standing};

/// The most samples and link crossings that one simulation may be expected to take, over all runs.
pub const MAX_EVENTS: f64 = 1e11;

/// The most runs of one simulation, counting each stage as one.
pub const MAX_RUNS: usize = 1_000_000;

type Rng = rand_xoshiro::Xoshiro256PlusPlus;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
