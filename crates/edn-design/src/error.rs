use crate::limits::MAX_FEATURES;

/// Why a prior or an observation was refused. Messages count entries from 1, and fields from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Error {
    /// A vector has the wrong length.
    #[error("expected {expected} numbers, one for each feature, and found {found}")]
    Length { expected: usize, found: usize },
    /// A model has no features, or more than [`MAX_FEATURES`].
    #[error("a model needs from 1 to {MAX_FEATURES} features, and this has {found}")]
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
