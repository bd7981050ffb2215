//! A flow as a search has it: a rate for each allocation, and one for each path.

use edn_graph::LinkId;
use index_vec::{Idx, IndexVec, index_vec};

use super::usage::{Usage, scale_to_fit, spending};
use crate::index::{AllocationId, PairId, PathId, StreamId};
use crate::per_channel::PerChannel;
use crate::problem::Problem;

/// A way from a pair's origin to its destination.
#[derive(Debug, Clone)]
pub(crate) struct Path {
    pub(crate) pair: PairId,
    pub(crate) links: Vec<LinkId>,
}

/// Every path that a search has generated. It only grows, so its flows stay meaningful.
pub(crate) type PathPool = IndexVec<PathId, Path>;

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
    /// `own·self + share·other`. For weights that are not negative and add up to at most 1, it is
    /// feasible if both flows are.
    #[must_use]
    pub fn mix(&self, own: f64, other: &Self, share: f64) -> Self {
        Self {
            allocations: weighted_sum(own, &self.allocations, share, &other.allocations),
            paths: weighted_sum(own, &self.paths, share, &other.paths),
        }
    }

    pub(crate) fn new(
        allocations: IndexVec<AllocationId, f64>,
        paths: IndexVec<PathId, f64>,
    ) -> Self {
        Self { allocations, paths }
    }

    /// Sends `rate` more of an allocation, along a path unless it needs none.
    pub(crate) fn add(&mut self, allocation: AllocationId, path: Option<PathId>, rate: f64) {
        add_at(&mut self.allocations, allocation, rate);
        if let Some(path) = path {
            add_at(&mut self.paths, path, rate);
        }
    }

    /// The allocations that have a rate.
    pub(crate) fn allocations(&self) -> impl Iterator<Item = (AllocationId, f64)> + Clone {
        positive(&self.allocations)
    }

    /// The paths that have a rate.
    pub(crate) fn paths(&self) -> impl Iterator<Item = (PathId, f64)> {
        positive(&self.paths)
    }

    /// Stops the allocations whose channels have no rate in `wanted`.
    pub(crate) fn restrict_to(&mut self, problem: &Problem, wanted: &PerChannel) {
        for (allocation, rate) in problem.allocations().iter().zip(&mut self.allocations) {
            if wanted[allocation.channel] <= 0.0 {
                *rate = 0.0;
            }
        }
    }

    /// The rate that each channel receives.
    pub(crate) fn rates(&self, problem: &Problem) -> PerChannel {
        let mut rates = problem.per_channel(0.0);
        for (allocation, rate) in self.allocations() {
            rates[problem.allocations()[allocation].channel] += rate;
        }
        rates
    }

    /// The cost over the horizon.
    pub(crate) fn spent(&self, problem: &Problem) -> f64 {
        spending(problem, self.taken(problem))
    }

    pub(crate) fn usage(&self, problem: &Problem, pool: &PathPool) -> Usage {
        let carried = self.paths().map(|(path, rate)| (&pool[path].links[..], rate));
        Usage::new(problem, self.taken(problem), carried)
    }

    fn taken(&self, problem: &Problem) -> impl Iterator<Item = (StreamId, f64)> + Clone {
        self.allocations().map(|(id, rate)| (problem.allocations()[id].stream, rate))
    }

    /// Makes the flow feasible. No rate rises, and a feasible flow stays as it is.
    pub(crate) fn fit(&mut self, problem: &Problem, pool: &PathPool) {
        self.scale_to_limits(problem, pool);
        self.balance_pairs(problem, pool);
    }

    /// Scales down whatever is over the limit of a link, a stream or the budget.
    fn scale_to_limits(&mut self, problem: &Problem, pool: &PathPool) {
        let usage = self.usage(problem, pool);
        for (path, rate) in pool.iter().zip(&mut self.paths) {
            if *rate > 0.0 {
                *rate *= usage.path_scale(problem, &path.links);
            }
        }
        for (allocation, rate) in problem.allocations().iter().zip(&mut self.allocations) {
            if *rate > 0.0 {
                *rate *= usage.stream_scale(problem, allocation.stream);
            }
        }
    }

    /// Scales down each pair's allocations or its paths, whichever has more, until they match.
    fn balance_pairs(&mut self, problem: &Problem, pool: &PathPool) {
        let mut allocated: IndexVec<PairId, f64> = index_vec![0.0; problem.pairs().len()];
        let mut carried = allocated.clone();
        for (allocation, rate) in self.allocations() {
            allocated[problem.allocations()[allocation].pair] += rate;
        }
        for (path, rate) in self.paths() {
            carried[pool[path].pair] += rate;
        }

        for (allocation, rate) in problem.allocations().iter().zip(&mut self.allocations) {
            let pair = allocation.pair;
            if !problem.pairs()[pair].is_local() {
                *rate *= scale_to_fit(allocated[pair], carried[pair]);
            }
        }
        for (path, rate) in pool.iter().zip(&mut self.paths) {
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

/// `a_weight·a + b_weight·b`, where it is not negative. The shorter list is padded with zeros.
fn weighted_sum<I: Idx>(
    a_weight: f64,
    a: &IndexVec<I, f64>,
    b_weight: f64,
    b: &IndexVec<I, f64>,
) -> IndexVec<I, f64> {
    let at = |rates: &IndexVec<I, f64>, i: usize| rates.raw.get(i).copied().unwrap_or(0.0);
    let length = a.len().max(b.len());
    (0..length).map(|i| (a_weight * at(a, i) + b_weight * at(b, i)).max(0.0)).collect()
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
            fitted.fit(&problem, &pool);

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
            feasible.fit(&problem, &pool);
            let mut again = feasible.clone();
            again.fit(&problem, &pool);

            for (id, rate) in feasible.allocations() {
                assert!(again.allocations[id] >= rate * (1.0 - 1e-12), "seed {seed}");
            }
        }
    }
}
