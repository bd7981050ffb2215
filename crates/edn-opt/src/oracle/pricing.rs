//! Which columns outside the working set would pay, at the master programme's prices.

use edn_graph::LinkId;
use index_vec::{IndexVec, index_vec};

use rayon::prelude::*;

use super::objective::Objective;
use super::prices::Prices;
use super::working_set::WorkingSet;
use crate::flow::LinkLoads;
use crate::index::{AllocationId, LearnerId, PairId, StreamId};
use crate::problem::{
    Candidate, Cohort, Lengths, Problem, Quote, TreePricer, best_of_each_channel,
};
use crate::vector::{largest, smallest, total};

/// How many new allocations one channel gets in a round, where the objective is curved.
const NEW_PER_CHANNEL: usize = 3;

/// How many new allocations one learner gets in a round, or as many as it has if that is more.
const NEW_PER_LEARNER: usize = 48;

/// The same where the objective is curved, and so spreads its rate over more.
const NEW_PER_CURVED_LEARNER: usize = 144;

/// The tie-break on a link, as a share of the least profit that counts. Only on a path of hundreds
/// of links could it hide one that pays.
const TIE_BREAK: f64 = 1e-3;

/// A full link's tie-break exceeds an empty one's by this multiple, which sends new paths around it.
const CONGESTION_WEIGHT: f64 = 4.0;

/// A column that could add under this share of the objective's largest term is lost in the
/// programme's own error.
const NEGLIGIBLE_SHARE: f64 = 1e-9;

/// Under a toll, a column must save this many links. Less is the toll's own perturbation.
const LEAST_SAVING: f64 = 0.5;

/// One round of pricing: the cheapest path of each pair, and from those each allocation's profit.
pub(super) struct Pricing<'a> {
    problem: &'a Problem,
    objective: &'a Objective,
    prices: &'a Prices,
    /// A column must pay by more than this share of its worth.
    tolerance: f64,
    /// A tiny length for each link. Most links have no price, and this picks short, empty paths.
    tie_break: f64,
    paths: IndexVec<PairId, Vec<LinkId>>,
    /// With the toll, and without the tie-break.
    path_prices: IndexVec<PairId, f64>,
    /// For each cohort that can share trees.
    trees: Vec<TreePricer<'a>>,
}

impl<'a> Pricing<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        objective: &'a Objective,
        prices: &'a Prices,
        loads: &LinkLoads,
        tolerance: f64,
    ) -> Self {
        let spec = problem.spec();
        let best_worths =
            prices.channels.by_learner().map(|worths| largest(worths.iter().copied()));
        let least_worth = smallest(best_worths.filter(|&worth| worth > 0.0));
        let tie_break =
            if least_worth.is_finite() { TIE_BREAK * tolerance * least_worth } else { 0.0 };

        let length = |link: LinkId| {
            let load = loads.on(link);
            let utilization = if load > 0.0 { load / spec.link_limit(link) } else { 0.0 };
            prices.of_link(link) + tie_break * CONGESTION_WEIGHT * utilization * utilization
        };
        let extra: Vec<f64> = spec.network.links().map(length).collect();
        let lengths = Lengths { base: objective.toll + tie_break, extra: &extra };
        let paths = problem.router().shortest(spec, lengths);
        let cohorts = problem.shared_cohorts().par_iter();
        let trees = cohorts.map(|cohort| TreePricer::new(problem, cohort, lengths)).collect();
        let price = |path: &Vec<LinkId>| prices.of_path(path) + objective.toll * path.len() as f64;
        let path_prices = paths.iter().map(price).collect();
        Self { problem, objective, prices, tolerance, tie_break, paths, path_prices, trees }
    }

    /// Adds the best of the allocations and paths that would pay, and says whether there were any.
    pub(super) fn add_columns(&self, working_set: &mut WorkingSet) -> bool {
        let mut added = false;
        let mut needs_path: IndexVec<PairId, bool> = index_vec![false; self.paths.len()];
        for learner in self.problem.learners().indices() {
            for allocation in self.price_learner(learner, working_set, &mut needs_path) {
                added |= working_set.add_allocation(allocation);
                needs_path[self.problem.allocations()[allocation].pair] = true;
            }
        }
        for (pair, path) in self.paths.iter_enumerated() {
            if needs_path[pair] {
                added |= working_set.add_path(pair, path);
            }
        }
        for pricer in &self.trees {
            added |= self.add_trees(pricer, working_set);
        }
        added
    }

    /// Adds the best tree of each stream that has one which pays, up to as many as paths would bring.
    fn add_trees(&self, pricer: &TreePricer, working_set: &mut WorkingSet) -> bool {
        let Cohort { learners: members, streams, .. } = pricer.cohort();
        let candidate = |&stream: &StreamId| {
            let channel = self.problem.streams()[stream].channel;
            let Quote { learners, links, .. } =
                pricer.quote(stream, &self.prices.channels.across(members, channel))?;
            let price = self.prices.of_path(&links) + self.objective.toll * links.len() as f64;
            let profit = self.profit(stream, &learners, price)?;
            Some(Candidate {
                channel,
                profit,
                column: self.problem.offer(stream, learners, links.into()),
            })
        };
        let candidates = streams.par_iter().filter_map(candidate).collect();
        let ranked = best_of_each_channel(candidates, NEW_PER_CHANNEL * members.len());
        let new = ranked.filter(|offer| working_set.add_offer(offer));
        new.take(NEW_PER_CURVED_LEARNER * members.len()).count() > 0
    }

    /// The new allocations for one learner. One that is in the set already and would still pay
    /// lacks only the cheapest path, so its pair is marked in `needs_path`.
    fn price_learner(
        &self,
        learner: LearnerId,
        working_set: &WorkingSet,
        needs_path: &mut IndexVec<PairId, bool>,
    ) -> Vec<AllocationId> {
        let mut candidates = Vec::new();
        let mut present = 0;
        for (id, allocation) in self.problem.allocations_of(learner) {
            let is_present = working_set.has_allocation(id);
            present += usize::from(is_present);
            let Some(profit) =
                self.profit(allocation.stream, &[learner], self.path_prices[allocation.pair])
            else {
                continue;
            };
            if is_present {
                needs_path[allocation.pair] = true;
            } else {
                let hops = self.paths[allocation.pair].len() as f64;
                let profit = profit - self.tie_break * hops;
                candidates.push(Candidate {
                    column: id,
                    channel: allocation.channel.index,
                    profit,
                });
            }
        }
        if self.objective.quadratic_terms[learner].is_some() {
            best_of_each_channel(candidates, NEW_PER_CHANNEL)
                .take(present.max(NEW_PER_CURVED_LEARNER))
                .collect()
        } else {
            best_overall(candidates, present.max(NEW_PER_LEARNER))
        }
    }

    /// What a unit of a stream earns at some learners, by links of this `price`, if that is enough to count.
    fn profit(&self, stream: StreamId, learners: &[LearnerId], price: f64) -> Option<f64> {
        let channels = || learners.iter().map(|&learner| self.problem.channel(learner, stream));
        let worth = total(channels().map(|channel| self.prices.channels[channel]));
        let at_source = self.prices.at_source(self.problem, stream, self.objective.cost_price);
        let profit = worth - at_source - price;
        if profit <= 0.0 {
            return None;
        }

        let gross_worth = worth.max(total(channels().map(|channel| self.objective.gains[channel])));
        let least_profit = self.tolerance * gross_worth + LEAST_SAVING * self.objective.toll;
        let most_added =
            profit * smallest(channels().map(|channel| self.problem.max_rate(channel)));
        let counts =
            profit > least_profit && most_added > NEGLIGIBLE_SHARE * self.prices.objective_scale;
        counts.then_some(profit)
    }
}

/// For a linear objective, which pours everything into its best channels.
fn best_overall(mut candidates: Vec<Candidate<AllocationId>>, count: usize) -> Vec<AllocationId> {
    candidates.sort_by(|a, b| b.profit.total_cmp(&a.profit));
    candidates.into_iter().take(count).map(|candidate| candidate.column).collect()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::fixtures::{all_paths, random_gains, random_problem, rng};

    #[test]
    fn pricing_adds_just_the_allocations_that_pay_by_some_path_and_their_cheapest_paths() {
        let mut seen = [0, 0];
        for seed in 0..40 {
            let problem = random_problem(seed);
            let objective = Objective::linear(&problem, random_gains(&problem, seed));
            let mut rng = rng(seed);
            let mut prices = Prices::zero(&problem, &objective);
            prices.links.fill_with(|| rng.random());
            let mut working_set = WorkingSet::new(&problem);
            let pricing =
                Pricing::new(&problem, &objective, &prices, &LinkLoads::new(&problem), 1e-12);
            pricing.add_columns(&mut working_set);

            let every_path = all_paths(&problem);
            for (id, allocation) in problem.allocations().iter_enumerated() {
                let own = every_path.paths().iter().filter(|path| path.pair == allocation.pair);
                let is_local = problem.pairs()[allocation.pair].is_local();
                let cheapest = if is_local {
                    0.0
                } else {
                    smallest(own.map(|path| prices.of_path(&path.links)))
                };
                let pays = objective.gains[allocation.channel] > cheapest;
                assert_eq!(working_set.has_allocation(id), pays, "seed {seed}");
                seen[usize::from(pays)] += 1;
                if pays && !is_local {
                    let added = working_set.paths().find(|(_, path)| path.pair == allocation.pair);
                    assert_eq!(prices.of_path(&added.unwrap().1.links), cheapest, "seed {seed}");
                }
            }
            assert!(!pricing.add_columns(&mut working_set), "a second round finds nothing new");
        }
        assert!(seen[0] > 0 && seen[1] > 0, "both cases occur");
    }

    #[test]
    fn a_curved_objective_gets_every_channel_before_a_second_of_any() {
        let candidate =
            |id, channel, profit| Candidate { column: AllocationId::new(id), channel, profit };
        let candidates = vec![candidate(0, 0, 8.0), candidate(1, 0, 9.0), candidate(2, 1, 1.0)];
        assert_eq!(
            Vec::from_iter(best_of_each_channel(candidates.clone(), 2)),
            [1, 2, 0].map(AllocationId::new)
        );
        assert_eq!(best_overall(candidates, 2), [1, 0].map(AllocationId::new));
    }
}
