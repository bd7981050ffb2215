//! The links that a plan may use, laid out for the searches that pricing repeats.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use edn_graph::{LinkId, Network, NodeId};

/// The links that can carry anything, in one array by the node that they enter.
#[derive(Debug, Clone)]
pub(super) struct Adjacency {
    /// Where each node's links begin, and then where the last node's end.
    starts: Vec<usize>,
    /// Each link, with the node that it leaves.
    links: Vec<(LinkId, NodeId)>,
}

/// The shortest way from every node to a target.
#[derive(Debug, Clone)]
pub(super) struct Labels {
    /// Infinite where there is none.
    pub(super) distances: Vec<f64>,
    /// The first link of each way; `None` where it ends.
    pub(super) next: Vec<Option<LinkId>>,
}

impl Labels {
    pub(super) fn unreached(nodes: usize) -> Self {
        Self { distances: vec![f64::INFINITY; nodes], next: vec![None; nodes] }
    }

    /// Makes `link` the first of a node's way, if that is shorter at this `distance`.
    pub(super) fn lower(&mut self, node: NodeId, distance: f64, link: LinkId) {
        if distance < self.distances[node.index()] {
            self.distances[node.index()] = distance;
            self.next[node.index()] = Some(link);
        }
    }

    /// The links of the way from a node.
    pub(super) fn way_from(&self, network: &Network, node: NodeId) -> impl Iterator<Item = LinkId> {
        let following = |&link: &LinkId| self.next[network.ends(link).1.index()];
        std::iter::successors(self.next[node.index()], following)
    }
}

/// A length for each link.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lengths<'a> {
    /// What every link has.
    pub(crate) base: f64,
    /// What each has besides, which for most is zero.
    pub(crate) extra: &'a [f64],
}

impl Lengths<'_> {
    pub(crate) fn of_link(&self, link: LinkId) -> f64 {
        self.base + self.extra[link.index()]
    }

    pub(crate) fn of_links(&self, links: &[LinkId]) -> f64 {
        links.iter().fold(0.0, |sum, &link| sum + self.of_link(link))
    }
}

impl Adjacency {
    pub(super) fn new(network: &Network, is_open: impl Fn(LinkId) -> bool) -> Self {
        let mut adjacency = Self { starts: vec![0], links: Vec::new() };
        for node in network.nodes() {
            let usable = network.links_into(node).filter(|&link| is_open(link));
            adjacency.links.extend(usable.map(|link| (link, network.ends(link).0)));
            adjacency.starts.push(adjacency.links.len());
        }
        adjacency
    }

    /// The links that enter a node, each with the node that it leaves.
    pub(super) fn entering(&self, node: NodeId) -> &[(LinkId, NodeId)] {
        &self.links[self.starts[node.index()]..self.starts[node.index() + 1]]
    }

    /// Dijkstra's search, backwards from `starts`, whose distances are in `labels` already. It goes on
    /// only from nodes that a way `may_enter`.
    ///
    /// Nodes that are reached over links of the base length come in order of their distances, so they
    /// wait in a plain queue. Only the others need the heap.
    pub(super) fn search(
        &self,
        labels: &mut Labels,
        starts: impl Iterator<Item = NodeId>,
        lengths: Lengths,
        may_enter: impl Fn(NodeId) -> bool,
    ) {
        // Distances are not negative, so they are ordered as their bits are.
        let entry = |node: NodeId| Reverse((labels.distances[node.index()].to_bits(), node));
        let mut heap: BinaryHeap<_> = starts.map(entry).collect();
        let mut queue = VecDeque::<(u64, NodeId)>::new();
        loop {
            let is_queue_next = match (queue.front(), heap.peek()) {
                (Some(queued), Some(Reverse(heaped))) => queued.0 <= heaped.0,
                (queued, _) => queued.is_some(),
            };
            let nearest =
                if is_queue_next { queue.pop_front() } else { heap.pop().map(|entry| entry.0) };
            let Some((bits, node)) = nearest else { return };
            let distance = f64::from_bits(bits);
            let is_stale = distance > labels.distances[node.index()];
            if is_stale || !may_enter(node) {
                continue;
            }
            for &(link, from) in self.entering(node) {
                // Most neighbours are settled, and this spares looking up their links' lengths.
                if distance + lengths.base >= labels.distances[from.index()] {
                    continue;
                }
                let extra = lengths.extra[link.index()];
                let further = distance + lengths.base + extra;
                if further < labels.distances[from.index()] {
                    labels.distances[from.index()] = further;
                    labels.next[from.index()] = Some(link);
                    if extra == 0.0 {
                        queue.push_back((further.to_bits(), from));
                    } else {
                        heap.push(Reverse((further.to_bits(), from)));
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use edn_graph::{Capacities, Topology};
    use rand::RngExt;

    use super::*;
    use crate::fixtures::rng;

    #[test]
    fn the_two_queues_find_what_a_plain_search_does() {
        for seed in 0..20 {
            let topology = Topology::named("er:40,0.1", seed).unwrap();
            let network = topology.to_network(Capacities::new().default_capacity(1.0)).unwrap();
            let mut rng = rng(seed);
            let extra: Vec<f64> =
                network.links().map(|_| rng.random_range(-2.0_f64..1.0).max(0.0)).collect();
            let lengths = Lengths { base: 0.1 * (seed % 3) as f64, extra: &extra };
            let target = network.nodes().next().unwrap();

            let mut labels = Labels::unreached(network.nodes().len());
            labels.distances[target.index()] = 0.0;
            Adjacency::new(&network, |_| true).search(
                &mut labels,
                [target].into_iter(),
                lengths,
                |_| true,
            );
            let plain = network.paths_to(target, None, |link| Some(lengths.of_link(link)));
            for node in network.nodes().filter(|&node| plain.distance(node).is_finite()) {
                let way: Vec<LinkId> = labels.way_from(&network, node).collect();
                assert!((lengths.of_links(&way) - plain.distance(node)).abs() < 1e-12);
                assert!((labels.distances[node.index()] - plain.distance(node)).abs() < 1e-12);
            }
        }
    }
}
