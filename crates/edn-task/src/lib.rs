//! What the `edn` command and the Python package share, so that they have the same defaults, checks and
//! results. It is internal to those two, and may change in any release.
//!
//! Each group of settings is one struct. The command fills it from options, through clap, and Python from
//! keywords, through serde. A [`Failure`] names a setting in the [`Spelling`] of whichever asked.

mod alarms;
mod backtest;
mod budget;
mod failure;
mod packets;
mod scenario;
mod share;
mod simulation;
mod summary;
mod topology;
mod tuning;

pub use alarms::alarm_warnings;
pub use backtest::backtest;
pub use budget::budget;
pub use failure::{Failure, Spelling};
pub use packets::{packet_summary, packet_warnings, with_settled_sizes};
pub use scenario::ScenarioSettings;
pub use share::Share;
pub use simulation::{Simulated, SimulationSettings};
pub use summary::{backtest_summary, budget_summary, plan_summary, report_title};
pub use topology::find_topology;
pub use tuning::{AlgorithmName, Choice, Tuning};
