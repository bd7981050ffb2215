//! The prices of the resources.

use index_vec::IndexVec;

use crate::index::PairId;
use crate::per_channel::PerChannel;
use crate::problem::{Lengths, Problem};

/// What one more unit of each [resource](Problem::limits) would add to the objective.
#[derive(Debug, Clone)]
pub(crate) struct Prices {
    pub(super) by_resource: Vec<f64>,
}

impl Prices {
    /// From a price for each of the problem's resources.
    pub(crate) fn of_resources(problem: &Problem, prices: &[f64]) -> Self {
        let mut by_resource = prices.to_vec();
        if problem.spec().budget.is_none() {
            by_resource[problem.resources().of_budget()] = 0.0;
        }
        Self { by_resource }
    }

    pub(crate) fn of_resource(&self, resource: usize) -> f64 {
        self.by_resource[resource]
    }

    pub(crate) fn of_budget(&self) -> f64 {
        self.by_resource[self.by_resource.len() - 1]
    }

    /// For each link, the price of all that a unit of traffic over it uses.
    pub(super) fn of_links(&self, problem: &Problem) -> Vec<f64> {
        problem.resources().link_prices(&self.by_resource)
    }

    /// For each channel, what a unit of rate that is worth `gains` earns by its cheapest supply.
    pub(crate) fn profits(&self, problem: &Problem, gains: &PerChannel) -> PerChannel {
        let lengths = Lengths { base: 0.0, extra: &self.of_links(problem) };
        let path_prices = path_prices(problem, lengths);
        let at_sources = problem.prices_at_sources(&self.by_resource, problem.spec().cost_price);
        let mut profits = problem.per_channel(f64::NEG_INFINITY);
        for allocation in problem.allocations() {
            let at_source = at_sources[allocation.stream];
            let profit = gains[allocation.channel] - (at_source + path_prices[allocation.pair]);
            profits[allocation.channel] = profits[allocation.channel].max(profit);
        }
        profits
    }
}

/// The price of a unit of rate on each pair's cheapest path, where the `lengths` are the links' prices.
pub(super) fn path_prices(problem: &Problem, lengths: Lengths) -> IndexVec<PairId, f64> {
    let paths = problem.router().shortest(problem.spec(), lengths);
    let priced = paths.iter().zip(problem.pairs());
    priced.map(|(path, pair)| pair.size() * lengths.of_links(path)).collect()
}
