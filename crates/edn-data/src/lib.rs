//! From the tables that people have to the features that a model needs.
//!
//! A [`Formula`] is written as in R. A [`Design`] is a formula whose factors have had their levels
//! fixed by a first table, so that it codes every later table in the same way.
//!
//! ```
//! use edn_data::{Design, Formula};
//!
//! let runs = edn_text::Frame::parse("dose,site,notes\n1,north,ok\n3,south,late\n")?;
//! let design = Design::fit(&Formula::parse("~ dose + I(dose^2) + site")?, &runs)?;
//! assert_eq!(design.feature_names(), ["(Intercept)", "dose", "I(dose^2)", "sitesouth"]);
//! assert_eq!(design.features(&runs)?[1], [1.0, 3.0, 9.0, 1.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Log`] of past readings gives a plan its sources. The plan's rates and the log then make a
//! [`Filter`], by which a sensor's [`Sampler`] chooses among new rows. A learner fits its [`Model`] to
//! those, and a [`Backtest`] scores it all against random rows. A [`Budget`] finds the capacity that a
//! good enough model needs.

// Each group of modules uses only those above it.
mod error;
mod small_set;
mod vector;

mod cells;

mod aliases;
mod missing;
mod pacing;
mod separation;
mod standardization;
mod time;

mod formula;

mod design;

mod received;

mod log;

mod filter;
mod model;
mod sampler;

mod backtest;

pub use aliases::{Alias, Aliases, aliases};
pub use backtest::{
    Alarms, AllRows, Backtest, BacktestOutcome, Budget, BudgetOutcome, CurvePoint, Excess,
    Exercise, Horizons, Lean, LearnerBudget, LearnerScore, LinkScore, Regressor, Rung, Split,
    Verdict, Worth,
};
pub use cells::{Cells, FrameRow, yes_or_no};
pub use design::Design;
pub use error::Error;
pub use filter::{
    AlarmPrice, Chance, CoarseWeight, Drift, Filter, FilterRun, Quota, StationTally, Tally,
    Weighting,
};
pub use formula::{Condition, Formula};
pub use log::{Log, LogLayout, RowFormat, RowShape, Station};
pub use missing::Missing;
pub use model::{Change, ChangeKind, Interval, Model, Residuals, StationReport};
pub use pacing::Pacing;
pub use received::Received;
pub use sampler::{ClockAlert, Driver, HeldAlarm, Sampler, SamplerSettings, Sent};
pub use separation::is_separated;
pub use standardization::Standardization;
pub use time::{parse_join, seconds_in, seconds_of, unit_of};
