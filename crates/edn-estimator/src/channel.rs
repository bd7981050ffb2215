use crate::distribution::Distribution;

/// One kind of sample that a learner can receive: its features, and the noise on its label.
#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    features: Features,
    noise_variance: f64,
    supply: f64,
}

/// The features of a channel's samples.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Features {
    /// An experiment: the same in every sample.
    Fixed(Vec<f64>),
    /// Drawn afresh for each sample.
    Drawn(Distribution),
}

impl Channel {
    /// Every sample has these features.
    pub fn experiment(features: &[f64], noise_variance: f64) -> Self {
        Self { features: Features::Fixed(features.to_vec()), noise_variance, supply: 1.0 }
    }

    /// Each sample draws its own features.
    pub fn distribution(distribution: Distribution, noise_variance: f64) -> Self {
        Self { features: Features::Drawn(distribution), noise_variance, supply: 1.0 }
    }

    /// How plentiful its samples are beside the other channels', in any unit; 1 by default. The
    /// robust criterion keeps the channels in this proportion, and no other criterion uses it.
    #[must_use]
    pub fn with_supply(self, supply: f64) -> Self {
        Self { supply, ..self }
    }

    pub(crate) fn supply(&self) -> f64 {
        self.supply
    }

    pub(crate) fn features(&self) -> &Features {
        &self.features
    }

    pub(crate) fn noise_variance(&self) -> f64 {
        self.noise_variance
    }
}
