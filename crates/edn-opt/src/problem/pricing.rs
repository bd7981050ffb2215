//! Which paths and trees would pay, at some prices of the resources.

use std::collections::{BTreeMap, BTreeSet};

use edn_estimator::derive_seed;
use edn_graph::LinkId;
use index_vec::IndexVec;
use rayon::prelude::*;

use super::adjacency::Lengths;
use super::cohort::Cohort;
use super::model::Problem;
use super::offer::Offer;
use super::trees::{Quote, TreePricer};
use crate::index::{LearnerId, StreamId};
use crate::vector::total;

/// Paths at one price are ranked by their hops, plus up to so many by chance. Without that, every
/// channel would pick the same few sources, and a round of pricing would open only their paths.
const SCATTER: f64 = 3.0;

/// Greedy trees are grown in at most so many waves of channels. Each costs a search for each learner.
const WAVES: usize = 20;

/// One round of pricing.
#[derive(Debug)]
pub(crate) struct Pricer<'a> {
    pub(crate) problem: &'a Problem,
    /// For each link, the price of all that a unit of traffic over it uses.
    pub(crate) link_prices: &'a [f64],
    pub(crate) at_sources: &'a IndexVec<StreamId, f64>,
    /// A tiny charge on a sample for each link that it crosses. Most links have no price, and this picks short paths.
    pub(crate) tie_break: f64,
    /// Each link's price, and whatever else should steer paths around it.
    pub(crate) lengths: &'a [f64],
    /// What a wave's trees add to the length of a link that all of them use.
    pub(crate) crowding: f64,
}

/// What a unit of a stream would be worth to some learners, and what is left after its price.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Bid<'a> {
    pub(crate) stream: StreamId,
    pub(crate) learners: &'a [LearnerId],
    pub(crate) worth: f64,
    pub(crate) profit: f64,
}

/// How many offers are wanted.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Quota {
    /// For a curved objective, which spreads its rate: every channel's best before any second best.
    PerChannel(usize),
    /// For a linear objective, which pours everything into its best channels.
    InAll(usize),
}

/// A way to send a stream that would pay.
#[derive(Debug, Clone, Copy)]
struct Candidate<T> {
    stream: StreamId,
    channel: usize,
    /// Its profit, less the tie-break.
    merit: f64,
    way: T,
}

impl Pricer<'_> {
    /// The best paths to a learner whose bids `count`, and after them the best by each other link into it.
    pub(crate) fn paths(
        &self,
        learner: LearnerId,
        worths: &[f64],
        quota: Quota,
        counts: impl Fn(Bid) -> bool,
    ) -> Vec<Offer> {
        let problem = self.problem;
        let node = problem.learners()[learner].node;
        let (first_pair, paths) =
            problem.router().shortest_to(problem.spec(), self.with_base(self.lengths), node);
        let path_prices: Vec<f64> = paths.iter().map(|path| self.price_of(path)).collect();

        let mut candidates = Vec::new();
        for (_, allocation) in problem.allocations_of(learner) {
            let (stream, channel) = (allocation.stream, allocation.channel.index);
            let way = allocation.pair.index() - first_pair.index();
            let worth = worths[channel];
            let profit =
                worth - self.at_sources[stream] - problem.size_of(stream) * path_prices[way];
            if profit > 0.0 && counts(Bid { stream, learners: &[learner], worth, profit }) {
                let hops = paths[way].len() as f64 + SCATTER * chance(learner, stream);
                let merit = profit - self.tie_break * hops;
                candidates.push(Candidate { stream, channel, merit, way });
            }
        }
        let by_last_link = best_by_last_link(&candidates, &paths);
        let mut chosen = best(candidates, quota);
        let streams: BTreeSet<StreamId> = chosen.iter().map(|found| found.stream).collect();
        chosen.extend(by_last_link.filter(|found| !streams.contains(&found.stream)));
        let offer = |Candidate { stream, way, .. }: Candidate<usize>| {
            problem.offer(stream, vec![learner], paths[way].as_slice().into())
        };
        chosen.into_iter().map(offer).collect()
    }

    /// The best trees to a cohort whose bids `count`, with at most one for each stream.
    ///
    /// At one set of lengths, all channels get trees on the same trunks. So greedy trees are grown in
    /// waves, each of which lengthens its links for the next.
    pub(crate) fn trees(
        &self,
        cohort: &Cohort,
        worths: &[Vec<f64>],
        quota: Quota,
        counts: impl Fn(Bid) -> bool + Sync,
    ) -> Vec<Offer> {
        let problem = self.problem;
        let channel_of = |&stream: &StreamId| problem.streams()[stream].channel;
        let channels: Vec<_> =
            cohort.streams.chunk_by(|a, b| channel_of(a) == channel_of(b)).collect();
        let has_waves = self.crowding > 0.0 && !TreePricer::is_exact(problem, cohort);
        let per_wave = channels.len().div_ceil(if has_waves { WAVES } else { 1 });

        let mut lengths = self.lengths.to_vec();
        let mut candidates = Vec::new();
        for wave in channels.chunks(per_wave.max(1)) {
            let trees = TreePricer::new(problem, cohort, self.with_base(&lengths));
            let tree = |stream| self.tree(&trees, stream, worths, &counts);
            let found = best(wave.concat().into_par_iter().filter_map(tree).collect(), quota);
            for link in found.iter().flat_map(|tree| tree.way.links.iter()) {
                lengths[link.index()] += self.crowding / found.len() as f64;
            }
            candidates.extend(found);
        }
        candidates.sort_by_key(|tree| tree.channel);
        best(candidates, quota).into_iter().map(|tree| tree.way).collect()
    }

    fn tree(
        &self,
        trees: &TreePricer,
        stream: StreamId,
        worths: &[Vec<f64>],
        counts: impl Fn(Bid) -> bool,
    ) -> Option<Candidate<Offer>> {
        let channel = self.problem.streams()[stream].channel;
        let worths: Vec<f64> = worths.iter().map(|own| own[channel]).collect();
        let size = self.problem.size_of(stream);
        let per_traffic: Vec<f64> = worths.iter().map(|worth| worth / size).collect();
        let Quote { learners, links, .. } = trees.quote(stream, &per_traffic)?;
        let member = |learner| trees.cohort().learners.partition_point(|other| other < learner);
        let worth = total(learners.iter().map(|learner| worths[member(learner)]));
        let profit = worth - self.at_sources[stream] - size * self.price_of(&links);
        let pays = profit > 0.0 && counts(Bid { stream, learners: &learners, worth, profit });
        let merit = profit - self.tie_break * links.len() as f64;
        let way = pays.then(|| self.problem.offer(stream, learners, links.into()))?;
        Some(Candidate { stream, channel, merit, way })
    }

    fn with_base<'l>(&self, extra: &'l [f64]) -> Lengths<'l> {
        Lengths { base: self.tie_break / self.problem.largest_size(), extra }
    }

    /// The price of a unit of traffic over some links.
    fn price_of(&self, links: &[LinkId]) -> f64 {
        Lengths { base: 0.0, extra: self.link_prices }.of_links(links)
    }
}

/// A fixed pseudo-random number from 0 to 1.
fn chance(learner: LearnerId, stream: StreamId) -> f64 {
    derive_seed(learner.index() as u64, stream.index() as u64) as f64 / u64::MAX as f64
}

/// The best of `candidates` that are in order of channel, the best first.
fn best<T>(mut candidates: Vec<Candidate<T>>, quota: Quota) -> Vec<Candidate<T>> {
    let by_merit = |a: &Candidate<T>, b: &Candidate<T>| {
        b.merit.total_cmp(&a.merit).then(a.stream.cmp(&b.stream))
    };
    let (Quota::PerChannel(count) | Quota::InAll(count)) = quota;
    let is_one_contest = matches!(quota, Quota::InAll(_));
    let mut ranks = Vec::new();
    for rivals in candidates.chunk_by_mut(|a, b| is_one_contest || a.channel == b.channel) {
        let winners = count.min(rivals.len());
        rivals.select_nth_unstable_by(winners - 1, by_merit);
        rivals[..winners].sort_by(by_merit);
        ranks.extend(0..rivals.len());
    }
    let mut ranked: Vec<_> =
        ranks.into_iter().zip(candidates).filter(|&(rank, _)| rank < count).collect();
    ranked.sort_by(|(a_rank, a), (b_rank, b)| a_rank.cmp(b_rank).then(by_merit(a, b)));
    ranked.into_iter().map(|(_, candidate)| candidate).collect()
}

/// The best candidate that enters by each link. A learner on a hub has hundreds of links to fill.
fn best_by_last_link(
    candidates: &[Candidate<usize>],
    paths: &[Vec<LinkId>],
) -> impl Iterator<Item = Candidate<usize>> + use<> {
    let mut by_link = BTreeMap::new();
    for &candidate in candidates {
        let best = by_link.entry(paths[candidate.way].last().copied()).or_insert(candidate);
        if candidate.merit > best.merit {
            *best = candidate;
        }
    }
    by_link.into_values()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::fixtures::{all_paths, random_gains, random_problem, rng};
    use crate::vector::smallest;

    #[test]
    fn the_offers_are_just_the_allocations_that_pay_by_some_path_each_by_its_cheapest() {
        let mut seen = [0, 0];
        for seed in 0..40 {
            let problem = &random_problem(seed);
            let gains = random_gains(problem, seed);
            let mut rng = rng(seed);
            let mut prices = vec![0.0; problem.limits().len()];
            prices[problem.resources().of_network()].fill_with(|| rng.random());
            let link_prices = problem.resources().link_prices(&prices);
            let pricer = Pricer {
                problem,
                link_prices: &link_prices,
                at_sources: &problem.prices_at_sources(&prices, 0.0),
                tie_break: 0.0,
                lengths: &link_prices,
                crowding: 0.0,
            };
            let every_path = all_paths(problem);
            for allocation in problem.allocations() {
                let own = every_path.paths().iter().filter(|path| path.pair == allocation.pair);
                let cheapest = if every_path.is_local(allocation.pair) {
                    0.0
                } else {
                    smallest(own.map(|path| pricer.price_of(&path.links)))
                };
                let pays =
                    gains[allocation.channel] > problem.size_of(allocation.stream) * cheapest;
                seen[usize::from(pays)] += 1;

                let learner = allocation.channel.learner;
                let offers = pricer.paths(learner, &gains[learner], Quota::InAll(6), |_| true);
                let own = offers.iter().filter(|offer| offer.stream == allocation.stream);
                let offered: Vec<f64> = own.map(|offer| pricer.price_of(&offer.links)).collect();
                assert_eq!(offered, Vec::from_iter(pays.then_some(cheapest)), "seed {seed}");
            }
        }
        assert!(seen[0] > 0 && seen[1] > 0, "both cases occur");
    }

    #[test]
    fn a_curved_objective_gets_every_channel_before_a_second_of_any() {
        let candidate =
            |way, channel, merit| Candidate { stream: StreamId::new(way), channel, merit, way };
        let candidates = vec![candidate(0, 0, 8.0), candidate(1, 0, 9.0), candidate(2, 1, 1.0)];
        let ways = |quota| Vec::from_iter(best(candidates.clone(), quota).iter().map(|c| c.way));
        assert_eq!(ways(Quota::PerChannel(2)), [1, 2, 0]);
        assert_eq!(ways(Quota::InAll(2)), [1, 0]);
    }
}
