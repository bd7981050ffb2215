use edn_design::Family;

use crate::distribution::Distribution;

/// One kind of sample that a learner can receive: its features, and the noise on its label.
#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    features: Features,
    noise_variance: f64,
    family: Family,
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
        Self::new(Features::Fixed(features.to_vec()), noise_variance)
    }

    /// Each sample draws its own features.
    pub fn distribution(distribution: Distribution, noise_variance: f64) -> Self {
        Self::new(Features::Drawn(distribution), noise_variance)
    }

    fn new(features: Features, noise_variance: f64) -> Self {
        Self { features, noise_variance, family: Family::Gaussian, supply: 1.0 }
    }

    /// Its labels are of this family; Gaussian by default. No other has a noise variance.
    ///
    /// The utility is then also a mean over the prior's models, of the gain under the Laplace
    /// approximation. Gaussian features are represented by a fixed table of 4,096 draws.
    #[must_use]
    pub fn with_family(self, family: Family) -> Self {
        let noise_variance = if family == Family::Gaussian { self.noise_variance } else { 1.0 };
        Self { family, noise_variance, ..self }
    }

    pub(crate) fn family(&self) -> Family {
        self.family
    }

    /// How plentiful its samples are beside the other channels', in any unit; 1 by default. The
    /// robust criterion keeps the channels in this proportion, and the I criterion predicts in it.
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
