//! The shape of rates, gradients and marginal values.

use std::ops::{Index, IndexMut};

use index_vec::IndexVec;

use crate::index::{ChannelId, LearnerId};
use crate::vector::{dot, total};

/// A number for each channel of each learner.
///
/// A [`LearnerId`] picks one learner's numbers, and a [`ChannelId`] one number.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct PerChannel(IndexVec<LearnerId, Vec<f64>>);

impl PerChannel {
    pub(crate) fn dot(&self, other: &Self) -> f64 {
        total(self.0.iter().zip(&other.0).map(|(own, other)| dot(own, other)))
    }

    /// Each learner's numbers in turn.
    pub(crate) fn by_learner(&self) -> impl Iterator<Item = &[f64]> {
        self.0.iter().map(Vec::as_slice)
    }

    /// Each learner's sum.
    pub(crate) fn totals(&self) -> IndexVec<LearnerId, f64> {
        self.by_learner().map(|values| total(values.iter().copied())).collect()
    }

    /// The number of one channel at each of some learners.
    pub(crate) fn across(&self, learners: &[LearnerId], channel: usize) -> Vec<f64> {
        learners.iter().map(|&learner| self.0[learner][channel]).collect()
    }

    pub(crate) fn values(&self) -> impl Iterator<Item = f64> {
        self.0.iter().flatten().copied()
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        self.0.iter_mut().flatten()
    }

    /// The plain lists of the public interface.
    pub(crate) fn into_lists(self) -> Vec<Vec<f64>> {
        self.0.raw
    }
}

impl FromIterator<Vec<f64>> for PerChannel {
    fn from_iter<I: IntoIterator<Item = Vec<f64>>>(learners: I) -> Self {
        Self(learners.into_iter().collect())
    }
}

impl Index<LearnerId> for PerChannel {
    type Output = [f64];

    fn index(&self, learner: LearnerId) -> &[f64] {
        &self.0[learner]
    }
}

impl IndexMut<LearnerId> for PerChannel {
    fn index_mut(&mut self, learner: LearnerId) -> &mut [f64] {
        &mut self.0[learner]
    }
}

impl Index<ChannelId> for PerChannel {
    type Output = f64;

    fn index(&self, channel: ChannelId) -> &f64 {
        &self.0[channel.learner][channel.index]
    }
}

impl IndexMut<ChannelId> for PerChannel {
    fn index_mut(&mut self, channel: ChannelId) -> &mut f64 {
        &mut self.0[channel.learner][channel.index]
    }
}
