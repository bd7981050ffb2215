//! What a backtest found, in words and a table.

use edn_data::{
    Alarms, BacktestOutcome, CurvePoint, Excess, LearnerScore, LinkScore, Split, Verdict, Worth,
};
use edn_opt::Family;

use super::excess;
use super::numbers::{
    NEGLIGIBLE_ERROR, amount, count, number, short_percent, two_digits, two_digits_or_whole as rows,
};
use super::table::Table;

/// Each learner's excess with the plan and with its rivals.
pub fn backtest_excess(outcome: &BacktestOutcome) -> Table {
    let headings = [
        "Learner",
        ">Rows",
        ">Excess with the plan",
        ">Rivals' rows",
        ">With random rows",
        ">With every k‑th row",
    ];
    let excess = |Excess { mean, stderr, .. }| {
        if stderr <= NEGLIGIBLE_ERROR * mean {
            return short_percent(mean);
        }
        format!("{} ± {}", short_percent(mean), short_percent(stderr))
    };
    let row = |score: &LearnerScore| {
        [
            score.name.clone(),
            rows(score.excess.rows),
            excess(score.excess),
            rows(score.excess_random.rows),
            excess(score.excess_random),
            excess(score.excess_kth),
        ]
    };
    Table::new(headings, outcome.learners.iter().map(row))
}

/// Each learner's held-out error with the plan and with its rivals.
pub fn backtest(outcome: &BacktestOutcome) -> Table {
    let headings = [
        "Learner",
        ">With the plan",
        ">Random rows",
        ">Every k‑th row",
        ">All rows",
        ">Predicting the mean",
    ];
    let error =
        |point: &CurvePoint| format!("{} ± {}", number(point.error), two_digits(point.stderr));
    let row = |score: &LearnerScore| {
        [
            score.name.clone(),
            error(&score.planned),
            error(&score.baseline),
            error(&score.every_kth),
            number(score.best_error),
            number(score.mean_error),
        ]
    };
    Table::new(headings, outcome.learners.iter().map(row))
}

/// Why a link's peak load may be over 100%.
pub const PEAK_LOADS: &str = "In a short period a link can pass its capacity, since a station may send a few rows ahead of its rate.";

/// Each link's highest load in any period.
pub fn backtest_links(outcome: &BacktestOutcome) -> Table {
    let row = |link: &LinkScore| {
        let period = outcome.horizon / link.loads.len() as f64;
        let peak = format!("{:.0}%", 100.0 * link.peak_load);
        let capacity = amount(link.capacity, link.unit.as_deref().unwrap_or_default());
        [link.name.clone(), capacity, number(period), peak]
    };
    Table::new(["Link", ">Capacity", ">Period", ">Peak load"], outcome.links.iter().map(row))
}

/// A few sentences for each learner: whether the plan wins, how many random rows it is worth unless it is a
/// tie, and where its model does worse than predicting the mean.
pub fn backtest_verdicts(outcome: &BacktestOutcome) -> Vec<String> {
    let sentences = |score: &LearnerScore| {
        let doubt = (!outcome.excess_horizons.have_enough_rows())
            .then(|| "But a horizon has too few rows to tell.".to_owned());
        let exact_fit = excess::exact_fit(score.all_rows.best_error, score.all_rows.mean_error)
            .filter(|_| score.family == Family::Gaussian);
        let remarks = doubt.into_iter().chain(exact_fit).chain(worse_than_the_mean(score));
        Vec::from_iter([verdict(score)].into_iter().chain(remarks)).join(" ")
    };
    outcome.learners.iter().map(sentences).collect()
}

fn verdict(score: &LearnerScore) -> String {
    let name = &score.name;
    if score.excess.rows == 0.0 && score.excess_random.rows == 0.0 {
        return format!("{name} gets no rows, with the plan or without.");
    }
    let finding = match score.verdict {
        Verdict::Wins => "the plan beats random rows",
        Verdict::Loses => "the plan LOSES to random rows",
        Verdict::TooClose => "too close to call",
    };
    let [own, rival] = [score.excess, score.excess_random].map(|excess| short_percent(excess.mean));
    let worth = match score.worth {
        Worth::About(count) => format!("about {}", rows(count)),
        Worth::MoreThan(count) => format!("over {}", rows(count)),
        Worth::FewerThan(count) => format!("under {}", rows(count)),
    };
    let worth = match score.verdict {
        Verdict::TooClose => String::new(),
        _ => format!(", and its {} rows are worth {worth} random ones", rows(score.excess.rows)),
    };
    let other_rival = match score.verdict_on_every_kth {
        Verdict::Wins => "beats",
        Verdict::Loses => "LOSES to",
        Verdict::TooClose => "ties with",
    };
    format!(
        "{name}: {finding}. Its excess is {own} against {rival}{worth}. It {other_rival} every k-th row."
    )
}

/// Says whether more rows would help: they cannot, if the fit to all of them is no better.
fn worse_than_the_mean(score: &LearnerScore) -> Option<String> {
    let all_rows = score.all_rows;
    let trials = [
        (
            "Within a horizon",
            all_rows.error_with(score.excess.mean),
            all_rows.best_error,
            all_rows.mean_error,
        ),
        ("On the held-out half", score.planned.error, score.best_error, score.mean_error),
    ];
    let is_worse =
        |&(_, planned, _, mean): &(&str, f64, f64, f64)| score.excess.rows > 0.0 && planned > mean;
    let (place, planned, best, mean) = trials.into_iter().find(is_worse)?;
    let cause = if best > mean {
        "and so does a fit to all rows"
    } else {
        "though a fit to all rows does not"
    };
    Some(format!(
        "{place}, its model does WORSE than predicting the mean, {} against {}, {cause}.",
        number(planned),
        number(mean)
    ))
}

/// Sentences on how a backtest measured the excess, for a problem with this `horizon`.
pub fn backtest_excess_method(outcome: &BacktestOutcome, horizon: f64) -> Vec<String> {
    let horizons = &outcome.excess_horizons;
    let definition = excess::definition(outcome.learners.iter().map(|score| score.family));
    let mut sentences = vec![definition.into(), excess::method(horizons, outcome.repeats)];
    sentences.extend(outcome.alarms.map(|Alarms { raised, held_back, .. }| {
        format!(
            "The plan's rows include its alarms: a horizon has {}, and the cap holds back {}. The rivals send none.",
            rows(raised),
            rows(held_back)
        )
    }));
    sentences.extend(excess::doubts(horizons, horizon, outcome.has_sent_rows));
    sentences
}

/// Sentences on how a backtest used its rows for the held-out errors, for a problem with this `horizon`.
pub fn backtest_method(outcome: &BacktestOutcome, horizon: f64) -> Vec<String> {
    let (training, test) = (outcome.training_rows, outcome.test_rows);
    let measure = match &outcome.learners[..] {
        [first, others @ ..] if others.iter().all(|it| it.measure == first.measure) => {
            first.measure
        }
        _ => "squared error, or deviance,",
    };
    let (times, horizons) = (count(outcome.repeats, "time"), count(outcome.horizons, "horizon"));
    let mut sentences = match outcome.split {
        Split::ByTime => vec![
            format!(
                "The mean {measure} on later rows also counts how the world has changed since the fit."
            ),
            format!(
                "Each arm chose {times} from {horizons} of the first {training} rows, and was scored on the {test} after them."
            ),
        ],
        _ => vec![
            format!("The mean {measure} on held-out rows also counts their noise."),
            format!(
                "Each arm chose {times} from {horizons} of a random {training} rows, and was scored on the other {test}."
            ),
        ],
    };
    let left_out = [outcome.rows_in_log, outcome.incomplete_rows, outcome.unknown_rows];
    sentences.extend(excess::left_out(left_out));
    if outcome.horizon < horizon {
        let (covered, horizon) = (number(outcome.horizon), number(horizon));
        sentences.push(format!("The training rows cover only {covered} of the horizon of {horizon}, so the learners stop there."));
    }
    sentences
}
