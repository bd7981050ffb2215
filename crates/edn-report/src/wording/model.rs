//! What is said about a fitted model.

use edn_data::Model;
use edn_opt::Family;

use super::numbers::{count, number};
use super::table::Table;

/// What the standard errors of [`model`] mean.
pub const STANDARD_ERRORS: &str = "The standard errors are those of as many independent rows. \
    A sampler's rows are balanced, so their fit is\nusually much nearer than that to the fit of all \
    the rows at their stations.\n";

/// What the prediction intervals of a family hold, and what they take for granted.
pub fn interval_assumptions(family: Family) -> &'static str {
    match family {
        Family::Logistic => {
            "Each interval is for the chance of a yes. It assumes that the model is right, and holds for the \
             new rows too."
        }
        Family::Poisson => {
            "Each interval is for a new count. It assumes that the model holds for the new rows, and that a \
             count's variance is in proportion to its mean."
        }
        _ => {
            "Each interval is for a new label. It assumes that the model holds for the new rows, and that \
             their noise is normal and of one size."
        }
    }
}

/// A learner's coefficients.
pub fn model(learner: &str, model: &Model) -> String {
    let figures = model.coefficients().into_iter().zip(model.standard_errors());
    let row = |(name, (value, &error)): (&String, _)| [name.clone(), number(value), number(error)];
    let rows = model.feature_names().iter().zip(figures).map(row);
    let table = Table::new(["Feature", ">Coefficient", ">Standard error"], rows);
    format!("{learner}, from {}:\n{table}\n", count(model.rows(), "row"))
}

/// Warnings of rows that were left out or are too few, and the model's own.
pub fn model_cautions(learner: &str, model: &Model) -> Vec<String> {
    let (rows, features) = (model.rows(), model.feature_names().len());
    let skipped = (model.skipped_rows() > 0).then(|| {
        let rows = count(model.skipped_rows(), "row");
        format!("{learner}: left out {rows}, for a missing cell or a level that the log lacks")
    });
    let weightless = (model.weightless_rows() > 0).then(|| {
        let rows = count(model.weightless_rows(), "row");
        format!("{learner}: left out {rows} of weight 0, sent only to show that a station is there")
    });
    let too_few = (rows < features).then(|| {
        format!(
            "{learner} has {} for {features} coefficients, so its prior sets them",
            count(rows, "row")
        )
    });
    let own = model.cautions().iter().map(|caution| format!("{learner}: {caution}"));
    skipped.into_iter().chain(weightless).chain(too_few).chain(own).collect()
}
