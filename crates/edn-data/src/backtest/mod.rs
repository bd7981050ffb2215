//! Does a plan give better models than random rows? The `split` sets rows aside for testing, each
//! `arm` fits a learner on its own choice of the others many times over, and the `test_set` scores
//! the fits. `trial` runs it all, and `outcome` is what comes of it.

mod arm;
mod outcome;
mod split;
mod test_set;
mod trial;

pub use self::outcome::{BacktestOutcome, CurvePoint, LearnerScore, Split, Verdict, Worth};
pub use self::trial::Backtest;
