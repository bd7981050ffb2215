use rand::RngExt;
use rand_distr::Exp1;

use crate::random::Rng;

/// How long a link takes over a sample. The mean is the sample's size over the link's capacity.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Service {
    /// An exponential time. Learners then see the Poisson streams that the paper assumes.
    #[default]
    Exponential,
    /// Always the same time.
    Fixed,
}

impl Service {
    /// Draws the time of one service.
    pub(crate) fn draw(self, mean: f64, rng: &mut Rng) -> f64 {
        match self {
            Self::Exponential => mean * rng.sample::<f64, _>(Exp1),
            Self::Fixed => mean,
        }
    }

    /// The variance of a service time, over its mean squared.
    pub(crate) fn relative_variance(self) -> f64 {
        match self {
            Self::Exponential => 1.0,
            Self::Fixed => 0.0,
        }
    }
}
