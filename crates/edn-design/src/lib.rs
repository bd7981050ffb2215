//! Bayesian linear regression, as experimental design needs it.
//!
//! A label is `y = xᵀβ + noise`, and `β` has a Gaussian [`Prior`]. A [`Posterior`] takes
//! observations one at a time, each in O(d²), and says what the next one would be worth. For
//! yes-or-no labels and counts, it fits another [`Family`] by the Laplace approximation.
//!
//! ```
//! use edn_design::{Posterior, Prior};
//!
//! let mut posterior = Posterior::new(Prior::diagonal(&[4.0, 1.0])?);
//! let (features, noise_variance) = ([1.0, 0.0], 0.5);
//! let promised = posterior.marginal_gain(&features, noise_variance)?;
//! posterior.observe(&features, 2.7, noise_variance)?;
//!
//! assert!((posterior.log_det_gain() - promised).abs() < 1e-12);
//! assert!((posterior.mean()[0] - 2.4).abs() < 1e-12);
//! # Ok::<(), edn_design::Error>(())
//! ```

mod check;
mod criterion;
mod error;
mod family;
mod gram;
mod laplace;
mod limits;
mod matrix;
mod posterior;
mod precision;
mod prior;
#[doc(hidden)]
pub mod vector;

pub use criterion::Criterion;
pub use error::Error;
pub use family::Family;
pub use gram::Gram;
pub use limits::MAX_FEATURES;
pub use matrix::Matrix;
pub use posterior::Posterior;
pub use precision::Precision;
pub use prior::Prior;
