//! One learner's utility and gradient.

use std::sync::Arc;

use edn_design::{Matrix, Prior};
use edn_estimator::{Channel, Error, Sampling};
use pyo3::prelude::*;

use crate::error::{bad_input, exception};
use crate::worker::Worker;

type Rows = Vec<Vec<f64>>;

/// The arguments of `ednet.Estimator`, with every array as lists.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Description {
    features: Rows,
    noise_variances: Vec<f64>,
    prior_covariance: Rows,
    prior_mean: Vec<f64>,
    horizon: f64,
    criterion: String,
    family: String,
    predict_at: Option<Rows>,
}

impl Description {
    fn build(&self) -> Result<edn_estimator::Estimator, Error> {
        let prior = Prior::full(&self.prior_covariance)?.with_mean(&self.prior_mean)?;
        let family = self.family.parse()?;
        let channel = |(features, &noise): (&Vec<f64>, &f64)| {
            Channel::experiment(features, noise).with_family(family)
        };
        let channels = Vec::from_iter(self.features.iter().zip(&self.noise_variances).map(channel));
        let estimator = edn_estimator::Estimator::new(
            &prior,
            &channels,
            self.horizon,
            self.criterion.parse()?,
        )?;
        match &self.predict_at {
            Some(points) => estimator.predicting_at(&Matrix::from_rows(points)?),
            None => Ok(estimator),
        }
    }
}

#[pyclass(frozen, module = "ednet._native")]
pub(crate) struct Estimator {
    estimator: Arc<edn_estimator::Estimator>,
}

#[pymethods]
impl Estimator {
    #[new]
    fn new(py: Python<'_>, description: Description) -> PyResult<Self> {
        let estimator =
            py.detach(|| description.build()).map_err(|error| exception(bad_input(error)))?;
        Ok(Self { estimator: Arc::new(estimator) })
    }

    /// The utility and its standard error, and then the gradient and its standard errors.
    fn evaluate(
        &self,
        py: Python<'_>,
        rates: Vec<f64>,
        samples: usize,
        seed: u64,
    ) -> PyResult<([f64; 2], [Vec<f64>; 2])> {
        let estimator = Arc::clone(&self.estimator);
        Worker::default().run(py, move |_| {
            let sampling = Sampling::latin_hypercube(samples).seed(seed);
            let found = estimator.evaluate(&rates, &sampling).map_err(bad_input)?;
            Ok((
                [found.utility().mean, found.utility().stderr],
                [found.gradient().to_vec(), found.gradient_stderr()],
            ))
        })
    }
}
