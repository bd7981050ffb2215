/// Why a prior or an observation was refused. Messages count entries from 1, and fields from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Error {
    /// A vector has the wrong length.
    #[error("expected {expected} numbers, one for each feature, and found {found}")]
    Length { expected: usize, found: usize },
    /// A model has no features, or more than [`MAX_FEATURES`](crate::MAX_FEATURES).
    #[error("a model needs from 1 to {} features, and this has {found}", crate::MAX_FEATURES)]
    Dimension { found: usize },
    /// A number is NaN or infinite.
    #[error("every number must be finite, and one is {value}")]
    NotFinite { value: f64 },
    /// A variance is not above zero.
    #[error("a variance must be a finite number above zero, and one is {value}")]
    Variance { value: f64 },
    /// A covariance differs from its transpose.
    #[error("a covariance must be symmetric, and entries ({0}, {1}) and ({1}, {0}) differ", row + 1, column + 1)]
    NotSymmetric { row: usize, column: usize },
    /// A covariance is singular or indefinite.
    #[error(
        "the covariance is not positive definite; raise its diagonal or lower the other entries"
    )]
    NotPositiveDefinite,
}

pub(crate) fn check_vector(values: &[f64], expected: usize) -> Result<(), Error> {
    match values.iter().find(|value| !value.is_finite()) {
        _ if values.len() != expected => Err(Error::Length { expected, found: values.len() }),
        Some(&value) => Err(Error::NotFinite { value }),
        None => Ok(()),
    }
}

pub(crate) fn check_variance(value: f64) -> Result<f64, Error> {
    if value.is_finite() && value > 0.0 { Ok(value) } else { Err(Error::Variance { value }) }
}
