//! What each budget buys, as charts and as a part of the page.

use edn_data::{BudgetOutcome, LearnerBudget, Rung};

use crate::chart::{LineChart, sheet};
use crate::section::Section;
use crate::wording::budget::{self as words, capacity_unit};
use crate::wording::needs;
use crate::wording::numbers::short_percent;

/// A chart shows errors up to this many times as far above the floor as the target. Those of the narrowest
/// links are far higher, and would flatten the rest.
const TARGETS_IN_VIEW: f64 = 10.0;

/// If an arm never comes that low, the chart reaches this many times as far as its lowest error.
const ROOM_OVER_LOWEST: f64 = 2.0;

/// The curve between two rungs is drawn in so many straight pieces.
const PIECES: i32 = 6;

const TITLE: &str = "What a budget buys";

/// An SVG file with a chart for each learner: its error against its capacity, with edn and with every k-th
/// row, over the error with all rows.
pub fn budget_chart(outcome: &BudgetOutcome) -> String {
    let charts =
        outcome.learners.iter().map(|learner| (learner.name.as_str(), chart(outcome, learner)));
    sheet(TITLE, &Vec::from_iter(charts))
}

pub(crate) fn section(outcome: &BudgetOutcome) -> Section {
    let mut section = Section::new(TITLE).paragraph(&words::budget_method(outcome).join(" "));
    for remark in needs::remarks(outcome) {
        section = section.paragraph(&remark);
    }
    for learner in &outcome.learners {
        let answer = needs::answer(outcome, learner).join(" ");
        section = section.subheading(&learner.name).paragraph(&answer);
        if learner.gets_rows() {
            section = section
                .chart(&chart(outcome, learner))
                .paragraph(&words::budget_floor(outcome, learner))
                .table(&words::budget(learner));
        }
    }
    section
}

/// The unit of the horizontal axis, and where each rung lies on it.
///
/// A lone learner's budget is its capacity. Several share the links, and one's capacity can fall as those
/// widen, so their budget is the factor. A named limit's capacity grows with the factor, and serves for any number.
fn budgets(outcome: &BudgetOutcome, rungs: &[Rung]) -> (String, Vec<f64>) {
    let widest =
        outcome.everything_fits_from.filter(|&factor| factor > 0.0).unwrap_or(f64::INFINITY);
    let needed_factor = |rung: &Rung| rung.factor.min(widest);
    if outcome.capacity_of.is_some() {
        let needed_capacity = |rung: &Rung| rung.capacity / rung.factor * needed_factor(rung);
        (capacity_unit(outcome), rungs.iter().map(needed_capacity).collect())
    } else if outcome.learners.len() == 1 {
        (capacity_unit(outcome), rungs.iter().map(|rung| rung.capacity).collect())
    } else {
        ("times the problem's".into(), rungs.iter().map(needed_factor).collect())
    }
}

fn chart(outcome: &BudgetOutcome, learner: &LearnerBudget) -> LineChart {
    let rungs = Vec::from_iter(learner.rungs.iter().copied().filter(|rung| rung.capacity > 0.0));
    let (unit, budgets) = budgets(outcome, &rungs);
    let with_edn = curve(&budgets, rungs.iter().map(|rung| rung.error));
    let with_kth = curve(&budgets, rungs.iter().map(|rung| rung.error_kth));

    let floor = learner.best_error;
    let lowest =
        |curve: &[(f64, f64)]| curve.iter().map(|&(_, error)| error).fold(f64::INFINITY, f64::min);
    let highest_low = lowest(&with_edn).max(lowest(&with_kth));
    let reach = f64::max(
        TARGETS_IN_VIEW * (learner.target_error - floor),
        ROOM_OVER_LOWEST * (highest_low - floor),
    );
    let span = span(&budgets);
    let level = |error: f64| span.iter().flatten().map(move |&budget| (budget, error));
    let chart = LineChart::new("Capacity", &words::error_name(learner))
        .units(Some(unit), words::error_unit(learner))
        .logarithmic()
        .ceiling(floor + reach)
        .series("edn", with_edn)
        .series("every k-th row", with_kth)
        .series(&format!("within {}", short_percent(outcome.within)), level(learner.target_error))
        .series("all rows", level(floor));
    // Links that carry everything lie beyond the axis.
    let is_limiting = outcome.everything_fits_from.is_none_or(|factor| factor > 1.0);
    match rungs.iter().position(|rung| is_limiting && rung.factor == 1.0) {
        Some(own) => {
            let above_the_plot = floor + 2.0 * reach;
            let upright = [floor, above_the_plot].map(|error| (budgets[own], error));
            chart.series("the links as they are", upright)
        }
        None => chart,
    }
}

/// The ends of a level line over some `budgets`. If those lie too close for it to show, it reaches beyond them.
fn span(budgets: &[f64]) -> Option<[f64; 2]> {
    let least = budgets.iter().copied().min_by(f64::total_cmp)?;
    let most = budgets.iter().copied().fold(least, f64::max);
    Some(if most >= 2.0 * least { [least, most] } else { [least / 2.0, 2.0 * most] })
}

/// An arm's error at each of the `budgets`, and between them. There it is linear in the inverse of the budget,
/// as it is taken to be where the least budget is read off.
fn curve(budgets: &[f64], errors: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
    let rungs = Vec::from_iter(budgets.iter().copied().zip(errors));
    let mut points = Vec::from_iter(rungs.first().copied());
    for (lower, upper) in rungs.iter().zip(rungs.iter().skip(1)) {
        points.extend((1..=PIECES).map(|piece| {
            let share = f64::from(piece) / f64::from(PIECES);
            let between = |from: f64, to: f64| (1.0 - share) * from + share * to;
            (between(lower.0.recip(), upper.0.recip()).recip(), between(lower.1, upper.1))
        }));
    }
    points
}
