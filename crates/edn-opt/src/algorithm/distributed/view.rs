//! All that a learner's agent may ask of the problem.

use edn_estimator::Estimator;

use crate::market::Purchase;
use crate::problem::{Offer, Problem};

/// The problem as one cohort sees it: its own learners, the map, and the offers at its own prices.
/// Nothing here leads to another learner's prior, rates or weight.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    problem: &'a Problem,
    cohort: &'a [usize],
    limits: &'a [f64],
}

impl<'a> View<'a> {
    pub(super) fn new(problem: &'a Problem, cohort: &'a [usize], limits: &'a [f64]) -> Self {
        Self { problem, cohort, limits }
    }

    /// The estimator of one of its learners, by its place in the cohort.
    pub(super) fn estimator(self, member: usize) -> &'a Estimator {
        self.problem.estimator(self.cohort[member])
    }

    pub(super) fn weight(self, member: usize) -> f64 {
        self.problem.spec().learners[self.cohort[member]].weight
    }

    /// An agent knows a resource's limit, as it knows the map, before it has heard from it.
    pub(super) fn limit(self, resource: usize) -> f64 {
        self.limits[resource]
    }

    pub(super) fn offers(self, worths: &[Vec<f64>], prices: &[f64]) -> Vec<Offer> {
        self.problem.offers(self.cohort, worths, prices)
    }

    pub(super) fn terms_of(self, offer: &Offer) -> Purchase {
        Purchase::of(self.problem, offer)
    }

    /// Whether an offer still delivers, to a learner that still wants anything.
    pub(super) fn still_serves(self, offer: &Offer) -> bool {
        let is_present = |learner: usize| self.problem.spec().learners[learner].weight > 0.0;
        offer.learners().any(is_present) && self.problem.allows(offer)
    }
}
