use crate::Distribution;

/// One kind of sample that a learner can receive: its features, and the noise on its label.
#[derive(Debug, Clone, PartialEq)]
pub struct Channel {
    pub(crate) features: Features,
    pub(crate) noise_variance: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Features {
    Fixed(Vec<f64>),
    Drawn(Distribution),
}

impl Channel {
    /// Every sample has these features.
    pub fn experiment(features: &[f64], noise_variance: f64) -> Self {
        Self { features: Features::Fixed(features.to_vec()), noise_variance }
    }

    /// Each sample draws its own features.
    pub fn distribution(distribution: Distribution, noise_variance: f64) -> Self {
        Self { features: Features::Drawn(distribution), noise_variance }
    }
}
