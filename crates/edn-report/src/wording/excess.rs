//! Sentences that a backtest and a budget share, on how an excess was measured.

use edn_data::Horizons;
use edn_opt::Family;

use super::numbers::{count, number, two_digits_or_whole};

/// Rows that cover this share of a horizon speak for all of it.
const NEARLY_A_HORIZON: f64 = 0.9;

/// A model that leaves under this share of the labels' variance has no noise to speak of.
const EXACT_FIT: f64 = 1e-6;

/// What an excess is, for learners of these `families`.
pub(super) fn definition(families: impl Iterator<Item = Family> + Clone) -> &'static str {
    let mut are_measurements = families.map(|family| family == Family::Gaussian);
    if are_measurements.clone().all(|it| it) {
        "The excess is what a choice of rows adds to the mean squared error of a fit to all the rows of a horizon."
    } else if are_measurements.any(|it| it) {
        "The excess is what a choice of rows adds to the mean squared error of a fit to all the rows of a horizon. \
         For yes-or-no labels and counts it is what that adds to the mean deviance, and 1% is 0.01."
    } else {
        "The excess is what a choice of rows adds to the mean deviance of a fit to all the rows of a horizon; 1% is 0.01."
    }
}

pub(super) fn method(horizons: &Horizons, repeats: usize) -> String {
    format!(
        "It is the mean of {}, in {} of {} rows. A random fifth of those was set aside to compare the fits on, \
         which left {} to choose from.",
        count(repeats, "repeat"),
        count(horizons.count, "horizon"),
        two_digits_or_whole(horizons.rows),
        two_digits_or_whole(horizons.offered_rows)
    )
}

/// A caution if a measurement's mean squared error with all rows is next to nothing, beside that of the mean.
pub(super) fn exact_fit(best_error: f64, mean_error: f64) -> Option<String> {
    let caution = "The model fits all rows almost exactly, so an excess is a share of next to nothing. \
                   Go by the errors themselves.";
    (best_error <= EXACT_FIT * mean_error).then(|| caution.into())
}

/// Sentences on the rows that were `in_log`, `incomplete` or `unknown`, if there were any.
pub(super) fn left_out([in_log, incomplete, unknown]: [usize; 3]) -> impl Iterator<Item = String> {
    let causes = [
        (in_log, "that the log has too"),
        (incomplete, "with a missing cell"),
        (unknown, "of a station or a level that the log lacks"),
    ];
    let met = causes.into_iter().filter(|&(rows, _)| rows > 0);
    met.map(|(rows, why)| format!("Left out: {} {why}.", count(rows, "row")))
}

/// Reasons not to take the figures for a problem with this `horizon` at their word.
pub(super) fn doubts(horizons: &Horizons, horizon: f64, has_sent_rows: bool) -> Vec<String> {
    let mut doubts = Vec::new();
    if !horizons.have_enough_rows() {
        doubts.push(format!(
            "The rows are too few to tell: this model needs {} in a horizon.",
            horizons.enough_rows
        ));
    }
    if horizons.length < NEARLY_A_HORIZON * horizon {
        doubts.push(format!(
            "The rows are too few to tell of a whole horizon: they cover {} of its {}. The figures are for \
             that time, and a whole horizon needs less capacity for as many rows.",
            number(horizons.length),
            number(horizon)
        ));
    }
    if has_sent_rows {
        doubts.push(
            "These rows have been through a filter, and were taken for all the readings even so. Give the \
             readings themselves."
                .into(),
        );
    }
    doubts
}
