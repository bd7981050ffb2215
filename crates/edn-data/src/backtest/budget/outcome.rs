//! What each budget buys.

use edn_design::Family;
use serde::Serialize;

use crate::backtest::outcome::{Alarms, Horizons};

/// Each learner's error over a ladder of capacities, with edn's rows and with as many at regular steps.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BudgetOutcome {
    /// The [`Excess`](crate::Excess) to come down to.
    pub within: f64,
    /// What each error is: a `root mean square error` in the label's own units or, for yes-or-no labels and
    /// counts, a `mean deviance`.
    pub measure: &'static str,
    /// The kind of label in the log's model.
    #[serde(skip)]
    pub family: Family,
    /// The response, as the model writes it.
    pub label: String,
    /// The problem's unit of time, such as `hour`, if the log names one.
    pub time_unit: Option<&'static str>,
    /// The link or shared limit whose capacity each figure of that name is. Without one, a capacity is the rate
    /// that the links carry for the learner, in rows per unit of time.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity_of: Option<String>,
    /// The unit of that limit's capacity, such as `MB/month`, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capacity_unit: Option<String>,
    /// The problem's horizon.
    pub horizon: f64,
    /// The horizons that the rows had.
    pub horizons: Horizons,
    /// How many times each arm chose and fitted, at each rung.
    pub repeats: usize,
    /// The rows left out because the log has them too.
    pub rows_in_log: usize,
    /// The rows left out for a missing cell.
    pub incomplete_rows: usize,
    /// The rows left out because the log lacks their station or one of their levels.
    pub unknown_rows: usize,
    /// Whether the rows look like a filter's output. They were taken for all the readings even so.
    pub has_sent_rows: bool,
    /// The factor from which the links carry every row, if the ladder reached it. It is 0 if they have no limit.
    pub everything_fits_from: Option<f64>,
    /// Each learner's result.
    pub learners: Vec<LearnerBudget>,
}

impl BudgetOutcome {
    /// The same, in terms of the limit with this `name`: each capacity becomes its factor times this `capacity`.
    #[must_use]
    pub fn in_terms_of(mut self, name: &str, capacity: f64, unit: Option<&str>) -> Self {
        for learner in &mut self.learners {
            learner.least_capacity = learner.least_factor.map(|factor| factor * capacity);
            learner.least_capacity_kth = learner.least_factor_kth.map(|factor| factor * capacity);
            learner.rungs.iter_mut().for_each(|rung| rung.capacity = rung.factor * capacity);
        }
        Self { capacity_of: Some(name.into()), capacity_unit: unit.map(String::from), ..self }
    }
}

/// What one learner needs. Each least figure is interpolated between two rungs, and is absent if no
/// capacity brings the learner within the target.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LearnerBudget {
    /// The learner's name.
    pub name: String,
    /// What its errors are. They may differ from the outcome's if it has a model of its own, as may the next two.
    pub measure: &'static str,
    /// The kind of its label.
    #[serde(skip)]
    pub family: Family,
    /// Its response, as its model writes it.
    pub label: String,
    /// The least multiple of the problem's capacities with which edn comes within the target. It is 0 if
    /// the learner does so without the links that have a limit.
    pub least_factor: Option<f64>,
    /// The same for every k-th row.
    pub least_factor_kth: Option<f64>,
    /// The [capacity](BudgetOutcome::capacity_of) at that factor, with edn.
    pub least_capacity: Option<f64>,
    /// The same for every k-th row.
    pub least_capacity_kth: Option<f64>,
    /// The rows that it then gets in a horizon, with edn.
    pub least_rows: Option<f64>,
    /// The same for every k-th row.
    pub least_rows_kth: Option<f64>,
    /// The error of a fit to all rows.
    pub best_error: f64,
    /// The error of a fit that is just within the target.
    pub target_error: f64,
    /// The error of predicting the mean label.
    pub mean_error: f64,
    /// At the widest rung that misses the target with an uneven mix of stations, if any does.
    pub lean: Option<Lean>,
    /// In the order of their factors.
    pub rungs: Vec<Rung>,
}

impl LearnerBudget {
    /// Whether any capacity brings it a row.
    pub fn gets_rows(&self) -> bool {
        self.rungs.iter().any(|rung| rung.rows > 0.0)
    }
}

/// What it costs a learner that the links bring it a larger share of some stations' rows than of others'.
///
/// Its model then leans towards those stations, whichever of their rows are sent.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Lean {
    /// The rung at which it was measured.
    pub factor: f64,
    /// The [`Excess`](crate::Excess) of a fit to all rows, with each station's weighed by that share.
    pub excess: f64,
    /// The station with the least share.
    pub least_heard: String,
}

/// What one learner gets from one budget.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Rung {
    /// The multiple of the problem's capacities.
    pub factor: f64,
    /// The [capacity](BudgetOutcome::capacity_of) at that factor.
    pub capacity: f64,
    /// The mean number of rows that it got in a horizon, with edn.
    pub rows: f64,
    /// The same for every k-th row, at the same rates.
    pub rows_kth: f64,
    /// Its [`Excess`](crate::Excess) with edn.
    pub excess: f64,
    /// The same for every k-th row.
    pub excess_kth: f64,
    /// The error to expect with edn: that of all rows, and what the excess adds.
    pub error: f64,
    /// The same for every k-th row.
    pub error_kth: f64,
    /// What becomes of the log's alarms with edn, if it has any. Every k-th row sends none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alarms: Option<Alarms>,
}
