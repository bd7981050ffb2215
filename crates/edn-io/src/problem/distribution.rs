//! A source's `gaussian` or `empirical`: the distribution of its features.

use edn_opt::Distribution;

use super::array::{matrix, square_matrix, vector};
use super::axis::Axis;
use super::field::Field;
use crate::error::Error;

const GAUSSIAN_KEYS: &[&str] = &["mean", "variance", "covariance"];

pub(super) fn empirical(field: Field, features: Axis) -> Result<Distribution, Error> {
    let rows = matrix(field, features)?;
    Distribution::empirical(&rows).map_err(|error| field.error(error))
}

/// Without experiments, the number of features is that of the first list or table.
pub(super) fn gaussian(field: Field, features: Axis) -> Result<Distribution, Error> {
    field.check_keys(GAUSSIAN_KEYS)?;
    let (key, spread) = field.exactly_one(&["variance", "covariance"])?;
    let mean = Mean::read(field, features)?;
    let features = features.or_size(mean.size());

    let distribution = if key == "variance" {
        let variances = vector(spread, features)?;
        Distribution::gaussian(&mean.into_vector(variances.len()), &variances)
    } else {
        let covariance = square_matrix(spread, features)?;
        let size = features.size.unwrap_or(covariance.len());
        Distribution::correlated_gaussian(&mean.into_vector(size), &covariance)
    };
    distribution.map_err(|error| spread.error(error))
}

/// A Gaussian's mean, which may be read before the number of features is known.
enum Mean {
    Uniform(f64),
    PerFeature(Vec<f64>),
}

impl Mean {
    fn read(gaussian: Field, features: Axis) -> Result<Self, Error> {
        match gaussian.get("mean") {
            None => Ok(Self::Uniform(0.0)),
            Some(mean) if mean.is_number() => mean.number().map(Self::Uniform),
            Some(mean) => vector(mean, features).map(Self::PerFeature),
        }
    }

    fn size(&self) -> Option<usize> {
        match self {
            Self::Uniform(_) => None,
            Self::PerFeature(means) => Some(means.len()),
        }
    }

    fn into_vector(self, size: usize) -> Vec<f64> {
        match self {
            Self::Uniform(mean) => vec![mean; size],
            Self::PerFeature(means) => means,
        }
    }
}
