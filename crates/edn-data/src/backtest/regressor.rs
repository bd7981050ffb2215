//! A model of the caller's own, which a backtest fits in place of the learner's.

use std::fmt::Debug;

use edn_design::{Family, Matrix};

/// The rows that one arm of a backtest has chosen, and those that it is scored on.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Exercise {
    /// The kind of label.
    pub family: Family,
    /// The standardised features of the chosen rows. There is at least one.
    pub features: Matrix,
    /// Their labels.
    pub labels: Vec<f64>,
    /// Their weights in a fit.
    pub weights: Vec<f64>,
    /// The standardised features of the test rows.
    pub test_features: Matrix,
}

/// Any way to predict labels from weighted rows.
pub trait Regressor: Debug + Sync {
    /// Fits afresh, and returns the mean label of each test row: for yes or no, the chance of yes.
    ///
    /// # Errors
    /// Why it cannot, in words for the user.
    fn predict(&self, exercise: Exercise) -> Result<Vec<f64>, String>;
}
