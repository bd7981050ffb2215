//! The problem as a method that works by prices sees it: resources with limits, and offers that use them.

use std::sync::Arc;

use edn_graph::LinkId;

use super::adjacency::Lengths;
use super::cohort::Cohort;
use super::model::Problem;
use super::trees::{Quote, TreePricer, path_within};
use crate::index::{LearnerId, StreamId};
use crate::vector::largest;
use rayon::prelude::*;

/// How many offers one channel gets at a time, each from another source.
const OFFERS_PER_CHANNEL: usize = 2;

/// A cohort gets more, since each tree serves only some of its learners.
const TREES_PER_CHANNEL: usize = 8;

/// An offer must pay by over this share of its worth. Less would only spread the rate over more paths.
const LEAST_PROFIT: f64 = 1e-4;

/// Every link has this share of the highest worth as a length, so that of two paths at one price the
/// shorter is offered.
const TIE_BREAK: f64 = 1e-6;

/// A way to send one stream to a learner or, under multicast, to several.
///
/// It means something only to the problem that [made it](Problem::offers).
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offer {
    // In this order, so that sorted offers stand together by channel.
    channel: usize,
    pub(crate) stream: StreamId,
    pub(crate) learners: Vec<LearnerId>,
    pub(crate) links: Arc<[LinkId]>,
}

impl Offer {
    /// The places in the problem of the learners that it reaches.
    pub fn learners(&self) -> impl Iterator<Item = usize> {
        self.learners.iter().map(|learner| learner.index())
    }

    /// The channel on which it reaches them.
    pub fn channel(&self) -> usize {
        self.channel
    }
}

impl Problem {
    /// The limit of each *resource*: of the links in their order, then of the streams, and last of the
    /// budget. Prices are listed in the same way.
    pub fn limits(&self) -> Vec<f64> {
        let spec = self.spec();
        let links = spec.network.links().map(|link| spec.link_limit(link));
        let streams = self.streams().iter().map(|stream| stream.rate);
        links.chain(streams).chain([spec.budget.unwrap_or(f64::INFINITY)]).collect()
    }

    /// The learners that must plan together, since one sample can serve them all. Without multicast,
    /// each is alone.
    pub fn cohorts(&self) -> Vec<Vec<usize>> {
        let led_by = |learner: LearnerId| match self.cohort_of(learner) {
            Some(Cohort { learners, .. }) => (learners[0] == learner)
                .then(|| learners.iter().map(|member| member.index()).collect()),
            None => Some(vec![learner.index()]),
        };
        self.learners().indices().filter_map(led_by).collect()
    }

    /// The resources that a unit of an offer's rate uses, in rising order, and how much of each.
    pub fn uses(&self, offer: &Offer) -> Vec<(usize, f64)> {
        let mut uses: Vec<_> = offer.links.iter().map(|link| (link.index(), 1.0)).collect();
        uses.sort_by_key(|&(resource, _)| resource);
        uses.push((self.stream_resource(offer.stream), 1.0));
        if self.spec().budget.is_some() && self.cost_of(offer) > 0.0 {
            uses.push((self.budget_resource(), self.cost_of(offer)));
        }
        uses
    }

    /// The cost over the horizon of a unit of an offer's rate.
    pub fn cost_of(&self, offer: &Offer) -> f64 {
        self.streams()[offer.stream].cost
    }

    /// The best offers that would pay one of the [`cohorts`](Self::cohorts), at the `prices` of the
    /// [resources](Self::limits) and the problem's own price of cost. `worths` has, for each of its
    /// learners, what a unit of each channel's rate is worth.
    ///
    /// Each channel's best offer comes before any second best, and otherwise the most profitable first.
    ///
    /// # Panics
    /// A list has the wrong length.
    pub fn offers(&self, cohort: &[usize], worths: &[Vec<f64>], prices: &[f64]) -> Vec<Offer> {
        let learner = LearnerId::new(cohort[0]);
        let highest_worth = largest(worths.iter().flatten().copied());
        let lengths = Lengths { base: TIE_BREAK * highest_worth, extra: prices };
        match self.cohort_of(learner) {
            Some(cohort) => {
                self.offers_of_trees(&TreePricer::new(self, cohort, lengths), worths, prices)
            }
            None => self.offers_of_paths(learner, &worths[0], lengths, prices),
        }
    }

    fn offers_of_trees(
        &self,
        pricer: &TreePricer,
        worths: &[Vec<f64>],
        prices: &[f64],
    ) -> Vec<Offer> {
        let candidate = |&stream: &StreamId| {
            let channel = self.streams()[stream].channel;
            let worths: Vec<f64> = worths.iter().map(|own| own[channel]).collect();
            let Quote { profit, learners, links } = pricer.quote(stream, &worths)?;
            let profit = profit - self.price_at_source(stream, prices);
            let pays = profit > LEAST_PROFIT * largest(worths);
            pays.then(|| Candidate {
                channel,
                profit,
                column: self.offer(stream, learners, links.into()),
            })
        };
        let candidates = pricer.cohort().streams.par_iter().filter_map(candidate).collect();
        best_of_each_channel(candidates, TREES_PER_CHANNEL).collect()
    }

    fn offers_of_paths(
        &self,
        learner: LearnerId,
        worths: &[f64],
        lengths: Lengths,
        prices: &[f64],
    ) -> Vec<Offer> {
        let (first_pair, paths) =
            self.router().shortest_to(self.spec(), lengths, self.learners()[learner].node);
        let path_prices: Vec<f64> = paths.iter().map(|path| lengths.of_links(path)).collect();

        let mut candidates = Vec::new();
        for (_, allocation) in self.allocations_of(learner) {
            let path = allocation.pair.index() - first_pair.index();
            let price = self.price_at_source(allocation.stream, prices) + path_prices[path];
            let profit = worths[allocation.channel.index] - price;
            if profit > LEAST_PROFIT * worths[allocation.channel.index].abs() {
                candidates.push(Candidate {
                    channel: allocation.channel.index,
                    profit,
                    column: (allocation.stream, path),
                });
            }
        }
        let paths: Vec<Arc<[LinkId]>> = paths.into_iter().map(Arc::from).collect();
        let offer = |(stream, path): (StreamId, usize)| {
            self.offer(stream, vec![learner], Arc::clone(&paths[path]))
        };
        best_of_each_channel(candidates, OFFERS_PER_CHANNEL).map(offer).collect()
    }

    /// Whether one sample can serve several learners.
    pub(crate) fn has_trees(&self) -> bool {
        !self.shared_cohorts().is_empty()
    }

    /// Whether some trees are found by a rule that may miss the best, so that a gap may stay open.
    pub(crate) fn has_greedy_trees(&self) -> bool {
        self.shared_cohorts().iter().any(|cohort| !TreePricer::is_exact(self, cohort))
    }

    /// Whether an offer that was made for the same problem at other capacities and rates can deliver.
    pub(crate) fn allows(&self, offer: &Offer) -> bool {
        let spec = self.spec();
        let origin = self.origin_of(offer.stream);
        let reaches = |&learner: &LearnerId| {
            let ends = (origin, self.learners()[learner].node);
            let path = path_within(&spec.network, &offer.links, ends.1);
            self.allocation_of(learner, offer.stream).is_some()
                && self.router().lists(spec, ends, &path)
        };
        offer.learners.iter().all(reaches)
            && offer.links.iter().all(|&link| spec.link_limit(link) > 0.0)
    }

    pub(crate) fn offer(
        &self,
        stream: StreamId,
        learners: Vec<LearnerId>,
        links: Arc<[LinkId]>,
    ) -> Offer {
        Offer { channel: self.streams()[stream].channel, stream, learners, links }
    }

    pub(crate) fn stream_resource(&self, stream: StreamId) -> usize {
        self.spec().network.links().len() + stream.index()
    }

    pub(crate) fn budget_resource(&self) -> usize {
        self.stream_resource(self.streams().next_idx())
    }

    fn price_at_source(&self, stream: StreamId, prices: &[f64]) -> f64 {
        let price_of_cost = self.spec().cost_price + prices[self.budget_resource()];
        prices[self.stream_resource(stream)] + price_of_cost * self.streams()[stream].cost
    }
}

/// A column that would pay.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate<T> {
    pub(crate) channel: usize,
    pub(crate) profit: f64,
    pub(crate) column: T,
}

/// For a curved objective, which spreads its rate: the best of every channel comes before any
/// second best, up to so many `per_channel`. `candidates` are in order of channel.
pub(crate) fn best_of_each_channel<T>(
    mut candidates: Vec<Candidate<T>>,
    per_channel: usize,
) -> impl Iterator<Item = T> {
    let mut ranks = Vec::new();
    for rivals in candidates.chunk_by_mut(|a, b| a.channel == b.channel) {
        rivals.sort_by(|a, b| b.profit.total_cmp(&a.profit));
        ranks.extend(0..rivals.len());
    }
    let mut ranked: Vec<_> =
        ranks.into_iter().zip(candidates).filter(|&(rank, _)| rank < per_channel).collect();
    ranked
        .sort_by(|(a_rank, a), (b_rank, b)| a_rank.cmp(b_rank).then(b.profit.total_cmp(&a.profit)));
    ranked.into_iter().map(|(_, candidate)| candidate.column)
}
