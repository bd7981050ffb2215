use edn_design::Criterion;

use crate::limits::MAX_MEAN_COUNT;

/// Why an estimate could not be made.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Error {
    /// Features, a variance or a covariance are not valid.
    #[error(transparent)]
    Design(#[from] edn_design::Error),
    /// The horizon is not positive and finite.
    #[error("the horizon must be a finite number above zero, and it is {value}")]
    Horizon { value: f64 },
    /// There is not one rate for each channel.
    #[error("expected {expected} rates, one for each channel, and found {found}")]
    RateCount { expected: usize, found: usize },
    /// A channel's index is out of range.
    #[error("there is no channel {index}; there are {channels}")]
    Channel { index: usize, channels: usize },
    /// A rate is negative or not finite.
    #[error("a rate must be a finite number, zero or more, and one is {value}")]
    Rate { value: f64 },
    /// Rate × horizon is past [`MAX_MEAN_COUNT`].
    #[error(
        "a channel can deliver {value:.1e} samples, past the limit of {MAX_MEAN_COUNT:e}; \
         shorten the horizon or lower the rates"
    )]
    MeanCount { value: f64 },
    /// The data would shrink a variance by more than double precision can follow.
    #[error(
        "the data could shrink a variance {strength:.1e}-fold, and past {limit:e} rounding would \
         spoil the result; lower the prior variance, rescale the features, or raise the noise"
    )]
    TooStrong { strength: f64, limit: f64 },
    /// Under the prior, the mean of a Poisson label can be too vast to compute with.
    #[error(
        "under this prior `exp` of a count's predictor overflows, or nearly; lower the prior's \
         variance or its mean, or standardize the features"
    )]
    PredictorOverflow,
    /// The exact Hessian is known for the D criterion only.
    #[error("there is no Hessian for the {criterion} criterion; use `curvature`")]
    NoHessian { criterion: Criterion },
    /// The criterion comes from a version of edn-design that is newer than this crate.
    #[error("this version of edn-estimator does not know the {criterion} criterion; update it")]
    UnknownCriterion { criterion: Criterion },
}
