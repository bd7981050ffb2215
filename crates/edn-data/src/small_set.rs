//! A set of a few small numbers, such as the places of the models that can use a row.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SmallSet(u64);

impl SmallSet {
    /// Every member is under this.
    pub(crate) const LIMIT: usize = u64::BITS as usize;

    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) const fn of(member: usize) -> Self {
        Self(1 << member)
    }

    /// All the numbers under an `end`.
    pub(crate) fn under(end: usize) -> Self {
        (0..end).collect()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0 == 0
    }

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(crate) fn contains(self, member: usize) -> bool {
        self.meets(Self::of(member))
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        !self.intersection(other).is_empty()
    }

    pub(crate) fn insert(&mut self, member: usize) {
        *self = self.union(Self::of(member));
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// In rising order.
    pub(crate) fn members(self) -> impl Iterator<Item = usize> {
        (0..Self::LIMIT - self.0.leading_zeros() as usize).filter(move |&it| self.contains(it))
    }
}

impl FromIterator<usize> for SmallSet {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Self {
        members.into_iter().map(Self::of).fold(Self::EMPTY, Self::union)
    }
}
