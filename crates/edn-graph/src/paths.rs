//! Shortest paths. petgraph's own give distances without the paths, and know no limit on hops.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::network::{LinkId, Network, NodeId};

/// The shortest path from every node to one target.
#[derive(Debug, Clone)]
pub struct PathsTo {
    distances: Vec<f64>,
    /// For each node, the index in `hops` of the first hop of its path.
    first_hops: Vec<Option<usize>>,
    /// Paths as linked lists that share their tails. A next link for each node would not do: under
    /// a limit on hops, the rest of a shortest path need not be the next node's own.
    hops: Vec<Hop>,
}

#[derive(Debug, Clone, Copy)]
struct Hop {
    link: LinkId,
    /// The index of the next hop, or `None` at the target.
    next: Option<usize>,
}

/// The best path from a node as it stood at one moment of a search.
#[derive(Debug, Clone, Copy)]
struct Label {
    node: NodeId,
    distance: f64,
    first_hop: Option<usize>,
}

impl PathsTo {
    /// The length of the shortest path from `node`, or infinity if there is none.
    pub fn distance(&self, node: NodeId) -> f64 {
        self.distances[node.index()]
    }

    /// The links of the shortest path from `node`, if there is one. The target's own is empty.
    pub fn path(&self, node: NodeId) -> Option<Vec<LinkId>> {
        if !self.distance(node).is_finite() {
            return None;
        }
        let first = self.first_hops[node.index()];
        let indices = std::iter::successors(first, |&index| self.hops[index].next);
        Some(indices.map(|index| self.hops[index].link).collect())
    }
}

/// A search backwards from a target.
struct Search<'a, Length> {
    network: &'a Network,
    target: NodeId,
    length: Length,
    paths: PathsTo,
}

impl<'a, Length: Fn(LinkId) -> Option<f64>> Search<'a, Length> {
    fn new(network: &'a Network, target: NodeId, length: Length) -> Self {
        let nodes = network.nodes().len();
        let mut distances = vec![f64::INFINITY; nodes];
        distances[target.index()] = 0.0;
        let paths = PathsTo { distances, first_hops: vec![None; nodes], hops: Vec::new() };
        Self { network, target, length, paths }
    }

    fn label(&self, node: NodeId) -> Label {
        let first_hop = self.paths.first_hops[node.index()];
        Label { node, distance: self.paths.distance(node), first_hop }
    }

    /// Relaxes each link into the label's node, and reports each node whose distance falls.
    fn relax(&mut self, label: Label, mut on_shorter: impl FnMut(NodeId, f64)) {
        let paths = &mut self.paths;
        for link in self.network.links_into(label.node) {
            let Some(length) = (self.length)(link) else { continue };
            let (from, _) = self.network.ends(link);
            let distance = label.distance + length.max(0.0);
            if distance < paths.distance(from) {
                paths.distances[from.index()] = distance;
                paths.first_hops[from.index()] = Some(paths.hops.len());
                paths.hops.push(Hop { link, next: label.first_hop });
                on_shorter(from, distance);
            }
        }
    }

    fn dijkstra(mut self) -> PathsTo {
        // The heap holds the bits of each distance: non-negative floats are ordered as those are.
        let mut heap = BinaryHeap::from([Reverse((0.0_f64.to_bits(), self.target))]);
        while let Some(Reverse((bits, node))) = heap.pop() {
            let label = self.label(node);
            let is_stale = f64::from_bits(bits) > label.distance;
            if !is_stale {
                self.relax(label, |from, distance| heap.push(Reverse((distance.to_bits(), from))));
            }
        }
        self.paths
    }

    /// Round k finds the paths of k links, because it extends only the labels of round k − 1.
    fn bellman_ford(mut self, max_hops: usize) -> PathsTo {
        let mut frontier = vec![self.label(self.target)];
        for _ in 0..max_hops.min(self.network.nodes().len()) {
            let mut improved = BTreeSet::new();
            for label in frontier {
                self.relax(label, |from, _| {
                    improved.insert(from);
                });
            }
            frontier = improved.into_iter().map(|node| self.label(node)).collect();
        }
        self.paths
    }
}

impl Network {
    /// The shortest paths to `target` of at most `max_hops` links.
    ///
    /// `length` gives a link's length, zero or more, or `None` for a link not to be used.
    pub fn paths_to(
        &self,
        target: NodeId,
        max_hops: Option<usize>,
        length: impl Fn(LinkId) -> Option<f64>,
    ) -> PathsTo {
        let search = Search::new(self, target, length);
        match max_hops {
            Some(max_hops) => search.bellman_ford(max_hops),
            None => search.dijkstra(),
        }
    }
}
