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
    /// A covariance gives some direction a negative variance, or is all zeros.
    #[error(
        "the covariance is not positive definite or semidefinite, or is all zeros; raise its diagonal \
         or lower the other entries"
    )]
    NotPositiveDefinite,
    /// A label is outside its family's range.
    #[error("a {family} label must be {range}, and this is {value}; correct it, or the `family`")]
    Label { family: &'static str, range: &'static str, value: f64 },
    /// A name is no family's.
    #[error("there is no family `{name}`; use \"gaussian\", \"logistic\" or \"poisson\"")]
    UnknownFamily { name: String },
    /// A name is no criterion's.
    #[error("there is no criterion `{name}`; use \"robust\", \"D\", \"A\", \"E\" or \"I\"")]
    UnknownCriterion { name: String },
    /// Newton's method found no mode.
    #[error(
        "the {family} model cannot be fitted, since `exp` of its predictor overflows; standardize \
         the features, or bring the prior's mean nearer to the data"
    )]
    NoMode { family: &'static str },
}
