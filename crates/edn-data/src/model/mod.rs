//! A learner's model. The rows that it got are `weighed`, and become the `training` that is `fitted`. The
//! fit's `covariance` gives its standard errors, and each prediction's `interval`. Its residuals tell of the `stations`.

mod covariance;
mod fitted;
mod interval;
mod pace_change;
mod stations;
mod step;
mod training;
mod weighed;

pub use self::fitted::Model;
pub use self::interval::Interval;
pub use self::stations::{Change, ChangeKind, Residuals, StationReport};
pub(crate) use self::training::Training;
