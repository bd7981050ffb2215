//! What a backtest finds.

use edn_design::Family;
use serde::Serialize;

/// How a plan did beside random rows and every k-th row, in two trials.
///
/// The first measures each arm's [`Excess`] within a horizon, and gives the verdicts. The second scores
/// each arm on later rows, and its figures are the errors, the curves and the links' loads.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BacktestOutcome {
    /// What each error is the mean of: `squared error` or, for yes-or-no labels and counts, `deviance`.
    pub measure: &'static str,
    /// The kind of label in the log's model.
    #[serde(skip)]
    pub family: Family,
    /// The response, as the model writes it.
    pub label: String,
    /// The problem's unit of time, such as `hour`, if the log names one.
    pub time_unit: Option<&'static str>,
    /// The horizons in which the excess was measured.
    pub excess_horizons: Horizons,
    /// Whether the rows look like a filter's output. They were taken for all the readings even so.
    pub has_sent_rows: bool,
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
    /// What the plan's rows put on each link and each shared limit that it uses.
    pub links: Vec<LinkScore>,
    /// What becomes of the log's alarms under the plan, if it has any. The rivals send none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alarms: Option<Alarms>,
}

/// The mean numbers of alarms in a horizon.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Alarms {
    /// The rows at which a condition turned true.
    pub raised: f64,
    /// Those of them that the cap held back.
    pub held_back: f64,
}

/// The horizons of a table in which excesses were measured.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Horizons {
    /// Among how many the repeats took turns.
    pub count: usize,
    /// The time that each covers: the problem's horizon, or all that the rows cover.
    pub length: f64,
    /// The mean number of rows in one, under the model that can use fewest.
    pub rows: f64,
    /// Those of them that the arms chose from. The other fifth were set aside, to score the fits.
    pub offered_rows: f64,
    /// With fewer `rows` than this, a fit to all of them is too poor to measure others by.
    pub enough_rows: usize,
}

impl Horizons {
    /// Whether they have enough rows to tell good choices from bad.
    pub fn have_enough_rows(&self) -> bool {
        self.rows >= self.enough_rows as f64
    }
}

/// What an arm loses against a fit to all the rows of the same horizon.
///
/// It is the mean deviance of the arm's predictions from that fit's, over the [`noise`](AllRows::noise). For
/// a measurement, that is their mean squared distance, as a share of that fit's own mean squared error.
/// Under a correct model with `d` coefficients, `n` random rows of `N` have about `d·(1/n − 1/N)`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Excess {
    /// The mean over the repeats. It is never negative.
    pub mean: f64,
    /// Its standard error, for these horizons.
    pub stderr: f64,
    /// The mean number of rows that the arm got.
    pub rows: f64,
}

/// The mean deviances, on a horizon's rows that were set aside, that an [`Excess`] is measured beside.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AllRows {
    /// Of a fit to all its other rows.
    pub best_error: f64,
    /// Of predicting their mean label.
    pub mean_error: f64,
    /// What an excess of 1 adds: `best_error` for a measurement, and 1 for the other families.
    pub noise: f64,
}

impl AllRows {
    /// The mean deviance to expect of a fit with this excess.
    pub fn error_with(&self, excess: f64) -> f64 {
        self.best_error + excess * self.noise
    }
}

/// The load of one link or shared limit, as a share of its capacity.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LinkScore {
    /// The link's name.
    pub name: String,
    /// What it can carry.
    pub capacity: f64,
    /// The unit of that, such as `MB/month`, if the problem states one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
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
    /// What its errors are. They may differ from the outcome's if it has a model of its own, as may the next two.
    pub measure: &'static str,
    /// The kind of its label.
    #[serde(skip)]
    pub family: Family,
    /// Its response, as its model writes it.
    pub label: String,
    /// With the plan.
    pub excess: Excess,
    /// With random rows.
    pub excess_random: Excess,
    /// With every k-th row.
    pub excess_kth: Excess,
    /// What those three are measured beside.
    pub all_rows: AllRows,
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
    /// Whether the plan has less excess than every k-th row.
    pub verdict_on_every_kth: Verdict,
    /// The error of a fit to all the rows of the horizon.
    pub best_error: f64,
    /// The error of predicting their mean label.
    pub mean_error: f64,
    /// The error with random rows, less that with the plan.
    pub advantage: f64,
    /// Its standard error, from the choice of rows and from the test rows themselves.
    pub advantage_stderr: f64,
    /// Whether the plan has less excess than random rows.
    pub verdict: Verdict,
    /// How many random rows have the plan's excess. On a tie it is just the plan's own number.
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
    /// Its excess is significantly lower.
    Wins,
    /// Its excess is significantly higher.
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
    /// The curve ends here, and is still above the plan's excess.
    MoreThan(f64),
    /// The curve starts here, and is already under the plan's excess.
    FewerThan(f64),
}
