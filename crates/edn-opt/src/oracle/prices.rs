//! The dual solution of the master programme.

use edn_graph::LinkId;
use index_vec::{IndexVec, index_vec};

use super::objective::Objective;
use crate::index::{PairId, StreamId};
use crate::per_channel::PerChannel;
use crate::problem::{Lengths, Problem};
use crate::vector::total;

/// What one more unit of each thing would add to the objective.
#[derive(Debug, Clone)]
pub(crate) struct Prices {
    pub(super) links: Vec<f64>,
    pub(super) budget: f64,
    pub(super) streams: IndexVec<StreamId, f64>,
    /// What a unit of rate is worth on arrival; minus infinity where the channel may not be used.
    pub(super) channels: PerChannel,
    /// The size of the objective's largest term.
    pub(super) objective_scale: f64,
}

impl Prices {
    /// The prices where nothing flows.
    pub(super) fn zero(problem: &Problem, objective: &Objective) -> Self {
        Self {
            links: vec![0.0; problem.spec().network.links().len()],
            budget: 0.0,
            streams: index_vec![0.0; problem.streams().len()],
            channels: objective.gradient(&problem.per_channel(0.0)),
            objective_scale: 0.0,
        }
    }

    /// From a price for each of the problem's resources.
    pub(crate) fn of_resources(problem: &Problem, prices: &[f64]) -> Self {
        let (links, rest) = prices.split_at(problem.spec().network.links().len());
        let (streams, budget) = rest.split_at(problem.streams().len());
        Self {
            links: links.to_vec(),
            budget: if problem.spec().budget.is_some() { budget[0] } else { 0.0 },
            streams: streams.iter().copied().collect(),
            channels: problem.per_channel(0.0),
            objective_scale: 0.0,
        }
    }

    pub(crate) fn of_link(&self, link: LinkId) -> f64 {
        self.links[link.index()]
    }

    pub(crate) fn of_budget(&self) -> f64 {
        self.budget
    }

    pub(super) fn of_path(&self, links: &[LinkId]) -> f64 {
        total(links.iter().map(|&link| self.of_link(link)))
    }

    pub(super) fn as_lengths(&self) -> Lengths<'_> {
        Lengths { base: 0.0, extra: &self.links }
    }

    /// The price of each pair's cheapest path.
    pub(super) fn of_pairs(&self, problem: &Problem) -> IndexVec<PairId, f64> {
        let paths = problem.router().shortest(problem.spec(), self.as_lengths());
        paths.iter().map(|path| self.of_path(path)).collect()
    }

    /// What a unit of a stream costs before it leaves its source, where cost has `cost_price`.
    pub(super) fn at_source(&self, problem: &Problem, stream: StreamId, cost_price: f64) -> f64 {
        self.streams[stream] + (cost_price + self.budget) * problem.streams()[stream].cost
    }

    /// For each channel, what a unit of rate that is worth `gains` earns by its cheapest supply.
    pub(crate) fn profits(&self, problem: &Problem, gains: &PerChannel) -> PerChannel {
        let path_prices = self.of_pairs(problem);
        let mut profits = problem.per_channel(f64::NEG_INFINITY);
        for allocation in problem.allocations() {
            let at_source = self.at_source(problem, allocation.stream, problem.spec().cost_price);
            let profit = gains[allocation.channel] - (at_source + path_prices[allocation.pair]);
            profits[allocation.channel] = profits[allocation.channel].max(profit);
        }
        profits
    }
}
