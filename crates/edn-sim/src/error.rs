use crate::limits::MAX_EVENTS;

/// Why a simulation could not run.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Error {
    /// The plan does not fit the problem, or planning again failed.
    #[error(transparent)]
    Plan(#[from] edn_opt::Error),
    /// A prediction could not be made.
    #[error(transparent)]
    Estimator(#[from] edn_estimator::Error),
    /// A label or a feature left the range of double precision.
    #[error(transparent)]
    Design(#[from] edn_design::Error),
    /// A setting is out of range.
    #[error("`{name}` must be {allowed}")]
    Setting { name: &'static str, allowed: String },
    /// The simulation would pass [`MAX_EVENTS`].
    #[error(
        "this would take {events:.1e} events, past the limit of {MAX_EVENTS:e}; use fewer runs, or a shorter horizon or warm-up"
    )]
    TooLong { events: f64 },
}
