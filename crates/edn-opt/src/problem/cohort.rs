//! The learners that one sample can serve together.

use std::sync::OnceLock;

use edn_graph::NodeId;

use super::placement::Placement;
use super::spec::Spec;
use super::state_graph::Unfolding;
use super::streams::Emissions;
use crate::index::{LearnerId, StreamId};

/// Under multicast, the two or more learners of one type.
#[derive(Debug, Clone)]
pub(crate) struct Cohort {
    /// In rising order.
    pub(crate) learners: Vec<LearnerId>,
    /// The streams of their type of which anything can be had, in order of channel.
    pub(crate) streams: Vec<StreamId>,
    /// The nodes of those streams' sources, each once.
    pub(super) origins: Vec<NodeId>,
    /// Made when greedy trees first need it. It does not depend on prices.
    pub(super) unfolding: OnceLock<Unfolding>,
}

impl Cohort {
    pub(super) fn all(spec: &Spec, placement: &Placement, emissions: &Emissions) -> Vec<Self> {
        let mut cohorts = Vec::new();
        for (label_type, supply) in emissions.types.iter_enumerated() {
            if !spec.multicast || supply.learners < 2 {
                continue;
            }
            let is_of_type =
                |&learner: &LearnerId| placement.learners[learner].label_type == label_type;
            let can_be_had =
                |&stream: &StreamId| emissions.streams[stream].affordable_rate(spec.budget) > 0.0;
            let mut origins = Vec::from_iter(supply.origins.iter().map(|origin| origin.node));
            origins.sort();
            origins.dedup();
            cohorts.push(Self {
                learners: placement.learners.indices().filter(is_of_type).collect(),
                streams: supply.streams.iter().copied().filter(can_be_had).collect(),
                origins,
                unfolding: OnceLock::new(),
            });
        }
        cohorts
    }
}
