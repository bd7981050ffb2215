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

mod channel;
mod curvature;
mod distribution;
mod error;
mod estimate;
mod estimation_error;
mod estimator;
mod general;
mod lanes;
pub mod poisson;
mod response;
mod sampling;
mod secular;

pub use channel::Channel;
pub use curvature::{Curvature, Hessian};
pub use distribution::Distribution;
pub use edn_design::{Criterion, Matrix, Prior};
pub use error::Error;
pub use estimate::{Estimate, Evaluation};
pub use estimation_error::Truth;
pub use estimator::Estimator;
pub use sampling::{Sampling, derive_seed};

/// The largest mean count, rate × horizon, of a channel.
pub const MAX_MEAN_COUNT: f64 = 1e12;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
