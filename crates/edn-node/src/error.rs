//! What can go wrong.

/// Why a code book, a framing or a sensor cannot be made or used.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range, or a stored value is damaged.
    #[error("{0}")]
    Invalid(String),
    /// A checkpoint's sampler cannot go on with this filter, clock or burst.
    #[error("{0}")]
    OtherSampler(edn_data::Error),
    /// The rows or the filter are at fault.
    #[error(transparent)]
    Data(#[from] edn_data::Error),
}
