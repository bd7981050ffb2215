//! Which paths a plan may use, and the cheapest of them.

use std::cell::LazyCell;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::ops::Range;

use edn_graph::{LinkId, NodeId};
use index_vec::IndexVec;
use rayon::prelude::*;

use super::adjacency::{Adjacency, Labels, Lengths};
use super::origin::Origin;
use super::resources::Resources;
use super::spec::Spec;
use crate::error::{Error, Part};
use crate::index::PairId;

/// The most that `k_shortest` may ask for. Each path costs a search for each of its links.
const MAX_SHORTEST: usize = 1000;

/// For each learner's node, the origins of the sources that it would hear from.
pub(super) type Demands = BTreeMap<NodeId, BTreeSet<Origin>>;

/// The paths that `[routing]` lists, by their origin and destination.
type ListedPaths = HashMap<(NodeId, NodeId), Vec<Vec<LinkId>>>;

/// An origin–destination pair: a source's [`Origin`] and a learner's node that an allowed path joins.
#[derive(Debug, Clone)]
pub(crate) struct Pair {
    origin: Origin,
    destination: NodeId,
    /// The allowed paths, where they are a list.
    listed: Option<Vec<Vec<LinkId>>>,
}

impl Pair {
    /// Whether the learner is at the source's node, and so needs no path.
    pub(crate) fn is_local(&self) -> bool {
        self.origin.node == self.destination
    }

    /// The size of the samples that its paths carry.
    pub(crate) fn size(&self) -> f64 {
        self.origin.size()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Router {
    /// In order of their destinations, and then of their origins.
    pairs: IndexVec<PairId, Pair>,
    /// The pairs between two nodes, which differ only in size.
    by_ends: HashMap<(NodeId, NodeId), Range<PairId>>,
    /// For each node, whether a path may cross it.
    relays: Vec<bool>,
    /// For each link, whether it can carry anything.
    is_open: Vec<bool>,
    adjacency: Adjacency,
}

impl Router {
    /// Finds which of the `demands` an allowed path can meet. `endpoints` are the nodes of all
    /// sources and learners.
    pub(super) fn new(
        spec: &Spec,
        resources: &Resources,
        endpoints: &[NodeId],
        demands: &Demands,
    ) -> Result<Self, Error> {
        let mut relays = vec![true; spec.network.nodes().len()];
        for node in endpoints {
            relays[node.index()] = spec.relay;
        }
        let is_open: Vec<bool> =
            spec.network.links().map(|link| resources.width(link) > 0.0).collect();
        let mut router = Self {
            pairs: IndexVec::new(),
            by_ends: HashMap::new(),
            relays,
            adjacency: Adjacency::new(&spec.network, |link| is_open[link.index()]),
            is_open,
        };
        check_k_shortest(spec)?;
        let listed = router.listed_paths(spec, demands)?;

        let pairs: Vec<Pair> = demands
            .par_iter()
            .flat_map_iter(|(&to, origins)| router.pairs_into(spec, to, origins, listed.as_ref()))
            .collect();
        for pair in pairs {
            let ends = (pair.origin.node, pair.destination);
            let id = router.pairs.push(pair);
            router.by_ends.entry(ends).or_insert(id..id).end = id + 1;
        }
        Ok(router)
    }

    /// The pairs of those `origins` from which an allowed path leads to `destination`.
    fn pairs_into(
        &self,
        spec: &Spec,
        destination: NodeId,
        origins: &BTreeSet<Origin>,
        listed_paths: Option<&ListedPaths>,
    ) -> Vec<Pair> {
        let network = &spec.network;
        let max_hops = spec.routing.max_hops;
        let is_usable = |link| self.is_usable(spec, link, destination);
        let is_allowed = |path: &Vec<LinkId>| {
            max_hops.is_none_or(|hops| path.len() <= hops) && path.iter().copied().all(is_usable)
        };
        let hops = self
            .labels_to(destination, Lengths { base: 1.0, extra: &vec![0.0; network.links().len()] })
            .distances;
        let is_in_reach =
            |origin: NodeId| hops[origin.index()] <= max_hops.unwrap_or(usize::MAX) as f64;

        let mut pairs = Vec::new();
        for &origin in origins {
            let mut listed = if origin.node == destination {
                None
            } else if let Some(paths) = listed_paths {
                Some(paths.get(&(origin.node, destination)).cloned().unwrap_or_default())
            } else {
                let shortest =
                    |count| network.shortest_paths(origin.node, destination, count, is_usable);
                spec.routing.k_shortest.map(shortest)
            };
            if let Some(paths) = &mut listed {
                paths.retain(is_allowed);
            }
            let has_path = listed.as_ref().is_none_or(|paths| !paths.is_empty());
            if has_path && is_in_reach(origin.node) {
                pairs.push(Pair { origin, destination, listed });
            }
        }
        pairs
    }

    /// Checks the paths that the problem lists, if it does, and sorts them by their ends.
    fn listed_paths(&self, spec: &Spec, demands: &Demands) -> Result<Option<ListedPaths>, Error> {
        let Some(paths) = &spec.routing.paths else { return Ok(None) };
        let mut listed = ListedPaths::new();
        for (i, names) in paths.iter().enumerate() {
            let invalid = |cause: String| Part::Path(i).invalid("paths", cause);
            let nodes: Result<Vec<_>, _> =
                names.iter().map(|name| spec.network.find(name)).collect();
            let nodes = nodes.map_err(|error| invalid(error.to_string()))?;
            let links = self.follow(spec, &nodes).map_err(invalid)?;
            let origin = nodes[0];
            let destination = nodes[nodes.len() - 1];
            let mut wanted = demands.get(&destination).into_iter().flatten();
            if !wanted.any(|it| it.node == origin) {
                let cause = "must run from a source's node to that of a learner of its type";
                return Err(invalid(cause.into()));
            }
            listed.entry((origin, destination)).or_default().push(links);
        }
        Ok(Some(listed))
    }

    pub(super) fn pairs(&self) -> &IndexVec<PairId, Pair> {
        &self.pairs
    }

    pub(crate) fn pair(&self, origin: Origin, destination: NodeId) -> Option<PairId> {
        let range = self.by_ends.get(&(origin.node, destination))?;
        let place = self.pairs[range.clone()].raw.binary_search_by_key(&origin, |pair| pair.origin);
        place.ok().map(|place| range.start + place)
    }

    /// Any of the pairs between two nodes. They all have the same paths.
    fn pair_between(&self, origin: NodeId, destination: NodeId) -> Option<&Pair> {
        self.by_ends.get(&(origin, destination)).map(|range| &self.pairs[range.start])
    }

    /// Whether an allowed path leads from a source's node to that of a learner of its type.
    pub(super) fn joins(&self, origin: NodeId, destination: NodeId) -> bool {
        self.pair_between(origin, destination).is_some()
    }

    /// The links along `nodes`, or why they are no path that a plan may take on any list.
    pub(crate) fn follow(&self, spec: &Spec, nodes: &[NodeId]) -> Result<Vec<LinkId>, String> {
        let name = |node: &NodeId| spec.network.name(*node);
        let hops = nodes.len().checked_sub(1).ok_or("has no nodes")?;
        let mut seen = HashSet::new();
        if let Some(node) = nodes.iter().find(|&&node| !seen.insert(node)) {
            return Err(format!("visits `{}` twice", name(node)));
        }
        let mut crossed = nodes[..hops].iter().skip(1);
        if let Some(node) = crossed.find(|node| !self.relays[node.index()]) {
            let node = name(node);
            return Err(format!("crosses `{node}`, which does not relay under `relay = false`"));
        }
        if let Some(limit) = spec.routing.max_hops
            && hops > limit
        {
            return Err(format!("has {hops} links, and `max_hops` is {limit}"));
        }
        let link = |ends: &[NodeId]| {
            spec.network.link(ends[0], ends[1]).ok_or_else(|| {
                let [from, to] = [&ends[0], &ends[1]].map(name);
                format!("needs a link from `{from}` to `{to}`, and there is none")
            })
        };
        nodes.windows(2).map(link).collect()
    }

    /// Whether the list of paths, if routing has one, holds this path.
    pub(crate) fn lists(&self, spec: &Spec, ends: (NodeId, NodeId), links: &[LinkId]) -> bool {
        if links.is_empty() || !spec.routing.has_list() {
            return true;
        }
        let listed = self.pair_between(ends.0, ends.1).and_then(|pair| pair.listed.as_ref());
        listed.is_some_and(|paths| paths.iter().any(|path| path == links))
    }

    /// The paths between two nodes, where routing has a list. From a node to itself there is the empty one.
    pub(super) fn listed(&self, origin: NodeId, destination: NodeId) -> Vec<Vec<LinkId>> {
        let pair = self.pair_between(origin, destination);
        pair.map_or(Vec::new(), |pair| pair.listed.clone().unwrap_or(vec![Vec::new()]))
    }

    /// Whether a path may cross a node.
    pub(super) fn relays(&self, node: NodeId) -> bool {
        self.relays[node.index()]
    }

    pub(super) fn adjacency(&self) -> &Adjacency {
        &self.adjacency
    }

    fn is_usable(&self, spec: &Spec, link: LinkId, destination: NodeId) -> bool {
        let (_, head) = spec.network.ends(link);
        self.is_open[link.index()] && (head == destination || self.relays[head.index()])
    }

    /// For each pair, the allowed path that is shortest under finite `lengths` of the links.
    pub(crate) fn shortest(&self, spec: &Spec, lengths: Lengths) -> IndexVec<PairId, Vec<LinkId>> {
        let by_destination = self.pairs.raw.par_chunk_by(|a, b| a.destination == b.destination);
        let paths = by_destination.flat_map_iter(|pairs| self.shortest_into(spec, lengths, pairs));
        IndexVec::from_vec(paths.collect())
    }

    /// The same for the pairs into one `destination`, which follow the pair that is returned.
    pub(super) fn shortest_to(
        &self,
        spec: &Spec,
        lengths: Lengths,
        destination: NodeId,
    ) -> (PairId, Vec<Vec<LinkId>>) {
        let first = self.pairs.raw.partition_point(|pair| pair.destination < destination);
        let end = self.pairs.raw.partition_point(|pair| pair.destination <= destination);
        (PairId::new(first), self.shortest_into(spec, lengths, &self.pairs.raw[first..end]))
    }

    /// The shortest paths of `pairs` that share a destination. One search serves them all.
    fn shortest_into(&self, spec: &Spec, lengths: Lengths, pairs: &[Pair]) -> Vec<Vec<LinkId>> {
        let Some(destination) = pairs.first().map(|pair| pair.destination) else {
            return Vec::new();
        };
        let within_hops = LazyCell::new(|| {
            let length =
                |link| self.is_usable(spec, link, destination).then(|| lengths.of_link(link));
            spec.network.paths_to(destination, spec.routing.max_hops, length)
        });
        let unlimited = LazyCell::new(|| self.labels_to(destination, lengths));
        let shortest = |pair: &Pair| {
            let path = match &pair.listed {
                Some(paths) => paths
                    .iter()
                    .min_by(|a, b| lengths.of_links(a).total_cmp(&lengths.of_links(b)))
                    .cloned(),
                None if spec.routing.max_hops.is_some() => within_hops.path(pair.origin.node),
                None => Some(unlimited.way_from(&spec.network, pair.origin.node).collect()),
            };
            path.expect("a pair has a path")
        };
        pairs.iter().map(shortest).collect()
    }

    /// The shortest ways to a node, of any number of links.
    pub(super) fn labels_to(&self, destination: NodeId, lengths: Lengths) -> Labels {
        let mut labels = Labels::unreached(self.relays.len());
        labels.distances[destination.index()] = 0.0;
        let may_enter = |node: NodeId| node == destination || self.relays[node.index()];
        self.adjacency.search(&mut labels, [destination].into_iter(), lengths, may_enter);
        labels
    }
}

fn check_k_shortest(spec: &Spec) -> Result<(), Error> {
    let Some(count) = spec.routing.k_shortest else { return Ok(()) };
    if !(1..=MAX_SHORTEST).contains(&count) {
        return Err(
            Part::Routing.invalid("k_shortest", format!("must be from 1 to {MAX_SHORTEST}"))
        );
    }
    if spec.routing.paths.is_some() {
        let cause = "this and `paths` both choose the paths; keep one of them";
        return Err(Part::Routing.invalid("k_shortest", cause));
    }
    Ok(())
}
