//! The bound that any prices prove, by Lagrangian relaxation of the links and the budget.

use index_vec::{IndexVec, index_vec};

use super::prices::Prices;
use crate::index::{PairId, StreamId};
use crate::per_channel::PerChannel;
use crate::problem::Problem;
use crate::vector::total;

// The markups that are tried on the prices: from the error of a fine solve up to about a hundred.
const LEAST_MARKUP: f64 = 1e-9;
const MARKUP_GROWTH: f64 = 3.0;
const MARKUPS: i32 = 24;

/// A relative rise in the bound that rounding can explain.
const ROUNDING: f64 = 1e-12;

/// A bound on `gains·λ`, less the price of its cost, over every feasible flow.
///
/// Rent out the links and the budget at these prices, and let each stream go whole to the learner
/// that would pay most for it. That holds for any prices and covers every path and allocation, so
/// an inexact solve or a small working set can only loosen it.
///
/// A supply far above the capacities magnifies any price that is a little too low, so the prices
/// are marked up for as long as that lowers the bound.
pub(crate) fn lagrangian_bound(problem: &Problem, prices: &Prices, gains: &PerChannel) -> f64 {
    let spec = problem.spec();
    let link_rent =
        total(spec.network.links().map(|link| prices.of_link(link) * spec.link_limit(link)));
    let dual = DualFunction {
        problem,
        gains,
        budget_price: prices.of_budget(),
        path_prices: prices.of_pairs(problem),
        rent: link_rent + prices.of_budget() * spec.budget.unwrap_or(0.0),
    };
    let mut best = dual.at(1.0);
    for k in 0..MARKUPS {
        let bound = dual.at(1.0 + LEAST_MARKUP * MARKUP_GROWTH.powi(k));
        // The bound is convex in the multiple, so once it rises it goes on rising.
        if bound > best * (1.0 + ROUNDING) {
            break;
        }
        best = best.min(bound);
    }
    best
}

/// The dual function, along the ray through one set of prices.
struct DualFunction<'a> {
    problem: &'a Problem,
    gains: &'a PerChannel,
    budget_price: f64,
    path_prices: IndexVec<PairId, f64>,
    /// The price of all the capacity and the whole budget.
    rent: f64,
}

impl DualFunction<'_> {
    /// The bound at a multiple of the prices.
    fn at(&self, multiple: f64) -> f64 {
        let spec = self.problem.spec();
        let streams = self.problem.streams();
        let cost_price = spec.cost_price + multiple * self.budget_price;
        let mut best_bids: IndexVec<StreamId, f64> = index_vec![0.0; streams.len()];
        for allocation in self.problem.allocations() {
            let bid = self.gains[allocation.channel]
                - cost_price * streams[allocation.stream].cost
                - multiple * self.path_prices[allocation.pair];
            best_bids[allocation.stream] = best_bids[allocation.stream].max(bid);
        }
        let sales = best_bids.iter().zip(streams);
        let proceeds = total(sales.map(|(bid, stream)| bid * stream.affordable_rate(spec.budget)));
        multiple * self.rent + proceeds
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::fixtures::{all_paths, random_gains, random_problem, rng};
    use crate::flow::Flow;
    use crate::interrupt::Interrupt;
    use crate::oracle::master;
    use crate::oracle::objective::Objective;
    use crate::oracle::working_set::WorkingSet;

    /// The optimum and its prices, from a programme that has every column.
    fn solve_in_full(problem: &Problem, gains: &PerChannel) -> (f64, Prices) {
        let mut everything = WorkingSet::new(problem);
        for allocation in problem.allocations().indices() {
            everything.add_allocation(allocation);
        }
        for path in all_paths(problem) {
            everything.add_path(path.pair, &path.links);
        }
        let objective = Objective::priced(problem, gains.clone());
        let (flow, prices): (Flow, _) =
            master::solve(problem, &everything, &objective, 1e-9, &Interrupt::default()).unwrap();
        let value = gains.dot(&flow.rates(problem)) - objective.cost_price * flow.spent(problem);
        (value, prices)
    }

    #[test]
    fn the_optimal_prices_prove_the_optimum_and_no_prices_prove_less() {
        for seed in 0..40 {
            let problem = random_problem(seed);
            let gains = random_gains(&problem, seed);
            let (optimum, mut prices) = solve_in_full(&problem, &gains);
            let tight = lagrangian_bound(&problem, &prices, &gains);
            assert!((tight / optimum - 1.0).abs() < 1e-5, "seed {seed}: {tight} for {optimum}");

            let mut rng = rng(seed);
            for _ in 0..20 {
                for price in &mut prices.links {
                    *price = *price * rng.random_range(0.7..1.3) + 0.01 * rng.random::<f64>();
                }
                prices.budget *= rng.random_range(0.7..1.3);
                assert!(lagrangian_bound(&problem, &prices, &gains) >= optimum, "seed {seed}");
            }
        }
    }
}
