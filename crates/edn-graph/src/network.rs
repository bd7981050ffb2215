//! Named nodes and capacitated links.

use std::collections::{BTreeMap, HashMap};

use petgraph::Direction;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::error::Error;

/// A node of one [`Network`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) NodeIndex);

/// A directed link of one [`Network`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkId(pub(crate) EdgeIndex);

impl NodeId {
    /// The node's place in [`Network::nodes`].
    #[inline]
    pub fn index(self) -> usize {
        self.0.index()
    }
}

impl LinkId {
    /// The link's place in [`Network::links`].
    #[inline]
    pub fn index(self) -> usize {
        self.0.index()
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    name: String,
    position: Option<[f64; 2]>,
}

/// Named nodes, and at most one link with a capacity for each ordered pair of them.
///
/// A method that takes an id panics if it comes from a larger network.
#[derive(Debug, Clone, Default)]
pub struct Network {
    pub(crate) graph: DiGraph<Node, f64>,
    by_name: HashMap<String, NodeId>,
    by_alias: BTreeMap<String, Vec<NodeId>>,
    by_ends: HashMap<(NodeId, NodeId), LinkId>,
}

impl Network {
    /// The capacity of a link that has no limit, which a file writes as `inf`.
    ///
    /// It is finite, so that it survives arithmetic and JSON. It is just below the magnitudes that
    /// planning refuses, and far above any load. Parallel links add nothing to it.
    pub const UNLIMITED: f64 = 1e29;

    /// A network with no nodes.
    pub fn new() -> Self {
        Self::default()
    }

    /// The node with this name, which is added if it is new.
    pub fn add_node(&mut self, name: &str) -> NodeId {
        if let Some(&node) = self.by_name.get(name) {
            return node;
        }
        let node = NodeId(self.graph.add_node(Node { name: name.into(), position: None }));
        self.by_name.insert(name.into(), node);
        node
    }

    /// Adds a link in one direction, and any node that is new. Parallel links add up, and a link
    /// from a node to itself is left out.
    ///
    /// # Errors
    /// The capacity is negative or not finite.
    pub fn add_link(&mut self, from: &str, to: &str, capacity: f64) -> Result<(), Error> {
        let from = self.add_node(from);
        let to = self.add_node(to);
        self.add_capacity(from, to, capacity)
    }

    /// Adds a link that has `capacity` in each direction.
    ///
    /// # Errors
    /// The capacity is negative or not finite.
    pub fn add_duplex(&mut self, a: &str, b: &str, capacity: f64) -> Result<(), Error> {
        self.add_link(a, b, capacity)?;
        self.add_link(b, a, capacity)
    }

    /// Widens the link from one node to another, which is added if it is new.
    pub(crate) fn add_capacity(
        &mut self,
        from: NodeId,
        to: NodeId,
        capacity: f64,
    ) -> Result<(), Error> {
        check_capacity(capacity)?;
        if from == to {
            return Ok(());
        }
        let add_link = || LinkId(self.graph.add_edge(from.0, to.0, 0.0));
        let link = *self.by_ends.entry((from, to)).or_insert_with(add_link);
        let wider = self.capacity(link).max(capacity);
        let total = if wider == Self::UNLIMITED { wider } else { self.capacity(link) + capacity };
        self.set_capacity(link, total)
    }

    /// Replaces a link's capacity.
    ///
    /// # Errors
    /// The capacity is negative or not finite.
    pub fn set_capacity(&mut self, link: LinkId, capacity: f64) -> Result<(), Error> {
        check_capacity(capacity)?;
        self.graph[link.0] = capacity;
        Ok(())
    }

    /// Places a node at `[x, y]`, which on a map is `[longitude, latitude]`.
    pub fn set_position(&mut self, node: NodeId, position: [f64; 2]) {
        self.graph[node.0].position = Some(position);
    }

    pub(crate) fn has_node(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    /// Lets [`find`](Self::find) know a node by an id or label from its file.
    pub(crate) fn add_alias(&mut self, alias: &str, node: NodeId) {
        let nodes = self.by_alias.entry(alias.into()).or_default();
        if nodes.last() != Some(&node) {
            nodes.push(node);
        }
    }

    /// The node with this name or, in a network read from a file, this id or label.
    ///
    /// # Errors
    /// No node matches, or several do; the error suggests what to write.
    pub fn find(&self, name: &str) -> Result<NodeId, Error> {
        if let Some(&node) = self.by_name.get(name) {
            return Ok(node);
        }
        match self.by_alias.get(name).map(Vec::as_slice) {
            Some(&[node]) => Ok(node),
            Some(nodes) => {
                let candidates = nodes.iter().map(|&node| self.name(node).into()).collect();
                Err(Error::AmbiguousNode { name: name.into(), candidates })
            }
            None => {
                let names = self.nodes().map(|node| self.name(node));
                Err(Error::UnknownNode { name: name.into(), hint: edn_text::suggest(name, names) })
            }
        }
    }

    /// The nodes, in the order of their addition.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = NodeId> + use<> {
        self.graph.node_indices().map(NodeId)
    }

    /// The links, in the order of their addition.
    pub fn links(&self) -> impl ExactSizeIterator<Item = LinkId> + use<> {
        self.graph.edge_indices().map(LinkId)
    }

    /// A node's name, which no other node has.
    pub fn name(&self, node: NodeId) -> &str {
        &self.graph[node.0].name
    }

    /// A node's coordinates, if it has any.
    pub fn position(&self, node: NodeId) -> Option<[f64; 2]> {
        self.graph[node.0].position
    }

    /// The link from one node to another, if there is one.
    pub fn link(&self, from: NodeId, to: NodeId) -> Option<LinkId> {
        self.by_ends.get(&(from, to)).copied()
    }

    /// The link between the nodes that two names [find](Self::find), if the network has them and it.
    pub fn find_link(&self, from: &str, to: &str) -> Option<LinkId> {
        self.link(self.find(from).ok()?, self.find(to).ok()?)
    }

    /// The node that a link leaves, and the node that it enters.
    #[inline]
    pub fn ends(&self, link: LinkId) -> (NodeId, NodeId) {
        let edge = &self.graph.raw_edges()[link.index()];
        (NodeId(edge.source()), NodeId(edge.target()))
    }

    /// A link's capacity.
    #[inline]
    pub fn capacity(&self, link: LinkId) -> f64 {
        self.graph[link.0]
    }

    /// The links that enter a node.
    pub fn links_into(&self, node: NodeId) -> impl Iterator<Item = LinkId> {
        self.graph.edges_directed(node.0, Direction::Incoming).map(|edge| LinkId(edge.id()))
    }
}

pub(crate) fn check_capacity(value: f64) -> Result<(), Error> {
    if value.is_finite() && value >= 0.0 { Ok(()) } else { Err(Error::Capacity { value }) }
}
