//! Which streams can reach each learner, and how much of them.

use std::ops::Range;

use edn_graph::NodeId;
use index_vec::IndexVec;

use super::placement::Site;
use super::resources::Resources;
use super::router::Router;
use super::spec::Spec;
use super::streams::Emissions;
use crate::index::{AllocationId, ChannelId, LearnerId, PairId, StreamId};

/// One learner's share of one stream: a variable of the problem.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Allocation {
    /// The learner, and the channel on which the stream reaches it.
    pub(crate) channel: ChannelId,
    pub(crate) stream: StreamId,
    pub(crate) pair: PairId,
}

/// What is known of a learner once its names are resolved.
#[derive(Debug, Clone)]
pub(crate) struct ResolvedLearner {
    pub(crate) node: NodeId,
    /// The channels that can reach it, and can teach it something.
    pub(crate) useful_channels: Vec<usize>,
    /// A bound on each channel's rate.
    pub(crate) max_rates: Vec<f64>,
    /// A bound on the sum of its rates.
    pub(crate) max_total_rate: f64,
    /// How many learners share its streams, itself included.
    pub(crate) rivals: usize,
    pub(super) allocations: Range<AllocationId>,
}

/// The parts of a problem that are built before its learners.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub(super) spec: &'a Spec,
    pub(super) emissions: &'a Emissions,
    pub(super) resources: &'a Resources,
    pub(super) router: &'a Router,
}

impl ResolvedLearner {
    /// Resolves a learner, and appends an allocation for each stream that can reach it.
    pub(super) fn new(
        Surroundings { spec, emissions, resources, router }: Surroundings,
        learner: LearnerId,
        site: Site,
        allocations: &mut IndexVec<AllocationId, Allocation>,
    ) -> Self {
        let supply = &emissions.types[site.label_type];
        let first = allocations.next_idx();
        // The supply of each channel at the learner's own node, and at others.
        let mut local = vec![0.0; supply.channels.len()];
        let mut remote = vec![0.0; supply.channels.len()];
        for &id in &supply.streams {
            let stream = &emissions.streams[id];
            let origin = emissions.sources[stream.source].node;
            let rate = stream.affordable_rate(spec.budget);
            if let Some(pair) = router.pair(origin, site.node)
                && rate > 0.0
            {
                let channel = ChannelId { learner, index: stream.channel };
                allocations.push(Allocation { channel, stream: id, pair });
                let available = if origin == site.node { &mut local } else { &mut remote };
                available[stream.channel] += rate;
            }
        }

        let inflow: f64 =
            spec.network.links_into(site.node).map(|link| resources.width(link)).sum();
        let max_rate = |local: f64, remote: f64| local + remote.min(inflow);
        let max_rates: Vec<f64> =
            local.iter().zip(&remote).map(|(&local, &remote)| max_rate(local, remote)).collect();
        let is_useful = |&channel: &usize| max_rates[channel] > 0.0 && supply.informative[channel];
        Self {
            node: site.node,
            useful_channels: (0..max_rates.len()).filter(is_useful).collect(),
            max_total_rate: max_rate(local.iter().sum(), remote.iter().sum()),
            max_rates,
            rivals: supply.learners,
            allocations: first..allocations.next_idx(),
        }
    }
}
