//! Which streams can reach each learner, and how much of them.

use std::ops::Range;

use edn_graph::NodeId;
use index_vec::IndexVec;

use super::origin::Origin;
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
        let mut supplies = vec![Available::NONE; supply.channels.len()];
        for &id in &supply.streams {
            let stream = &emissions.streams[id];
            let origin = emissions.sources[stream.source].origin();
            let rate = stream.affordable_rate(spec.budget);
            if let Some(pair) = router.pair(origin, site.node)
                && rate > 0.0
            {
                let channel = ChannelId { learner, index: stream.channel };
                allocations.push(Allocation { channel, stream: id, pair });
                let available = &mut supplies[stream.channel];
                *available = available.and(Available::from_origin(origin, site.node, rate));
            }
        }

        let inflow: f64 =
            spec.network.links_into(site.node).map(|link| resources.width(link)).sum();
        let max_rates: Vec<f64> = supplies.iter().map(|supply| supply.max_rate(inflow)).collect();
        let in_all = supplies.into_iter().fold(Available::NONE, Available::and);
        let is_useful = |&channel: &usize| max_rates[channel] > 0.0 && supply.informative[channel];
        Self {
            node: site.node,
            useful_channels: (0..max_rates.len()).filter(is_useful).collect(),
            max_total_rate: in_all.max_rate(inflow),
            max_rates,
            rivals: supply.learners,
            allocations: first..allocations.next_idx(),
        }
    }
}

/// What some sources have for one learner.
#[derive(Clone, Copy)]
struct Available {
    /// The rate at the learner's own node.
    local: f64,
    /// The rate at other nodes.
    remote: f64,
    /// The least size of a sample at those.
    least_size: f64,
}

impl Available {
    const NONE: Self = Self { local: 0.0, remote: 0.0, least_size: f64::INFINITY };

    fn from_origin(origin: Origin, destination: NodeId, rate: f64) -> Self {
        if origin.node == destination {
            Self { local: rate, ..Self::NONE }
        } else {
            Self { local: 0.0, remote: rate, least_size: origin.size() }
        }
    }

    fn and(self, other: Self) -> Self {
        Self {
            local: self.local + other.local,
            remote: self.remote + other.remote,
            least_size: self.least_size.min(other.least_size),
        }
    }

    /// A bound on the rate that can arrive, where the links into the learner carry this `inflow` together.
    fn max_rate(self, inflow: f64) -> f64 {
        self.local + self.remote.min(inflow / self.least_size)
    }
}
