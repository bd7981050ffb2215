//! The problem as a method that works by prices sees it: resources with limits, and offers that use them.

use std::sync::Arc;

use edn_graph::LinkId;
use index_vec::IndexVec;

use super::cohort::Cohort;
use super::model::Problem;
use super::offer::Offer;
use super::pricing::{Bid, Pricer, Quota};
use super::resources::Use;
use super::streams::Stream;
use super::trees::{TreePricer, path_within};
use crate::index::{LearnerId, StreamId};
use crate::vector::largest;

/// How many offers one channel gets at a time, each from another source.
const PATHS: Quota = Quota::PerChannel(2);

/// A cohort gets more, since each tree serves only some of its learners.
const TREES: Quota = Quota::PerChannel(8);

/// An offer must pay by over this share of its worth. Less would only spread the rate over more paths.
const LEAST_PROFIT: f64 = 1e-4;

/// Every link has this share of the highest worth as a length, so that of two paths at one price the
/// shorter is offered.
const TIE_BREAK: f64 = 1e-6;

impl Problem {
    /// The limit of each *resource*: of the links in their order, then of the shared limits, then of the streams,
    /// and last of the budget. Prices are listed in the same way.
    pub fn limits(&self) -> Vec<f64> {
        self.resources().limits().to_vec()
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
        self.uses_of(offer.stream, &offer.links)
    }

    /// The same for a stream that is sent over some links.
    pub(crate) fn uses_of(&self, stream: StreamId, links: &[LinkId]) -> Vec<Use> {
        let resources = self.resources();
        let mut uses: Vec<Use> = resources.along(links, self.size_of(stream)).collect();
        // Links that share a limit each use it, and those uses add up to one.
        uses.sort_by_key(|&(resource, _)| resource);
        uses.dedup_by(|(repeated, more), (resource, amount)| {
            let is_same = repeated == resource;
            if is_same {
                *amount += *more;
            }
            is_same
        });
        uses.extend(resources.at_source(stream, &self.streams()[stream]));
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
    /// Each channel's best offer comes before any second best, and otherwise the most profitable first,
    /// to within a tie-break. For a lone learner, the best offer by each link into it follows them.
    ///
    /// # Panics
    /// A list has the wrong length.
    pub fn offers(&self, cohort: &[usize], worths: &[Vec<f64>], prices: &[f64]) -> Vec<Offer> {
        self.offers_at(prices, 0.0)(cohort, worths)
    }

    /// The same for any cohort at one set of `prices`. Greedy trees keep clear of each other by some
    /// [`crowding`](Pricer::crowding).
    pub(crate) fn offers_at(
        &self,
        prices: &[f64],
        crowding: f64,
    ) -> impl Fn(&[usize], &[Vec<f64>]) -> Vec<Offer> {
        let at_sources = self.prices_at_sources(prices, self.spec().cost_price);
        let link_prices = self.resources().link_prices(prices);
        move |cohort, worths| {
            let pricer = Pricer {
                problem: self,
                link_prices: &link_prices,
                at_sources: &at_sources,
                tie_break: TIE_BREAK * largest(worths.iter().flatten().copied()),
                lengths: &link_prices,
                crowding,
            };
            let counts = |bid: Bid| bid.profit > LEAST_PROFIT * bid.worth;
            let learner = LearnerId::new(cohort[0]);
            match self.cohort_of(learner) {
                Some(cohort) => pricer.trees(cohort, worths, TREES, counts),
                None => pricer.paths(learner, &worths[0], PATHS, counts),
            }
        }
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
            && offer.links.iter().all(|&link| self.resources().width(link) > 0.0)
    }

    pub(crate) fn offer(
        &self,
        stream: StreamId,
        learners: Vec<LearnerId>,
        links: Arc<[LinkId]>,
    ) -> Offer {
        Offer { channel: self.streams()[stream].channel, stream, learners, links }
    }

    /// What a unit of each stream costs before it leaves its source, where cost has `cost_price`.
    pub(crate) fn prices_at_sources(
        &self,
        prices: &[f64],
        cost_price: f64,
    ) -> IndexVec<StreamId, f64> {
        let resources = self.resources();
        let price_of_cost = cost_price + prices[resources.of_budget()];
        let price = |(id, stream): (StreamId, &Stream)| {
            prices[resources.of_stream(id)] + price_of_cost * stream.cost
        };
        self.streams().iter_enumerated().map(price).collect()
    }
}
