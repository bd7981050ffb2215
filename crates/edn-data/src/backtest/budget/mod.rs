//! How good a model each budget buys. The `ladder` says which capacities to try, `search` measures each
//! as a backtest would, and `outcome` is what comes of it.

mod ladder;
mod outcome;
mod search;

pub use self::outcome::{BudgetOutcome, Lean, LearnerBudget, Rung};
pub use self::search::Budget;
