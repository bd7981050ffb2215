//! What a backtest finds.

use serde::Serialize;

/// An advantage counts once it is this many standard errors. Student's t gives 2.26 for a two-sided
/// test at 5% on the ten blocks of test rows.
const SIGNIFICANT: f64 = 2.26;

/// Errors that agree to this share differ only by rounding.
const ROUNDING: f64 = 1e-7;

/// Held-out errors with a plan, with random rows, and with every k-th row.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BacktestOutcome {
    /// What each error is the mean of: `squared error` or, for yes-or-no labels and counts, `deviance`.
    pub measure: &'static str,
    /// How the test rows were set aside.
    pub split: Split,
    /// The rows that the arms chose from.
    pub training_rows: usize,
    /// The rows on which the fits were scored.
    pub test_rows: usize,
    /// The rows left out because the log has them too.
    pub rows_in_log: usize,
    /// The rows left out for a missing cell.
    pub incomplete_rows: usize,
    /// The rows left out because the log lacks their station or one of their levels.
    pub unknown_rows: usize,
    /// How many times each arm chose and fitted.
    pub repeats: usize,
    /// Among how many horizons of the training rows the repeats took turns.
    pub horizons: usize,
    /// The time for which the learners collected: the problem's, or all that the training rows cover.
    pub horizon: f64,
    /// Each learner's result.
    pub learners: Vec<LearnerScore>,
    /// What the plan's rows put on each link that it uses.
    pub links: Vec<LinkScore>,
}

/// One link's load, as a share of its capacity.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkScore {
    /// The link's name.
    pub name: String,
    /// The rate that it can carry.
    pub capacity: f64,
    /// The highest load in any period of any repeat.
    pub peak_load: f64,
    /// The load in each period of that repeat. The periods are equal parts of the horizon.
    pub loads: Vec<f64>,
}

/// How the test rows were set aside.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Split {
    /// They are the later half.
    ByTime,
    /// They are a random half, since the rows have no time.
    AtRandom,
}

/// One learner's result. Errors are [means](BacktestOutcome::measure) on the test rows.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LearnerScore {
    /// The learner's name.
    pub name: String,
    /// Its learning curve with the plan, up to the horizon.
    pub plan: Vec<CurvePoint>,
    /// Its learning curve with random rows, which goes on past the horizon.
    pub random: Vec<CurvePoint>,
    /// With the plan, at the horizon.
    pub planned: CurvePoint,
    /// With random rows, at the horizon.
    pub baseline: CurvePoint,
    /// Its learning curve with every k-th row, up to the horizon.
    pub regular: Vec<CurvePoint>,
    /// With every k-th row, at the horizon.
    pub every_kth: CurvePoint,
    /// Whether the plan did better than every k-th row.
    pub verdict_on_every_kth: Verdict,
    /// The error of a fit to all the rows of the horizon.
    pub best_error: f64,
    /// The error with random rows, less that with the plan.
    pub advantage: f64,
    /// Its standard error, from the choice of rows and from the test rows themselves.
    pub advantage_stderr: f64,
    /// Whether the plan did better than random rows.
    pub verdict: Verdict,
    /// How many random rows give the plan's error. On a tie it is just the plan's own number.
    pub worth: Worth,
}

/// A point on a learning curve.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The mean number of rows received.
    pub rows: f64,
    /// The mean over the repeats of the error on the test rows.
    pub error: f64,
    /// Its standard error, for those test rows.
    pub stderr: f64,
    /// The time for which the learner has collected.
    pub time: f64,
}

/// Whether a plan beats a rival.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    /// Its error is significantly lower.
    Wins,
    /// Its error is significantly higher.
    Loses,
    /// The difference could be chance.
    TooClose,
}

/// A number of random rows.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Worth {
    /// Read off the curve of random rows.
    About(f64),
    /// The curve ends here, and is still above the plan's error.
    MoreThan(f64),
    /// The curve starts here, and is already under the plan's error.
    FewerThan(f64),
}

impl Verdict {
    pub(super) fn new(planned: f64, rival: f64, stderr: f64) -> Self {
        let advantage = rival - planned;
        if advantage.abs() <= (SIGNIFICANT * stderr).max(ROUNDING * rival) {
            Self::TooClose
        } else if advantage > 0.0 {
            Self::Wins
        } else {
            Self::Loses
        }
    }
}

impl Worth {
    /// Where a curve of one or more points first comes down to `error`.
    pub(super) fn on(curve: &[CurvePoint], error: f64) -> Self {
        let Some(reached) = curve.iter().position(|point| point.error <= error) else {
            return Self::MoreThan(curve[curve.len() - 1].rows);
        };
        let after = curve[reached];
        match curve[..reached].last() {
            Some(before) if before.rows > 0.0 => {
                // Error is nearly linear in the inverse of the rows.
                let share = (before.error - error) / (before.error - after.error);
                Self::About(((1.0 - share) / before.rows + share / after.rows).recip())
            }
            _ => Self::FewerThan(after.rows),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn worth_is_exact_on_a_curve_that_falls_as_the_inverse_of_the_rows() {
        let curve = [10.0, 20.0, 40.0].map(|rows| CurvePoint {
            rows,
            error: 1.0 + 6.0 / rows,
            stderr: 0.0,
            time: 1.0,
        });
        assert!(matches!(Worth::on(&curve, 1.2), Worth::About(rows) if (rows - 30.0).abs() < 1e-9));
        assert_eq!(Worth::on(&curve, 1.1), Worth::MoreThan(40.0));
        assert_eq!(Worth::on(&curve, 2.0), Worth::FewerThan(10.0));
    }
}
