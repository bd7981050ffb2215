//! A channel's index, as a type that cannot be taken for a probe's or for a place in a list.

use std::ops::{Index, IndexMut};

/// One of a learner's channels, in the order in which the caller gave them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct ChannelId(usize);

impl ChannelId {
    /// Each of `count` channels, in order.
    pub(crate) fn all(count: usize) -> impl Iterator<Item = Self> {
        (0..count).map(Self)
    }

    /// The channel at `index`, if it is one of `count`.
    pub(crate) fn checked(index: usize, count: usize) -> Option<Self> {
        (index < count).then_some(Self(index))
    }

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

/// A value for each of a learner's channels.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PerChannel<T>(Vec<T>);

impl<T: Clone> PerChannel<T> {
    pub(crate) fn filled(value: T, channels: usize) -> Self {
        Self(vec![value; channels])
    }
}

impl<T> PerChannel<T> {
    pub(crate) fn as_slice(&self) -> &[T] {
        &self.0
    }

    pub(crate) fn into_vec(self) -> Vec<T> {
        self.0
    }
}

impl<T> FromIterator<T> for PerChannel<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(Vec::from_iter(values))
    }
}

impl<T> Index<ChannelId> for PerChannel<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, channel: ChannelId) -> &T {
        &self.0[channel.0]
    }
}

impl<T> IndexMut<ChannelId> for PerChannel<T> {
    #[inline(always)]
    fn index_mut(&mut self, channel: ChannelId) -> &mut T {
        &mut self.0[channel.0]
    }
}
