//! What each budget buys, in words and a table.

use edn_data::{BudgetOutcome, LearnerBudget, Rung};
use edn_opt::Family;

use super::excess;
use super::numbers::{number, short_percent, trimmed, two_digits, two_digits_or_whole};
use super::table::Table;

/// A learner that needs over this share of a horizon's rows gains little from a choice among them.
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
        excess::definition(outcome.family).into(),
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
            trimmed(number(rung.capacity)),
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
    if most_rows(learner) == 0.0 {
        return vec!["It gets no rows at any capacity; see that its stations can reach it.".into()];
    }
    let mut sentences = if learner.least_factor == Some(0.0) {
        let within = short_percent(outcome.within);
        vec![format!(
            "Its rows cross no link that has a limit, so it is within {within} at any factor."
        )]
    } else {
        vec![need_of_edn(outcome, learner), need_of_every_kth(outcome, learner)]
    };
    sentences.extend(cautions(outcome, learner));
    sentences
}

fn need_of_edn(outcome: &BudgetOutcome, learner: &LearnerBudget) -> String {
    let target = format!("come within {} of the fit to all rows", short_percent(outcome.within));
    let Some(rows) = learner.least_rows else {
        return format!("edn does not {target} at any capacity.");
    };
    let budget = budget_in_words(outcome, learner.least_factor, learner.least_capacity);
    format!("edn needs {} rows to {target}{budget}.", two_digits_or_whole(rows))
}

fn need_of_every_kth(outcome: &BudgetOutcome, learner: &LearnerBudget) -> String {
    let Some(rows) = learner.least_rows_kth else {
        return "No capacity is enough for every k-th row.".into();
    };
    let ratio = match learner.least_rows {
        Some(own) if own > 0.0 => {
            format!(", which is {} times as many", two_digits_or_whole(rows / own))
        }
        _ => String::new(),
    };
    let budget = budget_in_words(outcome, learner.least_factor_kth, learner.least_capacity_kth);
    format!("Every k-th row needs {} rows{ratio}{budget}.", two_digits_or_whole(rows))
}

/// What holds a learner back, or makes its answer worth less than it seems.
fn cautions(outcome: &BudgetOutcome, learner: &LearnerBudget) -> Vec<String> {
    let mut cautions = Vec::new();
    if learner.least_factor.is_none() || learner.least_factor_kth.is_none() {
        cautions.push(format!(
            "It gets at most {} of a horizon's {} rows. Other learners, the routes, a cost or the log's rates \
             hold back the rest.",
            two_digits_or_whole(most_rows(learner)),
            two_digits_or_whole(outcome.horizons.rows)
        ));
    }
    if let Some(lean) = learner.lean.as_ref().filter(|it| it.excess > NOTABLE_LEAN * outcome.within)
    {
        cautions.push(format!(
            "It hears its stations unevenly, and least from {}. At the factor {}, that alone costs {}.",
            lean.least_heard,
            trimmed(number(lean.factor)),
            short_percent(lean.excess)
        ));
    }
    if learner.least_rows.is_some_and(|rows| rows > MOST_ROWS * outcome.horizons.offered_rows)
        && learner.least_factor != Some(0.0)
    {
        cautions.push(
            "That is most of a horizon's rows, which are too few for a choice to save much.".into(),
        );
    }
    if learner.best_error > learner.mean_error {
        cautions.push("Even with all rows, the model does worse than predicting the mean.".into());
    }
    cautions
}

fn most_rows(learner: &LearnerBudget) -> f64 {
    learner.rungs.iter().map(|rung| rung.rows).fold(0.0, f64::max)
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

/// The end of a sentence on the rows that an arm needs.
fn budget_in_words(outcome: &BudgetOutcome, factor: Option<f64>, capacity: Option<f64>) -> String {
    let Some((factor, capacity)) = factor.zip(capacity) else { return String::new() };
    let [factor, capacity] = [factor, capacity].map(two_digits_or_whole);
    format!(": {factor} times the capacities, or {capacity} {}", capacity_unit(outcome.time_unit))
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
    outcome.family == Family::Gaussian
}
