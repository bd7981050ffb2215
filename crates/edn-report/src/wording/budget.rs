//! What each budget buys, in words and a table.

use edn_data::{BudgetOutcome, LearnerBudget, Rung};

use super::excess;
use super::numbers::{number, short_percent, trimmed, two_digits, two_digits_or_whole};
use super::table::Table;

/// An arm that needs this share of a horizon's rows is helped by the few that it can still miss.
const MOST_ROWS: f64 = 0.5;

/// An uneven mix of stations is worth a word once it takes this share of the excess that is allowed.
const NOTABLE_LEAN: f64 = 0.5;

/// Sentences on how the figures were measured.
pub fn budget_method(outcome: &BudgetOutcome) -> Vec<String> {
    let mut sentences = vec![
        format!(
            "Each factor multiplies every link's capacity. A learner's capacity is what the links then carry for it, in {}.",
            capacity_unit(outcome.time_unit)
        ),
        excess::definition(is_measurement(outcome)).into(),
        excess::method(&outcome.horizons, outcome.repeats),
    ];
    let left_out = [outcome.rows_in_log, outcome.incomplete_rows, outcome.unknown_rows];
    sentences.extend(excess::left_out(left_out));
    sentences
}

/// A sentence on the errors that a learner's others lie between.
pub fn budget_floor(outcome: &BudgetOutcome, learner: &LearnerBudget) -> String {
    format!(
        "The {} of {} is {} with all rows, and {} within {}. Predicting the mean gives {}.",
        outcome.measure,
        outcome.label,
        number(learner.best_error),
        number(learner.target_error),
        short_percent(outcome.within),
        number(learner.mean_error)
    )
}

/// A learner's error at each rung.
pub fn budget(outcome: &BudgetOutcome, learner: &LearnerBudget) -> Table {
    let error = if is_measurement(outcome) { "Error" } else { "Deviance" };
    let with_edn = format!(">{error} with edn");
    let headings =
        [">Factor", ">Capacity", ">Rows", &with_edn, ">Excess", ">With every k‑th row", ">Excess"];
    let row = |rung: &Rung| {
        [
            trimmed(number(rung.factor)),
            number(rung.capacity),
            two_digits_or_whole(rung.rows),
            number(rung.error),
            short_percent(rung.excess),
            number(rung.error_kth),
            short_percent(rung.excess_kth),
        ]
    };
    Table::new(headings, learner.rungs.iter().map(row))
}

/// Sentences on the least budget that each learner needs, and then on all of them.
pub fn budget_answers(outcome: &BudgetOutcome) -> Vec<String> {
    let answer = |learner: &LearnerBudget| {
        format!("{}: {}", learner.name, answer(outcome, learner).join("\n  "))
    };
    outcome.learners.iter().map(answer).chain(remarks(outcome)).collect()
}

/// Sentences on one learner.
pub(crate) fn answer(outcome: &BudgetOutcome, learner: &LearnerBudget) -> Vec<String> {
    let within = short_percent(outcome.within);
    let most_rows = learner.rungs.iter().map(|rung| rung.rows).fold(0.0, f64::max);
    if most_rows == 0.0 {
        return vec!["no capacity brings it any rows; see that its stations can reach it.".into()];
    }
    let budget = |factor: Option<f64>, rows: Option<f64>| Some(rows_and_factor(rows?, factor?));
    let mut sentences = vec![match budget(learner.least_factor, learner.least_rows) {
        Some(budget) => format!("edn comes within {within} of all rows with {budget}."),
        None => format!("edn does not come within {within} of all rows at any capacity."),
    }];
    let ratio = learner.least_rows_kth.zip(learner.least_rows).filter(|&(_, own)| own > 0.0);
    let ratio = ratio.map_or(String::new(), |(kth, own)| {
        format!(". That is {} times as many rows", two_digits_or_whole(kth / own))
    });
    sentences.push(match budget(learner.least_factor_kth, learner.least_rows_kth) {
        Some(budget) => format!("Every k-th row needs {budget}{ratio}."),
        None => format!("Every k-th row does not come within {within} at any capacity."),
    });
    if learner.least_factor.is_none() || learner.least_factor_kth.is_none() {
        sentences.push(format!(
            "It gets at most {} of a horizon's {} rows. Other learners, the routes, a cost or the log's rates hold back the rest.",
            two_digits_or_whole(most_rows),
            two_digits_or_whole(outcome.horizons.rows)
        ));
    }
    if let Some(lean) =
        learner.lean.as_ref().filter(|lean| lean.excess > NOTABLE_LEAN * outcome.within)
    {
        sentences.push(format!(
            "It hears its stations unevenly, which alone costs {} at {} times the capacities. It hears least from {}.",
            short_percent(lean.excess),
            trimmed(number(lean.factor)),
            lean.least_heard
        ));
    }
    if learner.least_rows.is_some_and(|rows| rows > MOST_ROWS * outcome.horizons.offered_rows) {
        sentences.push("A horizon has too few rows for a choice among them to save much.".into());
    }
    if learner.best_error > learner.mean_error {
        sentences.push("Even with all rows, the model does worse than predicting the mean.".into());
    }
    sentences
}

/// Sentences that hold for all learners.
pub(crate) fn remarks(outcome: &BudgetOutcome) -> Vec<String> {
    let everything_fits = outcome.everything_fits_from.map(|factor| match factor {
        0.0 => "Everything fits: the rows cross no link that has a limit.".into(),
        ..=1.0 => format!(
            "Everything fits: the links carry every row as they are, and would at {} times their capacities.",
            two_digits(factor)
        ),
        _ => format!("Everything fits at {} times the capacities.", two_digits_or_whole(factor)),
    });
    let doubts = excess::doubts(&outcome.horizons, outcome.horizon, outcome.has_sent_rows);
    everything_fits.into_iter().chain(doubts).collect()
}

fn rows_and_factor(rows: f64, factor: f64) -> String {
    let rows = two_digits_or_whole(rows);
    if factor == 0.0 {
        return format!("the {rows} rows that reach it over links without a limit");
    }
    format!("{rows} rows, at {} times the capacities", two_digits_or_whole(factor))
}

/// What the errors are, to start a sentence or name an axis.
pub(crate) fn error_name(outcome: &BudgetOutcome) -> String {
    if is_measurement(outcome) {
        "RMS error".into()
    } else {
        format!("Mean deviance of {}", outcome.label)
    }
}

/// A deviance has no unit.
pub(crate) fn error_unit(outcome: &BudgetOutcome) -> Option<String> {
    is_measurement(outcome).then(|| format!("units of {}", outcome.label))
}

pub(crate) fn capacity_unit(time_unit: Option<&str>) -> String {
    format!("rows per {}", time_unit.unwrap_or("unit of time"))
}

fn is_measurement(outcome: &BudgetOutcome) -> bool {
    !outcome.measure.ends_with("deviance")
}
