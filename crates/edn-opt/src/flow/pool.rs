//! Every column that a search has generated. It only grows, so the search's flows stay meaningful.
//!
//! Allocations and paths are numbered as they turn up, so a flow is as short as the few that were ever
//! worth trying. The problem has a pair for each origin and destination, and multicast adds pairs of
//! an origin with several destinations.

use std::collections::HashMap;

use edn_graph::{LinkId, NodeId};
use index_vec::IndexVec;
use indexmap::{IndexMap, IndexSet};

use crate::index::{AllocationId, ChannelId, LearnerId, PairId, PathId, StreamId};
use crate::problem::{Offer, Origin, Problem, Use};

/// A way from a pair's origin to its destination or, as a tree, to all its destinations.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Path {
    pub(crate) pair: PairId,
    /// Each leaves the origin, or a node that an earlier one enters.
    pub(crate) links: Vec<LinkId>,
}

/// A share of one stream, which all of its learners get.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share<'a> {
    pub(crate) stream: StreamId,
    pub(crate) pair: PairId,
    pub(crate) learners: &'a [LearnerId],
    channel: usize,
}

impl Share<'_> {
    /// The channel that it feeds at each of its learners.
    pub(crate) fn channels(self) -> impl Iterator<Item = ChannelId> {
        self.learners.iter().map(move |&learner| ChannelId { learner, index: self.channel })
    }
}

#[derive(Debug)]
pub(crate) struct Pool<'a> {
    problem: &'a Problem,
    /// The stream and the learners of each allocation, and its pair.
    allocations: IndexMap<(StreamId, Vec<LearnerId>), PairId>,
    /// The pairs after the problem's own: an origin, and two or more other nodes.
    fans: IndexSet<(Origin, Vec<NodeId>)>,
    paths: IndexVec<PathId, Path>,
    path_ids: HashMap<Path, PathId>,
}

impl<'a> Pool<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Self {
        Self {
            problem,
            allocations: IndexMap::new(),
            fans: IndexSet::new(),
            paths: IndexVec::new(),
            path_ids: HashMap::new(),
        }
    }

    pub(crate) fn problem(&self) -> &'a Problem {
        self.problem
    }

    pub(crate) fn allocation_count(&self) -> usize {
        self.allocations.len()
    }

    pub(crate) fn pair_count(&self) -> usize {
        self.problem.pairs().len() + self.fans.len()
    }

    pub(crate) fn allocation(&self, id: AllocationId) -> Share<'_> {
        let ((stream, learners), &pair) =
            self.allocations.get_index(id.index()).expect("the id is from this pool");
        Share { stream: *stream, pair, learners, channel: self.problem.streams()[*stream].channel }
    }

    /// Whether a pair's learners are at its origin, and so need no path.
    pub(crate) fn is_local(&self, pair: PairId) -> bool {
        self.problem.pairs().get(pair).is_some_and(|pair| pair.is_local())
    }

    /// The size of a pair's samples.
    pub(crate) fn size(&self, pair: PairId) -> f64 {
        let own_pairs = self.problem.pairs();
        match own_pairs.get(pair) {
            Some(own) => own.size(),
            None => self.fans[pair.index() - own_pairs.len()].0.size(),
        }
    }

    pub(crate) fn paths(&self) -> &IndexVec<PathId, Path> {
        &self.paths
    }

    /// What a unit of a path's rate uses of the network.
    pub(crate) fn uses_along(&self, path: &Path) -> impl Iterator<Item = Use> {
        self.problem.resources().along(&path.links, self.size(path.pair))
    }

    /// What a unit of an allocation's rate uses at its source.
    pub(crate) fn uses_at_source(&self, id: AllocationId) -> impl Iterator<Item = Use> {
        let stream = self.allocation(id).stream;
        self.problem.resources().at_source(stream, &self.problem.streams()[stream])
    }

    /// A path's place, which it gets if it is new. A local pair needs none.
    pub(crate) fn path_id(&mut self, pair: PairId, links: &[LinkId]) -> Option<PathId> {
        let path = Path { pair, links: links.to_vec() };
        let entry = (!links.is_empty()).then(|| self.path_ids.entry(path))?;
        Some(*entry.or_insert_with_key(|path| self.paths.push(path.clone())))
    }

    /// An offer's allocation and path, which get places if they are new. `None` if its stream cannot
    /// reach its learners.
    pub(crate) fn columns_of(&mut self, offer: &Offer) -> Option<(AllocationId, Option<PathId>)> {
        let pair = match offer.learners[..] {
            [only] => {
                self.problem.allocations()[self.problem.allocation_of(only, offer.stream)?].pair
            }
            _ => self.pair_of(offer)?,
        };
        let (place, _) = self.allocations.insert_full((offer.stream, offer.learners.clone()), pair);
        Some((AllocationId::new(place), self.path_id(pair, &offer.links)))
    }

    fn pair_of(&mut self, offer: &Offer) -> Option<PairId> {
        let problem = self.problem;
        let origin = problem.sources()[problem.streams()[offer.stream].source].origin();
        let nodes = offer.learners.iter().map(|&learner| problem.learners()[learner].node);
        let mut destinations: Vec<NodeId> = nodes.filter(|&node| node != origin.node).collect();
        destinations.sort();
        destinations.dedup();
        match destinations[..] {
            [] => problem.router().pair(origin, origin.node),
            [only] => problem.router().pair(origin, only),
            _ => Some(problem.pairs().next_idx() + self.fans.insert_full((origin, destinations)).0),
        }
    }
}
