//! Utilities that are a function of the posterior covariance, for any such criterion.
//!
//! A criterion says what it makes of one posterior, through the traits in [`response`]. The rest is
//! shared: [`sampled`] averages over Poisson counts, and [`relaxed`] holds them at their means.

mod pairs;
mod relaxed;
pub(crate) mod response;
pub(crate) mod sampled;
mod second_order;

use self::relaxed::Relaxed;
use self::response::PosteriorCriterion;
use self::sampled::Sampled;
use crate::method::Method;
use crate::whitened::WhitenedChannels;

/// How many samples each channel brings.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Counts {
    /// A Poisson number, as in truth.
    Poisson,
    /// Exactly the mean, which may be a fraction.
    AtMeans,
}

/// The method for a criterion of the posterior.
pub(crate) fn method<'a>(
    criterion: &'a impl PosteriorCriterion,
    channels: &'a WhitenedChannels,
    counts: Counts,
) -> Box<dyn Method + 'a> {
    match counts {
        Counts::Poisson => Box::new(Sampled::new(criterion, channels)),
        Counts::AtMeans => Box::new(Relaxed::new(criterion, channels)),
    }
}
