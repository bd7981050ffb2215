//! One column of the programme, as an algorithm sees it.

use std::sync::Arc;

use edn_graph::LinkId;

use crate::index::{LearnerId, StreamId};

/// A way to send one stream to a learner or, under multicast, to several.
///
/// It means something only to the problem that [made it](crate::Problem::offers).
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offer {
    // In this order, so that sorted offers stand together by channel.
    pub(super) channel: usize,
    pub(crate) stream: StreamId,
    pub(crate) learners: Vec<LearnerId>,
    pub(crate) links: Arc<[LinkId]>,
}

impl Offer {
    /// The places in the problem of the learners that it reaches.
    pub fn learners(&self) -> impl Iterator<Item = usize> {
        self.learners.iter().map(|learner| learner.index())
    }

    /// The channel on which it reaches them.
    pub fn channel(&self) -> usize {
        self.channel
    }
}
