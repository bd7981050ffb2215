//! The parts of the page for plans that were put to a trial: against each other, in a simulation,
//! or on real rows.

use edn_data::{BacktestOutcome, CurvePoint, LearnerScore};
use edn_sim::{Checkpoint, Outcome};

use crate::chart::LineChart;
use crate::contender::Contender;
use crate::html::{bars, warnings};
use crate::section::Section;
use crate::wording::backtest::{self as backtests, backtest_method, backtest_verdicts};
use crate::wording::numbers::number;
use crate::wording::trials;

/// How many queues are listed. Nearly all the delay is at a few bottlenecks.
const LISTED_QUEUES: usize = 8;

/// The part of a learning curve that is drawn, in multiples of the rows at the horizon. Before it,
/// errors are so large that they would flatten the rest.
const DRAWN_MULTIPLES: std::ops::Range<f64> = 0.45..4.5;

pub(crate) fn comparison(contenders: &[Contender]) -> Section {
    let utilities = Vec::from_iter(
        contenders.iter().map(|contender| (contender.algorithm.as_str(), contender.utility.mean)),
    );
    Section::new("Algorithms compared")
        .paragraph(
            "Utility on common random numbers. All are held against the tightest upper bound found.",
        )
        .markup(bars(&utilities, "rate"))
        .table(&trials::comparison(contenders))
}

pub(crate) fn simulation(outcome: &Outcome) -> Section {
    let method = format!(
        "{} runs through first-in first-out queues, each after a warm-up of {}.",
        outcome.runs,
        number(outcome.warm_up)
    );
    Section::new("Simulation")
        .paragraph(&method)
        .table(&trials::simulation(outcome))
        .subheading("The longest queues")
        .table(&trials::queues(outcome, LISTED_QUEUES))
}

pub(crate) fn stages(curve: &[Checkpoint]) -> Section {
    let replanned = curve.iter().map(|point| (point.time, point.replanned.utility.mean));
    let kept = curve.iter().map(|point| (point.time, point.kept.utility.mean));
    let chart = LineChart::new("Time", "Utility")
        .series("replanned", replanned)
        .series("first plan kept", kept);
    let stage_ends = curve.chunk_by(|a, b| a.stage == b.stage).filter_map(<[_]>::last);
    Section::new("Planning again in stages")
        .paragraph(
            "Each stage takes the posteriors as its priors and plans again. \
             The utility is the gain over the first priors.",
        )
        .markup(warnings(trials::changed_algorithm(curve)))
        .chart(&chart)
        .table(&trials::stages(stage_ends))
}

pub(crate) fn backtest(outcome: &BacktestOutcome, horizon: f64) -> Section {
    let mut section = Section::new("Backtest")
        .paragraph(&format!(
            "Mean {} on held-out rows. {}",
            outcome.measure,
            backtest_method(outcome, horizon).join(" ")
        ))
        .table(&backtests::backtest(outcome));
    for (score, verdict) in outcome.learners.iter().zip(backtest_verdicts(outcome)) {
        section = section.paragraph(&verdict);
        if score.plan.len() > 1 {
            section = section.chart(&learning_curves(score));
        }
    }
    section
}

fn learning_curves(score: &LearnerScore) -> LineChart {
    let plan = near_horizon(&score.plan, score.planned);
    let random = near_horizon(&score.random, score.baseline);
    let ends = [plan.first(), random.last()].into_iter().flatten();
    let best = Vec::from_iter(ends.map(|&(rows, _)| (rows, score.best_error)));
    LineChart::new("Rows received", "Held-out error")
        .series("plan", plan)
        .series("random rows", random)
        .series("all rows", best)
}

/// The rows and the error at the points that are drawn.
fn near_horizon(curve: &[CurvePoint], at_horizon: CurvePoint) -> Vec<(f64, f64)> {
    let is_drawn = |point: &&CurvePoint| DRAWN_MULTIPLES.contains(&(point.rows / at_horizon.rows));
    curve.iter().filter(is_drawn).map(|point| (point.rows, point.error)).collect()
}
