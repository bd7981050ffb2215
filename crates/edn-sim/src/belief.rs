//! One learner's true model, the labels that it gives, and what the learner makes of them.

use edn_design::{Family, Matrix, Posterior, Prior};
use rand::RngExt;
use rand_distr::{Binomial, Poisson};

use crate::error::Error;
use crate::random::{Rng, standard_normal};
use edn_design::vector::dot;

/// Past this mean a Poisson count is normal, as far as doubles can tell.
const NORMAL_FROM: f64 = 1e15;

/// Labels of one feature vector, as far as a posterior depends on them.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Replicates {
    pub(crate) count: u64,
    /// The sum of their noises, each scaled to unit variance, if they are Gaussian.
    pub(crate) noise_sum: f64,
}

#[derive(Debug)]
pub(crate) struct Belief<'a> {
    prior: &'a Prior,
    family: Family,
    true_model: Vec<f64>,
    posterior: Posterior,
    /// Labels that are not Gaussian are kept, since each fit needs them all.
    features: Matrix,
    mean_labels: Vec<f64>,
    counts: Vec<f64>,
}

impl<'a> Belief<'a> {
    /// Before any label, with a true model that is drawn from the prior.
    pub(crate) fn new(prior: &'a Prior, family: Family, rng: &mut Rng) -> Self {
        let white_noise = Vec::from_iter((0..prior.dimension()).map(|_| standard_normal(rng)));
        let deviations = prior.color(&white_noise);
        Self {
            prior,
            family,
            true_model: prior.mean().iter().zip(deviations).map(|(mean, x)| mean + x).collect(),
            posterior: Posterior::new(prior.clone()),
            features: Matrix::zeros(0, prior.dimension()),
            mean_labels: Vec::new(),
            counts: Vec::new(),
        }
    }

    pub(crate) fn true_model(&self) -> &[f64] {
        &self.true_model
    }

    /// As of the last [`fit`](Self::fit).
    pub(crate) fn posterior(&self) -> &Posterior {
        &self.posterior
    }

    /// Takes the mean label of some replicates. A Gaussian one has this `variance`.
    pub(crate) fn observe(
        &mut self,
        features: &[f64],
        labels: Replicates,
        variance: f64,
        rng: &mut Rng,
    ) -> Result<(), Error> {
        let predictor = dot(features, &self.true_model);
        let count = labels.count as f64;
        if self.family == Family::Gaussian {
            let mean_label = predictor + variance.sqrt() * labels.noise_sum / count;
            return Ok(self.posterior.observe(features, mean_label, variance / count)?);
        }
        self.features.push_row(features.iter().copied());
        self.mean_labels.push(sum_of_labels(self.family, predictor, labels.count, rng) / count);
        self.counts.push(count);
        Ok(())
    }

    /// Brings the posterior up to date: by Newton's method, unless the labels are Gaussian.
    pub(crate) fn fit(&mut self) -> Result<(), Error> {
        if self.family != Family::Gaussian {
            let Self { prior, family, features, mean_labels, counts, .. } = &*self;
            self.posterior =
                Posterior::laplace((*prior).clone(), *family, features, mean_labels, counts)?;
        }
        Ok(())
    }
}

/// A draw of the sum of `count` labels that are yes or no, or else counts.
fn sum_of_labels(family: Family, predictor: f64, count: u64, rng: &mut Rng) -> f64 {
    let mean = family.mean(predictor);
    let total = mean * count as f64;
    match family {
        Family::Logistic => {
            rng.sample(Binomial::new(count, mean).expect("the mean is a probability")) as f64
        }
        _ if total > NORMAL_FROM => total + total.sqrt() * standard_normal(rng),
        _ => rng.sample(Poisson::new(total).expect("the mean is positive")),
    }
}
