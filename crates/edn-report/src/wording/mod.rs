//! The numbers, sentences and tables that describe a result, as plain text.
//!
//! The page is built from these. A summary in a terminal that uses them says the same things, to
//! the same digits.
//!
//! ```
//! use edn_report::wording::{Table, number};
//!
//! let table = Table::new(["Link", ">Load"], [["a → b".into(), number(2.0 / 3.0)]]);
//! assert_eq!(table.to_string(), "  Link     Load\n  a → b  0.6667\n");
//! ```

pub(crate) mod backtest;
pub(crate) mod budget;
pub(crate) mod course;
pub(crate) mod excess;
pub(crate) mod filter;
pub(crate) mod limits;
pub(crate) mod model;
pub(crate) mod needs;
pub(crate) mod numbers;
pub(crate) mod plan;
pub(crate) mod table;
pub(crate) mod trials;

pub use self::backtest::{
    PEAK_LOADS, backtest, backtest_excess, backtest_excess_method, backtest_links, backtest_method,
    backtest_verdicts,
};
pub use self::budget::{budget, budget_floor, budget_method};
pub use self::course::{course_summary, recoveries};
pub use self::filter::{held_alarms, odd_stations, tally, unknown_rows};
pub use self::limits::{
    full_limits, full_links, in_series, limit_noun, other_sizes, unlisted_direction,
    unpaced_full_links, upgrades,
};
pub use self::model::{
    RESIDUALS, STANDARD_ERRORS, interval_assumptions, model, model_cautions, stations,
};
pub use self::needs::budget_answers;
pub use self::numbers::{count, duration, number};
pub use self::plan::{early_end, learners, multicast_gain, routes, verdict, why_it_ended_early};
pub use self::table::Table;
pub use self::trials::{comparison, queues, simulation, stages};
