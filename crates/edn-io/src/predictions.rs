//! The learners' predictions, as CSV.

use edn_data::Interval;
use edn_text::RowStyle;

/// Each learner's predictions, as CSV with `row`, `learner` and `prediction`. Rows count from 1, and one
/// that has no prediction gets an empty cell.
pub fn predictions_to_csv(learners: &[(&str, Vec<Option<f64>>)]) -> String {
    to_csv(learners, ["prediction"], |prediction| [prediction])
}

/// The same, with the further columns `lower` and `upper`.
pub fn intervals_to_csv(learners: &[(&str, Vec<Option<Interval>>)]) -> String {
    to_csv(learners, ["prediction", "lower", "upper"], |it| [it.prediction, it.lower, it.upper])
}

fn to_csv<T: Copy, const N: usize>(
    learners: &[(&str, Vec<Option<T>>)],
    headings: [&str; N],
    numbers: impl Fn(T) -> [f64; N],
) -> String {
    let mut text = format!("row,learner,{}\n", headings.join(","));
    for (learner, predictions) in learners {
        for (row, prediction) in (1..).zip(predictions) {
            let start = RowStyle::CSV.with_text(&usize::to_string(&row), "learner", learner);
            let cells = match *prediction {
                Some(prediction) => numbers(prediction).map(|number| number.to_string()),
                None => [const { String::new() }; N],
            };
            text += &format!("{start},{}\n", cells.join(","));
        }
    }
    text
}
