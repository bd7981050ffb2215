//! What each budget buys, as a table with its method. The `needs` that are read from it have their own words.

use edn_data::{BudgetOutcome, LearnerBudget, Rung};
use edn_opt::Family;

use super::excess;
use super::numbers::{number, short_percent, trimmed, two_digits_or_whole};
use super::table::Table;

/// Sentences on how the figures were measured.
pub fn budget_method(outcome: &BudgetOutcome) -> Vec<String> {
    let unit = capacity_unit(outcome);
    let mut sentences = vec![
        match outcome.capacity_of {
            Some(_) => format!(
                "Each factor multiplies the capacity of every link and shared limit. The one shown is the fullest on the rows' way, in {unit}."
            ),
            None => format!(
                "Each factor multiplies every link's capacity. A learner's capacity is what the links then carry for it, in {unit}."
            ),
        },
        excess::definition(outcome.learners.iter().map(|learner| learner.family)).into(),
        excess::method(&outcome.horizons, outcome.repeats),
    ];
    let left_out = [outcome.rows_in_log, outcome.incomplete_rows, outcome.unknown_rows];
    sentences.extend(excess::left_out(left_out));
    sentences
}

/// A sentence on the errors that a learner's others lie between.
pub fn budget_floor(outcome: &BudgetOutcome, learner: &LearnerBudget) -> String {
    format!(
        "The {} of {} is {} with all rows, and an excess of {} makes it {}. Predicting the mean gives {}.",
        learner.measure,
        learner.label,
        number(learner.best_error),
        short_percent(outcome.within),
        number(learner.target_error),
        number(learner.mean_error)
    )
}

/// A learner's error at each rung.
pub fn budget(learner: &LearnerBudget) -> Table {
    let error = if is_measurement(learner) { ">Error" } else { ">Deviance" };
    let [edn, kth] = [">Rows, edn", ">Rows, every k‑th"];
    let headings =
        [">Factor", ">Capacity", edn, error, ">Excess", kth, error, ">Excess", ">Alarms held back"];
    let row = |rung: &Rung| {
        [
            trimmed(number(rung.factor)),
            trimmed(number(rung.capacity)),
            two_digits_or_whole(rung.rows),
            number(rung.error),
            short_percent(rung.excess),
            two_digits_or_whole(rung.rows_kth),
            number(rung.error_kth),
            short_percent(rung.excess_kth),
            rung.alarms.map_or(String::new(), |it| {
                [it.held_back, it.raised].map(two_digits_or_whole).join(" of ")
            }),
        ]
    };
    let mut table = Table::new(headings, learner.rungs.iter().map(row));
    table.drop_last_columns(usize::from(learner.rungs.iter().all(|rung| rung.alarms.is_none())));
    table
}

/// What the errors are, to start a sentence or name an axis.
pub(crate) fn error_name(learner: &LearnerBudget) -> String {
    if is_measurement(learner) {
        "RMS error".into()
    } else {
        format!("Mean deviance of {}", learner.label)
    }
}

/// A deviance has no unit.
pub(crate) fn error_unit(learner: &LearnerBudget) -> Option<String> {
    is_measurement(learner).then(|| format!("units of {}", learner.label))
}

/// What follows a capacity: `rows per hour`, or `MB/month on data plan`.
pub(crate) fn capacity_unit(outcome: &BudgetOutcome) -> String {
    let time_unit = outcome.time_unit.unwrap_or("unit of time");
    match (&outcome.capacity_of, &outcome.capacity_unit) {
        (Some(limit), Some(unit)) => format!("{unit} on {limit}"),
        (Some(limit), None) => format!("units per {time_unit} on {limit}"),
        (None, _) => format!("rows per {time_unit}"),
    }
}

pub(super) fn is_measurement(learner: &LearnerBudget) -> bool {
    learner.family == Family::Gaussian
}
