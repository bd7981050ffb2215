//! A plan, replayed sample by sample.
//!
//! Sources emit labelled samples, nodes pass them on by the plan's forwarding tables, links and shared limits are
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

mod belief;
mod error;
mod forwarding;
mod ids;
mod learners;
mod limits;
mod outcome;
mod planner;
mod queues;
mod random;
mod replay;
mod servers;
mod service;
mod settings;
mod simulation;
mod stages;
mod steady_state;
mod summary;
mod test_set;

pub use error::Error;
pub use limits::{MAX_EVENTS, MAX_RUNS};
pub use outcome::{Compared, LearnerOutcome, LinkOutcome, Outcome, SharedOutcome};
pub use service::Service;
pub use simulation::Simulation;
pub use stages::{Checkpoint, Standing};
