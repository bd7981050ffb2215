//! What each budget buys, with the default solver at each rung.

use edn_data::BudgetOutcome;
use edn_io::{BacktestSettings, LoadedProblem, Rows};
use edn_opt::{Problem, Solver};

use crate::failure::Failure;
use crate::share::Share;

/// The excess to come within, unless another is asked for.
const DEFAULT_WITHIN: Share = Share(0.01);

/// Finds the capacities that each learner needs. `on_rung` hears of each factor before it is tried, and can
/// end the search by failing.
///
/// # Errors
/// Those of [`LoadedProblem::budget_on`].
pub fn budget(
    loaded: &LoadedProblem,
    rows: &Rows,
    settings: &BacktestSettings,
    within: Option<Share>,
    mut on_rung: impl FnMut(f64) -> Result<(), Failure>,
) -> Result<BudgetOutcome, Failure> {
    let mut last_factor = None;
    let solve = |factor: f64, problem: &Problem| {
        if last_factor.replace(factor) != Some(factor) {
            on_rung(factor)?;
        }
        Ok(Solver::new().seed(settings.seed).solve(problem)?)
    };
    loaded.budget_on(rows, settings, within.unwrap_or(DEFAULT_WITHIN).get(), solve)
}
