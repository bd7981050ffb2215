//! What one learner can expect from Poisson streams of samples, and how that changes with the rates.
//!
//! An [`Estimator`] holds a learner's prior and its [`Channel`]s. For given rates it estimates the
//! utility, which is the expected gain in a design [`Criterion`], with its gradient and Hessian.
//! Estimates carry standard errors, use every core, and do not depend on the number of threads.
//!
//! ```
//! use edn_estimator::{Channel, Criterion, Estimator, Prior, Sampling};
//!
//! let prior = Prior::diagonal(&[4.0, 1.0])?;
//! let channels = [Channel::experiment(&[1.0, 0.0], 0.5), Channel::experiment(&[0.6, 0.8], 0.5)];
//! let estimator = Estimator::new(&prior, &channels, 10.0, Criterion::D)?;
//!
//! let found = estimator.evaluate(&[2.0, 0.1], &Sampling::latin_hypercube(4096))?;
//! assert!(found.utility().stderr < 0.01);
//! // The starved channel is the one worth feeding.
//! assert!(found.gradient()[1] > found.gradient()[0]);
//! # Ok::<(), edn_estimator::Error>(())
//! ```

// Each group of modules uses only those above it.

mod empirical;
mod error;
mod index;
mod limits;
mod random;
mod vector;

// The counts of samples: their distribution, and draws from it.
mod arrivals;
mod count_table;
pub mod poisson;
mod sample;
mod sampling;
mod sobol;

// What the samples tell.
mod channel;
mod distribution;
mod importance;
mod probes;
mod weighting;
mod whitened;

// What an estimate returns, and the interface of whatever makes one.
mod curvature;
mod estimate;
mod evaluation;
mod hessian;
mod method;

// The numerical methods.
mod estimation_error;
mod lanes;
mod posterior;

mod criterion;

mod estimator;

#[cfg(test)]
mod tests;

pub use channel::Channel;
pub use curvature::Curvature;
pub use distribution::Distribution;
pub use edn_design::{Criterion, Family, Matrix, Prior};
pub use error::Error;
pub use estimate::Estimate;
pub use estimation_error::Truth;
pub use estimator::Estimator;
pub use evaluation::Evaluation;
pub use hessian::Hessian;
pub use limits::MAX_MEAN_COUNT;
pub use random::derive_seed;
pub use sampling::Sampling;
