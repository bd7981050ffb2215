//! The bound that any prices prove, by Lagrangian relaxation of the network's resources and the budget.

use index_vec::{IndexVec, index_vec};

use rayon::prelude::*;

use super::prices::{Prices, path_prices};
use crate::index::{PairId, StreamId};
use crate::per_channel::PerChannel;
use crate::problem::{Lengths, Problem, TreeBound, TreePricer};
use crate::vector::total;

/// The multiples of the prices that are tried in turn, until the bound rises with them.
const MULTIPLES: [f64; 5] = [1.0, 1.01, 1.2, 3.0, 100.0];

/// The search for the best multiple ends once the bound could fall by no more than this share.
const TOLERANCE: f64 = 1e-10;

/// It ends sooner, once that fall is this share of what the markup adds to the rent.
const MARKUP_SHARE: f64 = 0.02;

/// It takes under ten cuts. This only rules out a loop without end.
const MAX_CUTS: usize = 40;

/// The bound at one multiple of the prices, and its slope in that multiple.
#[derive(Debug, Clone, Copy)]
struct Cut {
    multiple: f64,
    bound: f64,
    slope: f64,
}

/// What a unit of a stream earns a bidder after its links, and their price before any markup.
#[derive(Debug, Clone, Copy, Default)]
struct Bid {
    profit: f64,
    price: f64,
}

/// Who bids for the streams: learners, and cohorts.
struct Bidders<'a> {
    /// The stream, the gain and the path's price of each allocation that could be its best bid.
    learners: Vec<(StreamId, f64, f64)>,
    /// For each stream that a cohort can share, what its trees cost and its worth to each learner. Both are for
    /// a unit of traffic.
    cohorts: Vec<(StreamId, TreeBound<'a>, Vec<f64>)>,
}

/// The dual function along the ray through one set of prices.
///
/// Rent out the network and the budget at these prices, and let each stream go whole to the learner
/// or the tree of learners that would pay most for it. That holds for any prices and covers every column, so
/// an inexact solve or a small working set can only loosen it.
#[derive(Debug)]
pub(crate) struct Lagrangian<'a> {
    problem: &'a Problem,
    budget_price: f64,
    path_prices: IndexVec<PairId, f64>,
    trees: Vec<TreePricer<'a>>,
    /// The price of all the capacity and the whole budget.
    rent: f64,
}

impl<'a> Lagrangian<'a> {
    pub(crate) fn new(problem: &'a Problem, prices: &Prices) -> Self {
        let resources = problem.resources();
        let rent_of = |resource| prices.of_resource(resource) * resources.limits()[resource];
        let network_rent = total(resources.of_network().map(rent_of));
        let lengths = Lengths { base: 0.0, extra: &prices.of_links(problem) };
        Self {
            problem,
            budget_price: prices.of_budget(),
            path_prices: path_prices(problem, lengths),
            trees: problem
                .shared_cohorts()
                .par_iter()
                .map(|cohort| TreePricer::new(problem, cohort, lengths))
                .collect(),
            rent: network_rent + prices.of_budget() * problem.spec().budget.unwrap_or(0.0),
        }
    }

    /// A bound on `gains·λ`, less the price of its cost, over every feasible flow.
    ///
    /// A supply far above the capacities magnifies any price that is a little too low, so the prices
    /// are marked up for as long as that lowers the bound.
    pub(crate) fn bound(&self, gains: &PerChannel) -> f64 {
        let bidders = self.bidders(gains);
        let mut falling = None;
        for multiple in MULTIPLES {
            let cut = self.cut(&bidders, multiple);
            if cut.slope >= 0.0 {
                return falling
                    .map_or(cut.bound, |falling| self.least_between(&bidders, falling, cut));
            }
            falling = Some(cut);
        }
        falling.map_or(f64::INFINITY, |cut| cut.bound)
    }

    /// Kelley's cutting planes: the bound is convex in the multiple, so it lies above both cuts.
    fn least_between(&self, bidders: &Bidders, mut falling: Cut, mut rising: Cut) -> f64 {
        for _ in 0..MAX_CUTS {
            let width = rising.multiple - falling.multiple;
            let rising_at_start = rising.bound - width * rising.slope;
            let to_crossing = (falling.bound - rising_at_start) / (rising.slope - falling.slope);
            let floor = rising_at_start + to_crossing * rising.slope;
            let multiple = falling.multiple + to_crossing.clamp(0.0, width);

            let least = falling.bound.min(rising.bound);
            let markup = (multiple - 1.0) * self.rent;
            if least - floor <= TOLERANCE * least + MARKUP_SHARE * markup {
                break;
            }
            // A step past the crossing brings the rising side in too, which the crossing alone never does.
            let cut = self.cut(
                bidders,
                multiple + (rising.multiple - multiple).min(multiple - falling.multiple) / 2.0,
            );
            if cut.slope < 0.0 {
                falling = cut;
            } else {
                rising = cut;
            }
        }
        falling.bound.min(rising.bound)
    }

    fn bidders<'s>(&'s self, gains: &'s PerChannel) -> Bidders<'s> {
        let of_cohort = |pricer: &'s TreePricer| {
            pricer.cohort().streams.par_iter().map(move |&stream| {
                let channel = self.problem.streams()[stream].channel;
                let mut worths = gains.across(&pricer.cohort().learners, channel);
                worths.iter_mut().for_each(|worth| *worth /= self.problem.size_of(stream));
                (stream, pricer.bound(stream, &worths), worths)
            })
        };
        Bidders {
            learners: self.contenders(gains),
            cohorts: self.trees.par_iter().flat_map(of_cohort).collect(),
        }
    }

    /// Prices are only ever marked up, so a bid that earns less than another at no lower a price is out.
    fn contenders(&self, gains: &PerChannel) -> Vec<(StreamId, f64, f64)> {
        let mut leaders: IndexVec<StreamId, Bid> =
            index_vec![Bid::default(); self.problem.streams().len()];
        let mut contenders = Vec::new();
        for allocation in self.problem.allocations() {
            let (gain, price) = (gains[allocation.channel], self.path_prices[allocation.pair]);
            let profit = gain - price;
            let leader = &mut leaders[allocation.stream];
            if profit > leader.profit || (profit > 0.0 && price < leader.price) {
                contenders.push((allocation.stream, gain, price));
            }
            if profit > leader.profit {
                *leader = Bid { profit, price };
            }
        }
        contenders
    }

    fn cut(&self, bidders: &Bidders, multiple: f64) -> Cut {
        let spec = self.problem.spec();
        let streams = self.problem.streams();
        let mut best_bids: IndexVec<StreamId, Bid> = index_vec![Bid::default(); streams.len()];
        let mut enter = |stream: StreamId, profit: f64, price: f64| {
            if profit > best_bids[stream].profit {
                best_bids[stream] = Bid { profit, price };
            }
        };
        for &(stream, gain, price) in &bidders.learners {
            enter(stream, gain - multiple * price, price);
        }
        for (stream, trees, worths) in &bidders.cohorts {
            let (after_links, price) = trees.best(worths, multiple);
            let size = self.problem.size_of(*stream);
            enter(*stream, size * after_links, size * price);
        }
        let mut cut = Cut { multiple, bound: multiple * self.rent, slope: self.rent };
        for (bid, stream) in best_bids.iter().zip(streams) {
            let profit =
                bid.profit - (spec.cost_price + multiple * self.budget_price) * stream.cost;
            if profit > 0.0 {
                let supply = stream.affordable_rate(spec.budget);
                cut.bound += supply * profit;
                cut.slope -= supply * (bid.price + self.budget_price * stream.cost);
            }
        }
        cut
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::fixtures::{all_paths, random_flow, random_gains, random_problem, rng};
    use crate::interrupt::Interrupt;
    use crate::oracle::master;
    use crate::oracle::objective::Objective;
    use crate::oracle::working_set::WorkingSet;

    /// The optimum and its prices, from a programme that has every column.
    fn solve_in_full(problem: &Problem, gains: &PerChannel) -> (f64, Prices) {
        let pool = all_paths(problem);
        let mut everything = WorkingSet::default();
        everything.keep(&random_flow(problem, &pool, 0));
        let objective = Objective::priced(problem, gains.clone());
        let (flow, duals) = master::solve(
            &pool,
            &everything,
            &problem.limits(),
            &objective,
            1e-9,
            &Interrupt::default(),
        )
        .unwrap();
        let value = gains.dot(&flow.rates(&pool)) - objective.cost_price * flow.spent(&pool);
        (value, duals.prices)
    }

    #[test]
    fn the_optimal_prices_prove_the_optimum_and_no_prices_prove_less() {
        for seed in 0..40 {
            let problem = random_problem(seed);
            let gains = random_gains(&problem, seed);
            let (optimum, mut prices) = solve_in_full(&problem, &gains);
            let tight = Lagrangian::new(&problem, &prices).bound(&gains);
            assert!((tight / optimum - 1.0).abs() < 1e-5, "seed {seed}: {tight} for {optimum}");

            let mut rng = rng(seed);
            for _ in 0..20 {
                for price in &mut prices.by_resource[problem.resources().of_network()] {
                    *price = *price * rng.random_range(0.7..1.3) + 0.01 * rng.random::<f64>();
                }
                prices.by_resource[problem.resources().of_budget()] *= rng.random_range(0.7..1.3);
                assert!(Lagrangian::new(&problem, &prices).bound(&gains) >= optimum, "seed {seed}");
            }
        }
    }
}
