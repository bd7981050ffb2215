//! What can go wrong, and where in the input.

use std::fmt;

use crate::violation::Violation;

/// Why a problem, a plan or a setting was refused, or a solve failed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Error {
    /// Bad input. `field` is named as in the file formats.
    #[error("{part}, `{field}`: {cause}")]
    Invalid { part: Part, field: &'static str, cause: String },
    /// An estimate could not be made.
    #[error(transparent)]
    Estimator(#[from] edn_estimator::Error),
    /// The plan breaks constraints, and the work asked for needs one that does not.
    #[error("the plan breaks {count} of the problem's constraints; the first: {first}")]
    Infeasible { count: usize, first: Violation },
    /// The interior-point solver gave up.
    #[error(
        "the routing programme ended with {status}; bring rates and capacities closer in scale"
    )]
    Numerical { status: String },
    /// The time limit has passed, or the solve was cancelled. An algorithm gets this from its
    /// [`Search`](crate::Search) and passes it on, and the solver then returns the plan so far.
    #[error("the search was interrupted")]
    Interrupted,
}

/// Where in a problem, a plan or the settings a fault lies. Indices count from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// The problem's own fields.
    Problem,
    /// The network.
    Network,
    /// The limits on routing.
    Routing,
    /// One of the listed paths.
    Path(usize),
    /// An experiment.
    Experiment(usize),
    /// A label type.
    Type(usize),
    /// A source.
    Source(usize),
    /// A learner.
    Learner(usize),
    /// A route of a plan.
    Route(usize),
    /// The settings of a solver, an algorithm or a scenario.
    Settings,
    /// An event of an adaptation.
    Event(usize),
    /// A shared limit.
    Shared(usize),
    /// The place of a shared limit, and that of one of the links that it lists.
    SharedLink(usize, usize),
    /// A plan's own fields.
    Plan,
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Problem => write!(f, "the problem"),
            Self::Network => write!(f, "the network"),
            Self::Routing => write!(f, "the routing"),
            Self::Settings => write!(f, "the settings"),
            Self::Plan => write!(f, "the plan"),
            Self::Shared(i) => write!(f, "shared limit {}", i + 1),
            Self::SharedLink(i, j) => write!(f, "link {} of shared limit {}", j + 1, i + 1),
            Self::Path(i) => write!(f, "path {}", i + 1),
            Self::Experiment(i) => write!(f, "experiment {}", i + 1),
            Self::Type(i) => write!(f, "type {}", i + 1),
            Self::Source(i) => write!(f, "source {}", i + 1),
            Self::Learner(i) => write!(f, "learner {}", i + 1),
            Self::Event(i) => write!(f, "event {}", i + 1),
            Self::Route(i) => write!(f, "route {}", i + 1),
        }
    }
}

/// Nonzero magnitudes lie between this and its inverse, so that products of a few stay in range.
const SMALLEST: f64 = 1e-30;

impl Part {
    pub(crate) fn invalid(self, field: &'static str, cause: impl ToString) -> Error {
        Error::Invalid { part: self, field, cause: cause.to_string() }
    }

    /// Fails unless `holds`, saying what `value` must be.
    pub(crate) fn require(
        self,
        field: &'static str,
        value: f64,
        holds: bool,
        what: &str,
    ) -> Result<(), Error> {
        if !(holds && value.is_finite()) {
            Err(self.invalid(field, format!("must be {what}, and it is {value}")))
        } else if value != 0.0 && !(SMALLEST..=SMALLEST.recip()).contains(&value.abs()) {
            Err(self.invalid(
                field,
                format!("{value:e} must be from 1e-30 to under 1e30; change the units"),
            ))
        } else {
            Ok(())
        }
    }

    pub(crate) fn positive(self, field: &'static str, value: f64) -> Result<(), Error> {
        self.require(field, value, value > 0.0, "a finite number above zero")
    }

    pub(crate) fn non_negative(self, field: &'static str, value: f64) -> Result<(), Error> {
        self.require(field, value, value >= 0.0, "a finite number, zero or more")
    }

    pub(crate) fn share(self, field: &'static str, value: f64) -> Result<(), Error> {
        self.require(field, value, value > 0.0 && value <= 1.0, "above 0 and at most 1")
    }
}
