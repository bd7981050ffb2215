//! Does a plan give better models than rows taken blindly?
//!
//! `split` reads the rows, leaves out their `overlap` with the log, and puts them in order. In each `window` of one horizon, an arm chooses among
//! them, and a `student` is fitted to its choice. Two trials score such fits:
//!
//! - `excess` holds them against a fit to all the rows of a `fold`, and `verdict` reads the result.
//! - `later` scores them on a `test_set` of later rows, while `loads` counts what crosses each link.
//!
//! `trial` runs both, and `outcome` is what comes of it. `budget` runs the first trial alone, over a
//! ladder of capacities.

mod budget;
mod excess;
mod fold;
mod later;
mod loads;
mod outcome;
mod overlap;
mod regressor;
mod split;
mod student;
mod test_set;
mod trial;
mod verdict;
mod window;

pub use self::budget::{Budget, BudgetOutcome, Lean, LearnerBudget, Rung};
pub use self::outcome::{
    Alarms, AllRows, BacktestOutcome, CurvePoint, Excess, Horizons, LearnerScore, LinkScore, Split,
    Verdict, Worth,
};
pub use self::trial::Backtest;
pub use regressor::{Exercise, Regressor};
