//! What traffic uses of the three things that are limited: links, streams and the budget.

use std::collections::BTreeMap;

use edn_graph::LinkId;
use index_vec::{IndexVec, index_vec};

use crate::index::StreamId;
use crate::problem::Problem;
use crate::vector::{smallest, total};

/// The cost over the horizon of taking streams at these rates.
pub(super) fn spending(problem: &Problem, taken: impl Iterator<Item = (StreamId, f64)>) -> f64 {
    total(taken.map(|(stream, rate)| rate * problem.streams()[stream].cost))
}

/// The rate that each link carries.
#[derive(Debug, Clone)]
pub(crate) struct LinkLoads {
    loads: Vec<f64>,
    /// The links that carry anything, so that listing them does not cost a pass over the network.
    loaded: Vec<LinkId>,
}

impl LinkLoads {
    pub(crate) fn new(problem: &Problem) -> Self {
        Self { loads: vec![0.0; problem.spec().network.links().len()], loaded: Vec::new() }
    }

    /// Puts `rate` on each of `links`.
    pub(crate) fn add(&mut self, links: &[LinkId], rate: f64) {
        if rate <= 0.0 {
            return;
        }
        for &link in links {
            if self.loads[link.index()] == 0.0 {
                self.loaded.push(link);
            }
            self.loads[link.index()] += rate;
        }
    }

    pub(crate) fn on(&self, link: LinkId) -> f64 {
        self.loads[link.index()]
    }

    /// The links that carry anything, with their loads.
    pub(crate) fn loaded(&self) -> BTreeMap<LinkId, f64> {
        self.loaded.iter().map(|&link| (link, self.on(link))).collect()
    }

    /// Returns what is [`loaded`](Self::loaded), and starts again from nothing.
    pub(crate) fn drain(&mut self) -> BTreeMap<LinkId, f64> {
        let loaded = self.loaded();
        for link in self.loaded.drain(..) {
            self.loads[link.index()] = 0.0;
        }
        loaded
    }
}

/// All that some traffic uses.
#[derive(Debug, Clone)]
pub(crate) struct Usage {
    pub(crate) links: LinkLoads,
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
        let mut links = LinkLoads::new(problem);
        for (path, rate) in carried {
            links.add(path, rate);
        }
        let mut streams = index_vec![0.0; problem.streams().len()];
        for (stream, rate) in taken.clone() {
            streams[stream] += rate;
        }
        Self { links, streams, spent: spending(problem, taken) }
    }

    /// What a path's rate must be multiplied by, for its most overloaded link to fit.
    pub(super) fn path_scale(&self, problem: &Problem, links: &[LinkId]) -> f64 {
        let scale =
            |&link: &LinkId| scale_to_fit(self.links.on(link), problem.spec().link_limit(link));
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

/// What is left of each limit, as traffic is added bit by bit.
#[derive(Debug)]
pub(crate) struct Headroom<'a> {
    problem: &'a Problem,
    links: Vec<f64>,
    streams: IndexVec<StreamId, f64>,
    budget: f64,
}

impl<'a> Headroom<'a> {
    /// The headroom of a network that carries nothing.
    pub(crate) fn new(problem: &'a Problem) -> Self {
        let spec = problem.spec();
        Self {
            problem,
            links: spec.network.links().map(|link| spec.link_limit(link)).collect(),
            streams: problem.streams().iter().map(|stream| stream.rate).collect(),
            budget: spec.budget.unwrap_or(f64::INFINITY),
        }
    }

    /// The most that could still be sent of a stream along `links`.
    pub(crate) fn along(&self, stream: StreamId, links: &[LinkId]) -> f64 {
        let narrowest = smallest(links.iter().map(|link| self.links[link.index()]));
        let cost = self.problem.streams()[stream].cost;
        let affordable = if cost > 0.0 { self.budget / cost } else { f64::INFINITY };
        narrowest.min(self.streams[stream]).min(affordable)
    }

    pub(crate) fn reserve(&mut self, stream: StreamId, links: &[LinkId], rate: f64) {
        self.budget -= rate * self.problem.streams()[stream].cost;
        self.streams[stream] -= rate;
        for link in links {
            self.links[link.index()] -= rate;
        }
    }
}
