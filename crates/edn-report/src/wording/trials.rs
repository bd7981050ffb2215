//! What is said about plans that were put to a trial: against each other, or in a simulation.

use edn_opt::Estimate;
use edn_sim::{Checkpoint, Outcome};

use super::limits::{link_name, shared_name};
use super::numbers::{certified, estimate, number, percent};
use super::table::Table;
use crate::contender::Contender;

/// What stands in a cell that has no figure.
const NO_FIGURE: &str = "–";

/// The algorithms side by side, with what they spend if any source has a cost.
pub fn comparison(contenders: &[Contender]) -> Table {
    let row = |contender: &Contender| {
        [
            contender.algorithm.clone(),
            estimate(contender.utility),
            contender.bound.map_or(String::new(), |bound| certified(bound.gap)),
            number(contender.error.mean),
            number(contender.rate),
            number(contender.cost.map_or(0.0, |cost| cost.spent)),
            number(contender.cost.map_or(0.0, |cost| cost.net_utility)),
        ]
    };
    let headings = [
        "Algorithm",
        ">Utility",
        ">Of the optimum, at least",
        ">Model error",
        ">Rate",
        ">Spent",
        ">Net utility",
    ];
    let mut table = Table::new(headings, contenders.iter().map(row));
    if contenders.iter().all(|contender| contender.cost.is_none()) {
        table.drop_last_columns(2);
    }
    table
}

/// Predicted and realised figures: the whole network's, then each learner's.
pub fn simulation(outcome: &Outcome) -> Table {
    let row = |owner: &str, figure: &str, predicted: Option<f64>, realised: Option<Estimate>| {
        [
            owner.into(),
            figure.into(),
            predicted.map_or(NO_FIGURE.into(), number),
            realised.map_or(NO_FIGURE.into(), estimate),
        ]
    };
    let (delay, rate) = match &outcome.time_unit {
        Some(unit) => (format!("delay, in {unit}s"), format!("samples per {unit}")),
        None => ("delay".into(), "rate".into()),
    };
    let mut rows = vec![
        row("all", "utility", Some(outcome.predicted_utility.mean), Some(outcome.utility)),
        row("", &delay, outcome.predicted_delay, outcome.delay),
        row("", "share lost", Some(0.0), Some(outcome.loss)),
    ];
    for learner in &outcome.learners {
        let figures = [
            (learner.name.as_str(), rate.as_str(), learner.rate),
            ("", "utility", learner.utility),
            ("", "model error", learner.estimation_error),
            ("", "prediction error", learner.prediction_error),
        ];
        for (owner, figure, compared) in figures {
            rows.push(row(owner, figure, Some(compared.predicted), Some(compared.realised)));
        }
    }
    Table::new(["Learner", "Figure", ">Predicted", ">Realised"], rows)
}

/// The links and shared limits with the longest mean queues, at most `most` of them.
pub fn queues(outcome: &Outcome, most: usize) -> Table {
    let links = outcome
        .links
        .iter()
        .map(|it| (link_name(&it.from, &it.to), it.busy, it.queue, it.longest_queue, it.loss));
    let shared = outcome
        .shared
        .iter()
        .map(|it| (shared_name(&it.name), it.busy, it.queue, it.longest_queue, it.loss));
    let mut queues = Vec::from_iter(links.chain(shared));
    queues.sort_by(|(_, _, a, ..), (_, _, b, ..)| b.mean.total_cmp(&a.mean));
    let rows = queues.into_iter().take(most).map(|(name, busy, queue, longest, loss)| {
        [name, percent(busy.mean), number(queue.mean), longest.to_string(), percent(loss)]
    });
    let noun = if outcome.shared.is_empty() { "Link" } else { "Limit" };
    Table::new([noun, ">Busy", ">Mean queue", ">Longest", ">Lost"], rows)
}

/// Utility and model error at each checkpoint, with and without planning again.
pub fn stages<'a>(curve: impl IntoIterator<Item = &'a Checkpoint>) -> Table {
    let row = |point: &Checkpoint| {
        [
            point.stage.to_string(),
            number(point.time),
            number(point.replanned.utility.mean),
            number(point.kept.utility.mean),
            estimate(point.advantage),
            number(point.replanned.estimation_error.mean),
            number(point.kept.estimation_error.mean),
        ]
    };
    let headings = [
        ">Stage",
        ">Time",
        ">Replanned",
        ">First plan",
        ">Advantage",
        ">Error, replanned",
        ">Error, first plan",
    ];
    Table::new(headings, curve.into_iter().map(row))
}

/// A caution, if the later stages were planned by another algorithm than the first.
pub(crate) fn changed_algorithm(curve: &[Checkpoint]) -> Option<&'static str> {
    curve.iter().any(|point| point.algorithm_changed).then_some(
        "the later stages were not planned by the algorithm of the first plan, so the advantage \
         mixes the gain of planning again with that of changing the algorithm",
    )
}
