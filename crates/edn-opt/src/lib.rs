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

// In layers: each group of modules uses only itself and the groups above it.
mod error;
mod index;
mod interrupt;
mod lenient;
mod limits;
mod per_channel;
mod status;
mod unit;
mod vector;
mod violation;

mod problem;

mod flow;
mod market;
mod utility;

mod oracle;

mod certificate;

mod routes;

mod plan;

mod relaxation;
mod search;

pub mod algorithm;

mod solver;

mod adapt;
mod compare;

mod paper;

#[cfg(test)]
mod fixtures;

pub use adapt::{Adaptation, Change, Course, Event, Moment, Recovery};
pub use algorithm::Algorithm;
pub use certificate::{Bound, BoundKind};
pub use edn_estimator::{
    Criterion, Distribution, Estimate, Family, Matrix, Prior, Sampling, Truth,
};
pub use edn_graph::{Capacities, Network, Topology};
pub use error::{Error, Part};
pub use flow::Flow;
pub use limits::{MAX_CHANNELS, MAX_ENTRIES, MAX_STREAMS};
pub use paper::{Guarantee, Scenario, Tolerances};
pub use plan::{
    Audit, Cost, Delivery, Exchange, LinkLoad, Plan, PredictionError, SharedLoad, forwarding_tables,
};
pub use problem::{
    Experiment, LabelType, Learner, Limit, Offer, OwnModel, Problem, Routing, SharedLimit,
    SharedLink, Source, Spec, Supply,
};
pub use routes::{Action, ForwardingTable, Route, Rule};
pub use search::Search;
pub use solver::{Progress, Solver};
pub use status::Status;
pub use unit::Unit;
pub use violation::Violation;
