//! What traffic uses of the three things that are limited: links, streams and the budget.

use edn_graph::LinkId;
use index_vec::{IndexVec, index_vec};

use crate::index::StreamId;
use crate::problem::Problem;
use crate::vector::total;

/// The cost over the horizon of taking streams at these rates.
pub(super) fn spending(problem: &Problem, taken: impl Iterator<Item = (StreamId, f64)>) -> f64 {
    total(taken.map(|(stream, rate)| rate * problem.streams()[stream].cost))
}

/// All that some traffic uses.
#[derive(Debug, Clone)]
pub(crate) struct Usage {
    /// The rate that each link carries.
    pub(crate) links: Vec<f64>,
    /// The rate taken of each stream.
    pub(crate) streams: IndexVec<StreamId, f64>,
    /// The cost over the horizon.
    pub(crate) spent: f64,
}

impl Usage {
    /// The usage of traffic that is `taken` from streams, and `carried` along paths.
    pub(super) fn new<'a>(
        problem: &Problem,
        taken: impl Iterator<Item = (StreamId, f64)> + Clone,
        carried: impl Iterator<Item = (&'a [LinkId], f64)>,
    ) -> Self {
        let mut links = vec![0.0; problem.spec().network.links().len()];
        for (path, rate) in carried.filter(|&(_, rate)| rate > 0.0) {
            path.iter().for_each(|link| links[link.index()] += rate);
        }
        let mut streams = index_vec![0.0; problem.streams().len()];
        for (stream, rate) in taken.clone() {
            streams[stream] += rate;
        }
        Self { links, streams, spent: spending(problem, taken) }
    }

    /// The links that carry anything, with their loads.
    pub(crate) fn loaded_links(&self, problem: &Problem) -> Vec<(LinkId, f64)> {
        let loads = problem.spec().network.links().zip(self.links.iter().copied());
        loads.filter(|&(_, load)| load > 0.0).collect()
    }

    /// What a path's rate must be multiplied by, for its most overloaded link to fit.
    pub(super) fn path_scale(&self, problem: &Problem, links: &[LinkId]) -> f64 {
        let scale = |&link: &LinkId| {
            scale_to_fit(self.links[link.index()], problem.spec().link_limit(link))
        };
        links.iter().map(scale).fold(1.0, f64::min)
    }

    /// What the rates taken of a stream must be multiplied by, for it and the budget to suffice.
    pub(super) fn stream_scale(&self, problem: &Problem, id: StreamId) -> f64 {
        let stream = &problem.streams()[id];
        let scale = scale_to_fit(self.streams[id], stream.rate);
        match problem.spec().budget {
            Some(budget) if stream.cost > 0.0 => scale.min(scale_to_fit(self.spent, budget)),
            _ => scale,
        }
    }
}

/// The largest factor, up to 1, that brings `used` within `limit`.
pub(super) fn scale_to_fit(used: f64, limit: f64) -> f64 {
    if used > limit { limit / used } else { 1.0 }
}
