//! The parts of the page for plans that were put to a trial: against each other, in a simulation,
//! or on real rows.

use edn_data::{BacktestOutcome, CurvePoint, LearnerScore, LinkScore};
use edn_sim::{Checkpoint, Outcome};

use crate::chart::LineChart;
use crate::contender::Contender;
use crate::html::{bars, warnings};
use crate::section::Section;
use crate::wording::backtest::{self as backtests, PEAK_LOADS, backtest_method, backtest_verdicts};
use crate::wording::numbers::duration;
use crate::wording::trials;

/// How many queues are listed. Nearly all the delay is at a few bottlenecks.
const LISTED_QUEUES: usize = 8;

/// The share of the horizon from which errors are drawn. Before it, they would flatten the rest.
const DRAWN_FROM: f64 = 0.45;

/// How many links share a chart, which has as many styles of line, and one more for the capacity.
const LINKS_TO_A_CHART: usize = 5;

/// The most charts of links. They show the fullest, and the table has them all.
const LINK_CHARTS: usize = 6;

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
        duration(outcome.warm_up, outcome.time_unit.as_deref())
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
    let mut section = Section::new("Backtest");
    for verdict in backtest_verdicts(outcome) {
        section = section.paragraph(&verdict);
    }
    section = section
        .paragraph(&backtests::backtest_excess_method(outcome, horizon).join(" "))
        .table(&backtests::backtest_excess(outcome))
        .subheading("On other rows")
        .paragraph(&backtest_method(outcome, horizon).join(" "))
        .table(&backtests::backtest(outcome));
    for score in outcome.learners.iter().filter(|score| score.plan.len() > 1) {
        section = section.subheading(&score.name).chart(&learning_curves(outcome, score));
    }
    let mut links = Vec::from_iter(&outcome.links);
    links.sort_by(|a, b| b.peak_load.total_cmp(&a.peak_load));
    section = section
        .subheading("The links")
        .paragraph(&format!("Each link's load, in the repeat in which it peaked. {PEAK_LOADS}"))
        .table(&backtests::backtest_links(outcome));
    for links in links.chunks(LINKS_TO_A_CHART).take(LINK_CHARTS) {
        section = section.chart(&loads(outcome, links));
    }
    section
}

fn learning_curves(outcome: &BacktestOutcome, score: &LearnerScore) -> LineChart {
    let over_time = |curve: &[CurvePoint]| {
        let mut points = Vec::from_iter(curve.iter().map(|point| (point.time, point.error)));
        points.dedup_by_key(|&mut (time, _)| time);
        points.retain(|&(time, _)| time >= DRAWN_FROM * score.planned.time);
        points
    };
    let best = [0.5, 1.0].map(|share| (share * score.planned.time, score.best_error));
    LineChart::new("Time", "Held-out error")
        .units(time_unit(outcome), Some(format!("mean {} of {}", score.measure, score.label)))
        .series("plan", over_time(&score.plan))
        .series("random rows", over_time(&score.random))
        .series("every k-th row", over_time(&score.regular))
        .series("all rows, at the end", best)
}

fn time_unit(outcome: &BacktestOutcome) -> Option<String> {
    outcome.time_unit.map(|unit| format!("{unit}s"))
}

fn loads(outcome: &BacktestOutcome, links: &[&LinkScore]) -> LineChart {
    let horizon = outcome.horizon;
    let mut chart =
        LineChart::new("Time", "Load").units(time_unit(outcome), Some("% of capacity".into()));
    for link in links {
        let start = |period: usize| horizon * period as f64 / link.loads.len() as f64;
        let level = |(period, load): (usize, &f64)| {
            [period, period + 1].map(|edge| (start(edge), 100.0 * load))
        };
        chart = chart.series(&link.name, link.loads.iter().enumerate().flat_map(level));
    }
    // The line rises from zero, so that the axis shows a few rows over the capacity in proportion.
    chart.series("capacity", [(0.0, 0.0), (0.0, 100.0), (horizon, 100.0)])
}
