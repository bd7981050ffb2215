//! The few allocations and paths that the master programme has variables for.

use std::collections::HashMap;

use edn_graph::LinkId;
use index_vec::{IndexVec, index_vec};

use crate::flow::{Flow, Path, PathPool};
use crate::index::{AllocationId, PairId, PathId};
use crate::problem::Problem;

/// A new column leaves after this many solves in a row without flow.
const FIRST_LIFETIME: u16 = 2;

/// A column that comes back may idle this many times as long, so none comes and goes for ever.
const LIFETIME_GROWTH: u16 = 16;

/// How long a column may stay in the working set without flow.
#[derive(Debug, Clone, Copy, Default)]
struct ColumnAge {
    /// How many more idle solves it may sit through; zero once it is out.
    solves_left: u16,
    /// What `solves_left` starts from.
    lifetime: u16,
}

impl ColumnAge {
    fn is_active(self) -> bool {
        self.solves_left > 0
    }

    /// Brings the column in, and says whether it was out.
    fn activate(&mut self) -> bool {
        if self.is_active() {
            return false;
        }
        self.lifetime = self.lifetime.saturating_mul(LIFETIME_GROWTH).max(FIRST_LIFETIME);
        self.solves_left = self.lifetime;
        true
    }

    fn reset(&mut self) {
        self.solves_left = self.lifetime.max(FIRST_LIFETIME);
    }
}

#[derive(Debug, Clone)]
pub(super) struct WorkingSet {
    allocations: IndexVec<AllocationId, ColumnAge>,
    paths: IndexVec<PathId, ColumnAge>,
    pool: PathPool,
    by_links: HashMap<Vec<LinkId>, PathId>,
}

impl WorkingSet {
    pub(super) fn new(problem: &Problem) -> Self {
        Self {
            allocations: index_vec![ColumnAge::default(); problem.allocations().len()],
            paths: IndexVec::new(),
            pool: PathPool::new(),
            by_links: HashMap::new(),
        }
    }

    /// Every path that has ever been in the set.
    pub(super) fn pool(&self) -> &PathPool {
        &self.pool
    }

    pub(super) fn has_allocation(&self, allocation: AllocationId) -> bool {
        self.allocations[allocation].is_active()
    }

    pub(super) fn allocations(&self) -> impl Iterator<Item = AllocationId> {
        self.allocations.indices().filter(|&allocation| self.has_allocation(allocation))
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = (PathId, &Path)> {
        self.pool.iter_enumerated().filter(|&(path, _)| self.paths[path].is_active())
    }

    /// Whether the allocation is new to the set.
    pub(super) fn add_allocation(&mut self, allocation: AllocationId) -> bool {
        self.allocations[allocation].activate()
    }

    /// Whether the path is new to the set.
    pub(super) fn add_path(&mut self, pair: PairId, links: &[LinkId]) -> bool {
        self.path_id(pair, links).is_some_and(|path| self.paths[path].activate())
    }

    /// A path's place in the pool, which it joins if it is new. A learner at its source's node
    /// needs none.
    pub(super) fn path_id(&mut self, pair: PairId, links: &[LinkId]) -> Option<PathId> {
        if links.is_empty() {
            return None;
        }
        if !self.by_links.contains_key(links) {
            let path = self.pool.push(Path { pair, links: links.to_vec() });
            self.paths.push(ColumnAge::default());
            self.by_links.insert(links.to_vec(), path);
        }
        Some(self.by_links[links])
    }

    /// Brings in, or keeps in, every column that a flow uses.
    pub(super) fn keep(&mut self, flow: &Flow) {
        for (allocation, _) in flow.allocations() {
            if let Some(age) = self.allocations.get_mut(allocation) {
                age.reset();
            }
        }
        for (path, _) in flow.paths() {
            if let Some(age) = self.paths.get_mut(path) {
                age.reset();
            }
        }
    }

    /// Counts one idle solve against every column that a solve's `flow` does not use.
    pub(super) fn age(&mut self, flow: &Flow) {
        for age in self.allocations.iter_mut().chain(&mut self.paths) {
            age.solves_left = age.solves_left.saturating_sub(1);
        }
        self.keep(flow);
    }
}
