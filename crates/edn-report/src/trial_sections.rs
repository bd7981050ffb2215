//! The parts of the page for plans that were put to a trial: against each other, or in a simulation.

use edn_sim::{Checkpoint, Outcome};

use crate::chart::LineChart;
use crate::contender::Contender;
use crate::html::{bars, warnings};
use crate::section::Section;
use crate::wording::numbers::number;
use crate::wording::trials;

/// How many queues are listed. Nearly all the delay is at a few bottlenecks.
const LISTED_QUEUES: usize = 8;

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
