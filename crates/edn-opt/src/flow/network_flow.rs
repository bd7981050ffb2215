//! A flow as a search has it: a rate for each allocation, and one for each path.

use index_vec::{Idx, IndexVec, index_vec};

use super::pool::Pool;
use super::usage::{Usage, scale_to_fit, spending};
use crate::index::{AllocationId, PairId, PathId};
use crate::per_channel::PerChannel;
use crate::problem::Offer;

/// The share of a flow's largest rate that rounding may leave where two flows cancel.
const CANCELLATION: f64 = 1e-9;

/// A way to serve the learners: how much of each stream each one takes, and along which paths.
///
/// Flows come from a [`Search`](crate::Search), and mean something to that search only.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Flow {
    // In both, entries past the end are zero.
    allocations: IndexVec<AllocationId, f64>,
    paths: IndexVec<PathId, f64>,
}

impl Flow {
    /// `own·self + share·other`, where that is positive. For weights that are not negative and add up to at most 1, it is
    /// feasible if both flows are.
    #[must_use]
    pub fn mix(&self, own: f64, other: &Self, share: f64) -> Self {
        let mut mixed = self.combine(own, other, share);
        mixed.drop_negative_rates();
        mixed
    }

    /// The same, but it keeps negative rates, so that a difference of flows is a direction.
    #[must_use]
    pub fn combine(&self, own: f64, other: &Self, share: f64) -> Self {
        Self {
            allocations: weighted_sum(own, &self.allocations, share, &other.allocations),
            paths: weighted_sum(own, &self.paths, share, &other.paths),
        }
    }

    /// Whether it takes more off some path or stream than it puts on, as a difference of flows may.
    pub fn is_negative_somewhere(&self) -> bool {
        let rates = || self.allocations.iter().chain(&self.paths);
        let largest = rates().fold(0.0, |largest, rate| rate.abs().max(largest));
        rates().any(|&rate| rate < -CANCELLATION * largest)
    }

    pub(crate) fn new(
        allocations: IndexVec<AllocationId, f64>,
        paths: IndexVec<PathId, f64>,
    ) -> Self {
        Self { allocations, paths }
    }

    /// The flow that takes offers at these rates. Their columns join the pool.
    pub(crate) fn taking<'o>(
        pool: &mut Pool,
        taken: impl Iterator<Item = (&'o Offer, f64)>,
    ) -> Self {
        let mut flow = Self::default();
        for (offer, rate) in taken.filter(|&(_, rate)| rate > 0.0 && rate.is_finite()) {
            let Some((allocation, path)) = pool.columns_of(offer) else { continue };
            add_at(&mut flow.allocations, allocation, rate);
            if let Some(path) = path {
                add_at(&mut flow.paths, path, rate);
            }
        }
        flow
    }

    /// The allocations that have a rate.
    pub(crate) fn allocations(&self) -> impl Iterator<Item = (AllocationId, f64)> + Clone {
        positive(&self.allocations)
    }

    /// The paths that have a rate.
    pub(crate) fn paths(&self) -> impl Iterator<Item = (PathId, f64)> {
        positive(&self.paths)
    }

    /// Stops the allocations none of whose channels has a rate in `wanted`.
    pub(crate) fn restrict_to(&mut self, pool: &Pool, wanted: &PerChannel) {
        for (id, rate) in self.allocations.iter_mut_enumerated() {
            if pool.allocation(id).channels().all(|channel| wanted[channel] <= 0.0) {
                *rate = 0.0;
            }
        }
    }

    /// The rate that each channel receives.
    pub(crate) fn rates(&self, pool: &Pool) -> PerChannel {
        let mut rates = pool.problem().per_channel(0.0);
        for (allocation, rate) in self.allocations() {
            pool.allocation(allocation).channels().for_each(|channel| rates[channel] += rate);
        }
        rates
    }

    /// The cost over the horizon.
    pub(crate) fn spent(&self, pool: &Pool) -> f64 {
        let taken = self.allocations().map(|(id, rate)| (pool.allocation(id).stream, rate));
        spending(pool.problem(), taken)
    }

    pub(crate) fn usage<'a>(&self, pool: &Pool<'a>) -> Usage<'a> {
        let mut usage = Usage::none(pool.problem().resources());
        for (path, rate) in self.paths() {
            usage.add(rate, pool.uses_along(&pool.paths()[path]));
        }
        for (allocation, rate) in self.allocations() {
            usage.add(rate, pool.uses_at_source(allocation));
        }
        usage
    }

    /// Makes the flow feasible. No rate rises, and a feasible flow stays as it is.
    pub(crate) fn fit(&mut self, pool: &Pool) {
        // Columns that the pool lacks can only be another search's, and carry nothing here.
        self.allocations.truncate(pool.allocation_count());
        self.paths.truncate(pool.paths().len());
        self.drop_negative_rates();
        self.scale_to_limits(pool);
        self.balance_pairs(pool);
    }

    fn drop_negative_rates(&mut self) {
        self.allocations.iter_mut().chain(&mut self.paths).for_each(|rate| *rate = rate.max(0.0));
    }

    /// Scales down whatever is over the limit of a resource.
    fn scale_to_limits(&mut self, pool: &Pool) {
        let usage = self.usage(pool);
        for (path, rate) in pool.paths().iter().zip(&mut self.paths) {
            if *rate > 0.0 {
                *rate *= usage.scale_for(pool.uses_along(path));
            }
        }
        for (id, rate) in self.allocations.iter_mut_enumerated() {
            if *rate > 0.0 {
                *rate *= usage.scale_for(pool.uses_at_source(id));
            }
        }
    }

    /// Scales down each pair's allocations or its paths, whichever has more, until they match.
    fn balance_pairs(&mut self, pool: &Pool) {
        let mut allocated: IndexVec<PairId, f64> = index_vec![0.0; pool.pair_count()];
        let mut carried = allocated.clone();
        for (allocation, rate) in self.allocations() {
            allocated[pool.allocation(allocation).pair] += rate;
        }
        for (path, rate) in self.paths() {
            carried[pool.paths()[path].pair] += rate;
        }

        for (id, rate) in self.allocations.iter_mut_enumerated().filter(|(_, rate)| **rate > 0.0) {
            let pair = pool.allocation(id).pair;
            if !pool.is_local(pair) {
                *rate *= scale_to_fit(allocated[pair], carried[pair]);
            }
        }
        for (path, rate) in pool.paths().iter().zip(&mut self.paths) {
            *rate *= scale_to_fit(carried[path.pair], allocated[path.pair]);
        }
    }
}

fn add_at<I: Idx>(rates: &mut IndexVec<I, f64>, id: I, rate: f64) {
    if rates.len() <= id.index() {
        rates.resize(id.index() + 1, 0.0);
    }
    rates[id] += rate;
}

fn positive<I: Idx>(rates: &IndexVec<I, f64>) -> impl Iterator<Item = (I, f64)> + Clone {
    rates.iter_enumerated().map(|(id, &rate)| (id, rate)).filter(|&(_, rate)| rate > 0.0)
}

/// `a_weight·a + b_weight·b`. The shorter list is padded with zeros.
fn weighted_sum<I: Idx>(
    a_weight: f64,
    a: &IndexVec<I, f64>,
    b_weight: f64,
    b: &IndexVec<I, f64>,
) -> IndexVec<I, f64> {
    let at = |rates: &IndexVec<I, f64>, i: usize| rates.raw.get(i).copied().unwrap_or(0.0);
    let length = a.len().max(b.len());
    (0..length).map(|i| a_weight * at(a, i) + b_weight * at(b, i)).collect()
}

#[cfg(test)]
mod tests {
    use crate::fixtures::{all_paths, assert_feasible, random_flow, random_problem};

    #[test]
    fn any_flow_is_feasible_once_fitted_and_no_rate_has_risen() {
        for seed in 0..40 {
            let problem = random_problem(seed);
            let pool = all_paths(&problem);
            let wild = random_flow(&problem, &pool, seed);
            let mut fitted = wild.clone();
            fitted.fit(&pool);

            assert_feasible(&problem, &pool, &fitted);
            assert!(fitted.allocations().count() > 0, "seed {seed}");
            assert!(fitted.allocations().all(|(id, rate)| rate <= wild.allocations[id]));
            assert!(fitted.paths().all(|(id, rate)| rate <= wild.paths[id]));
        }
    }

    #[test]
    fn fitting_leaves_a_feasible_flow_as_it_is() {
        for seed in 0..40 {
            let problem = random_problem(seed);
            let pool = all_paths(&problem);
            let mut feasible = random_flow(&problem, &pool, seed);
            feasible.fit(&pool);
            let mut again = feasible.clone();
            again.fit(&pool);

            for (id, rate) in feasible.allocations() {
                assert!(again.allocations[id] >= rate * (1.0 - 1e-12), "seed {seed}");
            }
        }
    }
}
