//! What a backtest found, in words and a table.

use edn_data::{BacktestOutcome, CurvePoint, LearnerScore, LinkScore, Split, Verdict, Worth};

use super::numbers::{count, number};
use super::table::Table;

/// Each learner's held-out error with the plan and with its rivals.
pub fn backtest(outcome: &BacktestOutcome) -> Table {
    let headings = [
        "Learner",
        ">Rows",
        ">Error with the plan",
        ">Random rows",
        ">Error with those",
        ">Every k‑th row",
        ">With all rows",
    ];
    let error =
        |point: &CurvePoint| format!("{} ± {}", number(point.error), two_digits(point.stderr));
    let row = |score: &LearnerScore| {
        [
            score.name.clone(),
            rows(score.planned.rows),
            error(&score.planned),
            rows(score.baseline.rows),
            error(&score.baseline),
            error(&score.every_kth),
            number(score.best_error),
        ]
    };
    Table::new(headings, outcome.learners.iter().map(row))
}

/// Each link's highest load in any period.
pub fn backtest_links(outcome: &BacktestOutcome) -> Table {
    let row = |link: &LinkScore| {
        let period = outcome.horizon / link.loads.len() as f64;
        let peak = format!("{:.0}%", 100.0 * link.peak_load);
        [link.name.clone(), number(link.capacity), number(period), peak]
    };
    Table::new(["Link", ">Capacity", ">Period", ">Peak load"], outcome.links.iter().map(row))
}

/// A sentence for each learner: whether the plan wins and, unless it is a tie, how many random rows it is worth.
pub fn backtest_verdicts(outcome: &BacktestOutcome) -> Vec<String> {
    outcome.learners.iter().map(verdict).collect()
}

fn verdict(score: &LearnerScore) -> String {
    let name = &score.name;
    if score.planned.rows == 0.0 && score.baseline.rows == 0.0 {
        return format!("{name} gets no rows, with the plan or without.");
    }
    let difference =
        format!("{} ± {}", two_digits(score.advantage.abs()), two_digits(score.advantage_stderr));
    let direction = if score.advantage >= 0.0 { "lower" } else { "higher" };
    let finding = match score.verdict {
        Verdict::Wins => "the plan beats random rows",
        Verdict::Loses => "the plan LOSES to random rows",
        Verdict::TooClose => "too close to call",
    };
    let worth = match score.worth {
        Worth::About(count) => format!("about {}", rows(count)),
        Worth::MoreThan(count) => format!("over {}", rows(count)),
        Worth::FewerThan(count) => format!("under {}", rows(count)),
    };
    let planned = rows(score.planned.rows);
    let worth = match score.verdict {
        Verdict::TooClose => String::new(),
        _ => format!(", and its {planned} rows are worth {worth} random ones"),
    };
    let other_rival = match score.verdict_on_every_kth {
        Verdict::Wins => "beats",
        Verdict::Loses => "LOSES to",
        Verdict::TooClose => "ties with",
    };
    format!(
        "{name}: {finding}. Its error is {difference} {direction}{worth}. It {other_rival} every k-th row."
    )
}

/// Sentences on how a backtest used its rows, for a problem with this `horizon`.
pub fn backtest_method(outcome: &BacktestOutcome, horizon: f64) -> Vec<String> {
    let (training, test) = (outcome.training_rows, outcome.test_rows);
    let split = match outcome.split {
        Split::ByTime => {
            format!("the first {training} rows, and was scored on the {test} after them")
        }
        _ => format!("a random {training} rows, and was scored on the other {test}"),
    };
    let mut sentences = vec![format!(
        "Each arm chose {} from {} of {split}.",
        count(outcome.repeats, "time"),
        count(outcome.horizons, "horizon")
    )];
    let left_out = [
        (outcome.rows_in_log, "that the log has too"),
        (outcome.incomplete_rows, "with a missing cell"),
        (outcome.unknown_rows, "of a station or a level that the log lacks"),
    ];
    for (rows, why) in left_out {
        if rows > 0 {
            sentences.push(format!("Left out: {} {why}.", count(rows, "row")));
        }
    }
    if outcome.horizon < horizon {
        let (covered, horizon) = (number(outcome.horizon), number(horizon));
        sentences.push(format!("The training rows cover only {covered} of the horizon of {horizon}, so the learners stop there."));
    }
    sentences
}

/// A mean number of rows.
fn rows(mean: f64) -> String {
    if mean < 10.0 { format!("{mean:.1}") } else { format!("{mean:.0}") }
}

fn two_digits(value: f64) -> String {
    format!("{value:.1e}").parse::<f64>().map_or_else(
        |_| number(value),
        |rounded| {
            let text = number(rounded);
            let is_decimal = text.contains('.') && !text.contains('e');
            if is_decimal { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
        },
    )
}
