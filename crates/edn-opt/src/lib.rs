//! Which samples to send to whom, by which route and at what rate, with a bound on what is missed.
//!
//! Describe a network, its sources and its learners in a [`Spec`], build the [`Problem`], and give
//! it to a [`Solver`]. The [`Plan`] lists routes and rates, and carries a statistical certificate.
//!
//! ```
//! use edn_opt::{Learner, Network, Prior, Solver, Source, Spec};
//!
//! let mut network = Network::new();
//! network.add_duplex("field", "lab", 4.0)?;
//! let problem = Spec::new(network, 10.0)
//!     .experiment("dry", &[1.0, 0.0])
//!     .experiment("wet", &[0.6, 0.8])
//!     .label_type("yield", 0.5)
//!     .source(Source::new("field", "yield", 3.0))
//!     .learner(Learner::new("lab", "yield", Prior::diagonal(&[1.0, 1.0])?))
//!     .build()?;
//!
//! let plan = Solver::new().solve(&problem)?;
//! assert!((plan.learners[0].rate - 4.0).abs() < 1e-3);
//! assert!(plan.bound.unwrap().gap <= 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Solver::compare`] holds algorithms side by side, and [`Algorithm`] takes your own.

pub mod algorithm;
mod audit;
mod certificate;
mod error;
mod forwarding;
mod guarantee;
mod lenient;
mod oracle;
mod plan;
mod problem;
mod scenario;
mod search;
mod solver;
mod tangent;
mod tidy;
mod utility;

pub use algorithm::Algorithm;
pub use audit::{Audit, Violation};
pub use edn_estimator::{Criterion, Distribution, Estimate, Prior, Sampling, Truth};
pub use edn_graph::{Capacities, Network, Topology};
pub use error::{Error, Part};
pub use forwarding::{Action, ForwardingTable, Rule, forwarding_tables};
pub use guarantee::{Guarantee, Tolerances};
pub use oracle::Flow;
pub use plan::{Bound, BoundKind, Cost, Delivery, LinkLoad, Plan, Route, Status};
pub use problem::{Experiment, LabelType, Learner, Problem, Routing, Source, Spec, Supply};
pub use scenario::Scenario;
pub use search::Search;
pub use solver::{Progress, Solver};

/// The most channels, distinct pairs of features and noise, that a learner may have.
pub const MAX_CHANNELS: usize = 200_000;

/// The most streams that a problem may have, and the most pairs of a learner and a stream.
pub const MAX_STREAMS: usize = 20_000_000;

/// The most numbers that the learners may hold in all: the sum of their channels × features.
pub const MAX_ENTRIES: usize = 400_000_000;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The sum, which unlike `Iterator::sum` is not `-0.0` when empty.
fn total(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, |sum, value| sum + value)
}
