//! The least budget that each learner needs, in words, with any reason to doubt it.

use edn_data::{BudgetOutcome, LearnerBudget, Rung};

use super::budget::{capacity_unit, is_measurement};
use super::excess;
use super::numbers::{number, short_percent, trimmed, two_digits, two_digits_or_whole};

/// A learner that needs over this share of a horizon's rows gains little from a choice among them.
const MAJORITY: f64 = 0.5;

/// An uneven mix of stations is worth a word once it takes this share of the excess that is allowed.
const NOTABLE_LEAN: f64 = 0.5;

/// Two arms need about as many rows, unless one needs this many times the other's.
const NOTABLE_RATIO: f64 = 1.1;

/// An excess is close enough to a share of the whole deviance while that is within this factor of 1.
const USUAL_DEVIANCE: f64 = 2.0;

/// What one way of choosing rows needs, for one learner.
struct Need {
    arm: &'static str,
    /// Absent if no capacity is enough.
    least: Option<Amount>,
    excess_at: fn(&Rung) -> f64,
}

/// One budget, in three measures.
#[derive(Clone, Copy)]
struct Amount {
    factor: f64,
    capacity: f64,
    rows: f64,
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
    if !learner.gets_rows() && learner.least_factor.is_none() {
        return vec![
            "It gets no rows, however wide the links; see that a station of these rows can reach it.".into(),
        ];
    }
    let needs = [Need::of_edn(learner), Need::of_every_kth(learner)];
    let mut sentences = Vec::from_iter(needs.iter().map(|need| need.in_words(outcome)));
    if let [Some(edn), Some(kth)] = [needs[0].least, needs[1].least] {
        sentences.extend(comparison(edn, kth, outcome.capacity_unit.is_some()));
    }
    sentences.extend(needs.iter().filter_map(|need| need.relapse(outcome, learner)));
    sentences.extend(hindrances(outcome, learner));
    sentences.extend(doubts_about_the_target(outcome, learner));
    sentences
}

/// Sentences that hold for all learners.
pub(crate) fn remarks(outcome: &BudgetOutcome) -> Vec<String> {
    let everything_fits = outcome.everything_fits_from.map(|factor| match factor {
        0.0 => "Everything fits: the rows cross no link that has a limit.".into(),
        ..=1.0 => format!(
            "Everything fits: the links carry every row as they are, and would at a factor of {}.",
            two_digits(factor)
        ),
        _ => format!("Everything fits at a factor of {}.", two_digits_or_whole(factor)),
    });
    let doubts = excess::doubts(&outcome.horizons, outcome.horizon, outcome.has_sent_rows);
    alarms(outcome).into_iter().chain(everything_fits).chain(doubts).collect()
}

/// What the log's alarms need, if it has any.
fn alarms(outcome: &BudgetOutcome) -> Option<String> {
    let rungs = &outcome.learners.first()?.rungs;
    let held_back: Vec<f64> =
        rungs.iter().map(|rung| Some(rung.alarms?.held_back)).collect::<Option<_>>()?;
    let need = match held_back.iter().rposition(|&alarms| alarms > 0.0) {
        None => "None is held back at any of these factors.".into(),
        Some(last) => match rungs.get(last + 1) {
            Some(enough) => {
                format!(
                    "From a factor of {} on, none is held back.",
                    trimmed(number(enough.factor))
                )
            }
            None => "Some are held back however wide the links.".into(),
        },
    };
    Some(format!("edn's rows include the alarms, which every k-th row does not send. {need}"))
}

impl Need {
    fn of_edn(learner: &LearnerBudget) -> Self {
        let least =
            Amount::if_known(learner.least_factor, learner.least_capacity, learner.least_rows);
        Self { arm: "edn", least, excess_at: |rung| rung.excess }
    }

    fn of_every_kth(learner: &LearnerBudget) -> Self {
        let least = Amount::if_known(
            learner.least_factor_kth,
            learner.least_capacity_kth,
            learner.least_rows_kth,
        );
        Self { arm: "every k-th row", least, excess_at: |rung| rung.excess_kth }
    }

    fn in_words(&self, outcome: &BudgetOutcome) -> String {
        let (arm, within) = (self.arm, short_percent(outcome.within));
        match self.least {
            None => {
                format!("With {arm}, it does not come within {within}, however wide the links.")
            }
            Some(Amount { factor: 0.0, rows: ..1.0, .. }) => {
                format!(
                    "With {arm}, it needs next to no rows: its prior brings it within {within}."
                )
            }
            Some(Amount { factor: 0.0, rows, .. }) => format!(
                "With {arm}, it is within {within} at any factor, by the {} on links without a limit.",
                rows_in_words(rows)
            ),
            Some(Amount { factor, capacity, rows }) => format!(
                "With {arm}, it needs {} to come within {within}: a factor of {}, or {} {}.",
                rows_in_words(rows),
                two_digits_or_whole(factor),
                two_digits_or_whole(capacity),
                capacity_unit(outcome)
            ),
        }
    }

    /// Says so if a rung above the least misses the target, as when another learner takes its rows.
    fn relapse(&self, outcome: &BudgetOutcome, learner: &LearnerBudget) -> Option<String> {
        let misses = |rung: &&Rung| (self.excess_at)(rung) > outcome.within;
        let rung = learner.rungs.iter().skip_while(misses).find(misses)?;
        Some(format!(
            "With {}, wider links do not keep it there: at a factor of {}, its excess is {}.",
            self.arm,
            trimmed(number(rung.factor)),
            short_percent((self.excess_at)(rung))
        ))
    }
}

impl Amount {
    fn if_known(factor: Option<f64>, capacity: Option<f64>, rows: Option<f64>) -> Option<Self> {
        Some(Self { factor: factor?, capacity: capacity?, rows: rows? })
    }
}

/// How the arms compare, unless either is there with whatever rows it has. They compare by their capacities if those
/// are `in_bytes`, and otherwise by their rows.
fn comparison(edn: Amount, kth: Amount, in_bytes: bool) -> Option<String> {
    let (gain, noun) = if in_bytes {
        (kth.capacity / edn.capacity, "bytes")
    } else {
        (kth.rows / edn.rows, "rows")
    };
    if edn.factor == 0.0 || kth.factor == 0.0 {
        None
    } else if gain >= NOTABLE_RATIO {
        Some(format!("So edn needs {} times fewer {noun}.", two_digits_or_whole(gain)))
    } else if gain.recip() >= NOTABLE_RATIO {
        Some(format!(
            "So edn LOSES: it needs {} times as many {noun}.",
            two_digits_or_whole(gain.recip())
        ))
    } else {
        Some(format!("So both need about as many {noun}."))
    }
}

/// What holds a learner back.
fn hindrances(outcome: &BudgetOutcome, learner: &LearnerBudget) -> Vec<String> {
    let mut sentences = Vec::new();
    if learner.least_factor.is_none() || learner.least_factor_kth.is_none() {
        sentences.push(format!(
            "Wider links bring it at most {} of a horizon's {} rows. Other learners, the routes, a cost or the log's rates \
             hold back the rest.",
            two_digits_or_whole(learner.rungs.iter().map(|rung| rung.rows).fold(0.0, f64::max)),
            two_digits_or_whole(outcome.horizons.offered_rows)
        ));
    }
    if let Some(lean) = learner.lean.as_ref().filter(|it| it.excess > NOTABLE_LEAN * outcome.within)
    {
        sentences.push(format!(
            "It hears its stations unevenly, and least from {}. At a factor of {}, that alone costs {}.",
            lean.least_heard,
            trimmed(number(lean.factor)),
            short_percent(lean.excess)
        ));
    }
    if learner.least_rows.is_some_and(|rows| rows > MAJORITY * outcome.horizons.offered_rows)
        && learner.least_factor != Some(0.0)
    {
        sentences.push(
            "Even with edn it needs most of a horizon's rows, so a choice among them saves little."
                .into(),
        );
    }
    sentences
}

/// What makes being within the target mean less, or more, than it seems.
fn doubts_about_the_target(outcome: &BudgetOutcome, learner: &LearnerBudget) -> Vec<String> {
    let LearnerBudget { best_error, target_error, mean_error, .. } = *learner;
    let mut sentences = Vec::new();
    if best_error > mean_error {
        sentences.push("Even with all rows, the model does worse than predicting the mean.".into());
    } else if target_error > mean_error {
        sentences.push(
            "A model that is just within the target does worse than predicting the mean; ask for a \
             smaller excess."
                .into(),
        );
    }
    if is_measurement(learner) {
        sentences.extend(excess::exact_fit(best_error.powi(2), mean_error.powi(2)));
    } else if !(USUAL_DEVIANCE.recip()..=USUAL_DEVIANCE).contains(&best_error) {
        sentences.push(format!(
            "The deviance with all rows is {}, so an excess of {} raises it by {}.",
            number(best_error),
            short_percent(outcome.within),
            short_percent(outcome.within / best_error)
        ));
    }
    sentences
}

fn rows_in_words(rows: f64) -> String {
    let rows = two_digits_or_whole(rows);
    if rows == "1" { "1 row".into() } else { format!("{rows} rows") }
}
