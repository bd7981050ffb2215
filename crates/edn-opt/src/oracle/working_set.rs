//! The few allocations and paths that the master programme has variables for.

use edn_graph::LinkId;
use index_vec::{Idx, IndexVec};

use crate::flow::{Flow, Path, Pool};
use crate::index::{AllocationId, PairId, PathId};
use crate::problem::{Offer, Problem};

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
pub(super) struct WorkingSet<'a> {
    // In both, a column past the end is out.
    allocations: IndexVec<AllocationId, ColumnAge>,
    paths: IndexVec<PathId, ColumnAge>,
    pool: Pool<'a>,
}

impl<'a> WorkingSet<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        Self { allocations: IndexVec::new(), paths: IndexVec::new(), pool: Pool::new(problem) }
    }

    /// Every column that has ever been in the set.
    pub(super) fn pool(&self) -> &Pool<'a> {
        &self.pool
    }

    pub(super) fn pool_mut(&mut self) -> &mut Pool<'a> {
        &mut self.pool
    }

    pub(super) fn has_allocation(&self, allocation: AllocationId) -> bool {
        self.allocations.get(allocation).is_some_and(|age| age.is_active())
    }

    pub(super) fn allocations(&self) -> impl Iterator<Item = AllocationId> {
        self.allocations.indices().filter(|&allocation| self.has_allocation(allocation))
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = (PathId, &Path)> {
        let active = self.paths.iter_enumerated().filter(|(_, age)| age.is_active());
        active.map(|(id, _)| (id, &self.pool.paths()[id]))
    }

    /// Whether the allocation is new to the set.
    pub(super) fn add_allocation(&mut self, allocation: AllocationId) -> bool {
        age_of(&mut self.allocations, allocation).activate()
    }

    /// Whether the path is new to the set.
    pub(super) fn add_path(&mut self, pair: PairId, links: &[LinkId]) -> bool {
        self.pool.path_id(pair, links).is_some_and(|path| age_of(&mut self.paths, path).activate())
    }

    /// Whether the offer's allocation or its path is new to the set.
    pub(super) fn add_offer(&mut self, offer: &Offer) -> bool {
        let Some((allocation, path)) = self.pool.columns_of(offer) else { return false };
        let is_new_path = path.is_some_and(|path| age_of(&mut self.paths, path).activate());
        self.add_allocation(allocation) || is_new_path
    }

    /// Brings in, or keeps in, every column that a flow uses.
    pub(super) fn keep(&mut self, flow: &Flow) {
        for (allocation, _) in flow.allocations() {
            age_of(&mut self.allocations, allocation).reset();
        }
        for (path, _) in flow.paths() {
            age_of(&mut self.paths, path).reset();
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

fn age_of<I: Idx>(ages: &mut IndexVec<I, ColumnAge>, id: I) -> &mut ColumnAge {
    if ages.len() <= id.index() {
        ages.resize(id.index() + 1, ColumnAge::default());
    }
    &mut ages[id]
}
