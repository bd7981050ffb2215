//! Does a plan give better models than rows taken blindly? The `split` sets rows aside for testing.
//! Each `arm` chooses among the others in the order of time, a `student` is fitted to its choice, and
//! the `test_set` scores the fit. `trial` repeats all that, `loads` counts what crosses each link, and
//! `outcome` is what comes of it.

mod arm;
mod loads;
mod outcome;
mod regressor;
mod split;
mod student;
mod test_set;
mod trial;

pub use self::outcome::{
    BacktestOutcome, CurvePoint, LearnerScore, LinkScore, Split, Verdict, Worth,
};
pub use self::trial::Backtest;
pub use regressor::{Exercise, Regressor};
