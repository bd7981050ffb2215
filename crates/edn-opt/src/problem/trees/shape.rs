//! A tree of links from an origin, as it is grown, pruned and read.

use edn_graph::{LinkId, Network, NodeId};

/// Links that enter no node twice, each of which leaves the origin or a node that an earlier one enters.
#[derive(Debug, Clone)]
pub(crate) struct Shape<'a> {
    network: &'a Network,
    origin: NodeId,
    links: Vec<LinkId>,
    /// The link by which each node is entered.
    entries: Vec<Option<LinkId>>,
}

impl<'a> Shape<'a> {
    pub(crate) fn new(network: &'a Network, origin: NodeId) -> Self {
        Self { network, origin, links: Vec::new(), entries: vec![None; network.nodes().len()] }
    }

    /// The tree that a breadth-first search finds among `links`, which may enter a node several times.
    /// No node is further from the origin than it was. A tree's own links come out in one fixed order.
    pub(crate) fn among(network: &'a Network, origin: NodeId, mut links: Vec<LinkId>) -> Self {
        let tail = |link: &LinkId| network.ends(*link).0;
        links.sort_by_key(|link| (tail(link), *link));
        let mut shape = Self::new(network, origin);
        let mut node = origin;
        for searched in 0.. {
            let leaving = links[links.partition_point(|link| tail(link) < node)..].iter();
            for &link in leaving.take_while(|link| tail(link) == node) {
                if !shape.has(network.ends(link).1) {
                    shape.push(link);
                }
            }
            let Some(&link) = shape.links.get(searched) else { break };
            node = network.ends(link).1;
        }
        shape
    }

    pub(crate) fn links(&self) -> &[LinkId] {
        &self.links
    }

    pub(super) fn has(&self, node: NodeId) -> bool {
        node == self.origin || self.entries[node.index()].is_some()
    }

    /// The links of a path from the origin that the tree lacks. `None` if the path enters one of the
    /// tree's nodes by another link.
    pub(crate) fn missing_of<'p>(&self, path: &'p [LinkId]) -> Option<&'p [LinkId]> {
        let is_there =
            |link: &&LinkId| self.entries[self.network.ends(**link).1.index()] == Some(**link);
        let rest = &path[path.iter().take_while(is_there).count()..];
        (!rest.iter().any(|&link| self.has(self.network.ends(link).1))).then_some(rest)
    }

    /// Adds links that lead on from the tree, and enter none of its nodes.
    pub(crate) fn extend(&mut self, links: &[LinkId]) {
        links.iter().for_each(|&link| self.push(link));
    }

    /// Takes back all but the first `count` links.
    pub(super) fn truncate(&mut self, count: usize) {
        for link in self.links.drain(count..) {
            self.entries[self.network.ends(link).1.index()] = None;
        }
    }

    /// The part that earns most, where each node has a `prize` and each link a `price`. A branch that
    /// earns nothing is cut. The links come out in their fixed order.
    pub(super) fn pruned(
        &self,
        prize: impl Fn(NodeId) -> f64,
        price: impl Fn(LinkId) -> f64,
    ) -> Self {
        let mut earned_below = vec![0.0; self.entries.len()];
        let mut kept = Vec::new();
        for &link in self.links.iter().rev() {
            let (tail, head) = self.network.ends(link);
            let earned = prize(head) + earned_below[head.index()] - price(link);
            if earned > 0.0 {
                earned_below[tail.index()] += earned;
                kept.push(link);
            }
        }
        Self::among(self.network, self.origin, kept)
    }

    fn push(&mut self, link: LinkId) {
        self.entries[self.network.ends(link).1.index()] = Some(link);
        self.links.push(link);
    }
}

/// The way to a `destination` within the `links` of a tree, which come in order from its origin.
pub(crate) fn path_within(network: &Network, links: &[LinkId], destination: NodeId) -> Vec<LinkId> {
    let mut path = Vec::new();
    let mut node = destination;
    for &link in links.iter().rev() {
        let (tail, head) = network.ends(link);
        if head == node {
            path.push(link);
            node = tail;
        }
    }
    path.reverse();
    path
}
