//! The few allocations and paths that the master programme has variables for.

use index_vec::{Idx, IndexVec};

use crate::flow::{Flow, Pool};
use crate::index::{AllocationId, PathId};
use crate::problem::Offer;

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

#[derive(Debug, Default)]
pub(super) struct WorkingSet {
    // In both, a column past the end is out.
    allocations: IndexVec<AllocationId, ColumnAge>,
    paths: IndexVec<PathId, ColumnAge>,
}

impl WorkingSet {
    pub(super) fn allocations(&self) -> impl Iterator<Item = AllocationId> {
        self.allocations.indices().filter(|&allocation| self.allocations[allocation].is_active())
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = PathId> {
        self.paths.indices().filter(|&path| self.paths[path].is_active())
    }

    /// Whether the offer's allocation or its path is new to the set.
    pub(super) fn add_offer(&mut self, pool: &mut Pool, offer: &Offer) -> bool {
        let Some((allocation, path)) = pool.columns_of(offer) else { return false };
        let is_new_path = path.is_some_and(|path| age_of(&mut self.paths, path).activate());
        age_of(&mut self.allocations, allocation).activate() || is_new_path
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
