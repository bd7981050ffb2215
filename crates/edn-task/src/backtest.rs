//! A backtest against the plan that sends the most rows.

use edn_data::{BacktestOutcome, Regressor};
use edn_io::{BacktestSettings, LoadedProblem, Rows};
use edn_opt::algorithm::MaxSum;
use edn_opt::{Plan, Solver};

use crate::failure::Failure;

/// Tries a plan against rivals at [`MaxSum`]'s rates. A `regressor` stands in for the learners' model.
///
/// # Errors
/// Those of [`LoadedProblem::backtest_on`].
pub fn backtest(
    loaded: &LoadedProblem,
    plan: &Plan,
    rows: &Rows,
    settings: &BacktestSettings,
    regressor: Option<&dyn Regressor>,
) -> Result<BacktestOutcome, Failure> {
    let problem = loaded.problem.with_sizes_of(plan)?;
    let baseline = Solver::new().solve_with(&problem, &mut MaxSum::default())?;
    Ok(loaded.backtest_on([plan, &baseline], rows, settings, regressor)?)
}
