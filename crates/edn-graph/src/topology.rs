use std::collections::{HashMap, HashSet};

use petgraph::unionfind::UnionFind;

use crate::error::Error;
use crate::format::Format;
use crate::network::{Network, check_capacity};

/// A map as a file or a generator gives it.
///
/// Labels may repeat, and links may be parallel, be loops, or state no capacity.
/// [`to_network`](Self::to_network) settles all of that.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Topology {
    pub(crate) nodes: Vec<Node>,
    pub(crate) links: Vec<Link>,
    pub(crate) format: Option<Format>,
    pub(crate) notes: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Node {
    pub(crate) id: String,
    pub(crate) label: Option<String>,
    pub(crate) position: Option<[f64; 2]>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Link {
    pub(crate) ends: (usize, usize),
    pub(crate) directed: bool,
    pub(crate) capacity: Stated,
}

/// What a link says of its capacity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stated {
    Nothing,
    Samples(f64),
    BitsPerSecond(f64),
}

/// How to give a capacity, in samples per unit of time, to links that do not state one.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Capacities {
    default_capacity: Option<f64>,
    bits_per_sample: Option<f64>,
}

impl Capacities {
    /// No rule: every link must state its own.
    pub fn new() -> Self {
        Self::default()
    }

    /// The capacity of links that state neither a capacity nor a speed.
    #[must_use]
    pub fn default_capacity(self, capacity: f64) -> Self {
        Self { default_capacity: Some(capacity), ..self }
    }

    /// The size of a sample, which turns a speed in bit/s into samples per second.
    #[must_use]
    pub fn bits_per_sample(self, bits: f64) -> Self {
        Self { bits_per_sample: Some(bits), ..self }
    }
}

impl Topology {
    /// Nodes `n0`, `n1`, …, and links without capacities.
    pub(crate) fn numbered(
        nodes: usize,
        directed: bool,
        pairs: impl IntoIterator<Item = (usize, usize)>,
    ) -> Self {
        let link = |ends| Link { ends, directed, capacity: Stated::Nothing };
        Self {
            nodes: (0..nodes).map(|i| Node { id: format!("n{i}"), ..Node::default() }).collect(),
            links: pairs.into_iter().map(link).collect(),
            ..Self::default()
        }
    }

    /// The format of the file that this was read from.
    pub fn format(&self) -> Option<Format> {
        self.format
    }

    /// What the reader assumed or passed over, in sentences for the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// The number of links as listed, with parallel links and loops.
    pub fn link_count(&self) -> usize {
        self.links.len()
    }

    /// The number of unordered pairs of distinct nodes that a link joins.
    pub fn linked_pairs(&self) -> usize {
        let ends = self.links.iter().map(|link| link.ends).filter(|(a, b)| a != b);
        ends.map(|(a, b)| (a.min(b), a.max(b))).collect::<HashSet<_>>().len()
    }

    /// The number of links from a node to itself.
    pub fn self_loops(&self) -> usize {
        self.links.iter().filter(|link| link.ends.0 == link.ends.1).count()
    }

    /// The number of links that state a capacity or a speed.
    pub fn links_with_capacity(&self) -> usize {
        self.links.iter().filter(|link| link.capacity != Stated::Nothing).count()
    }

    /// The number of links that state a speed in bit/s.
    pub fn links_with_speed(&self) -> usize {
        self.links.iter().filter(|link| matches!(link.capacity, Stated::BitsPerSecond(_))).count()
    }

    /// The number of parts that no link joins, whatever its direction.
    pub fn components(&self) -> usize {
        let mut parts = UnionFind::new(self.nodes.len());
        self.nodes.len()
            - self.links.iter().filter(|link| parts.union(link.ends.0, link.ends.1)).count()
    }

    /// Whether any link runs one way only.
    pub fn is_directed(&self) -> bool {
        self.links.iter().any(|link| link.directed)
    }

    /// Makes every link one-way or every link two-way, whatever the file said.
    pub fn set_directed(&mut self, directed: bool) {
        self.links.iter_mut().for_each(|link| link.directed = directed);
    }

    /// The network that this map describes.
    ///
    /// A node's name is its label, or its id if it has none. A label that could also mean another
    /// node becomes `label#id`. Parallel links add up, and loops are left out.
    ///
    /// # Errors
    /// `capacities` holds a bad number, or leaves links without a capacity.
    pub fn to_network(&self, capacities: Capacities) -> Result<Network, Error> {
        let Capacities { default_capacity, bits_per_sample } = capacities;
        default_capacity.map(check_capacity).transpose()?;
        if let Some(value) = bits_per_sample.filter(|&bits| !(bits.is_finite() && bits > 0.0)) {
            return Err(Error::BitsPerSample { value });
        }
        let mut network = self.named_nodes();
        let nodes: Vec<_> = network.nodes().collect();
        let (mut unstated, mut in_bits) = (0, 0);
        for link in self.links.iter().filter(|link| link.ends.0 != link.ends.1) {
            let (capacity, missing) = match link.capacity {
                Stated::Samples(capacity) => (Some(capacity), &mut unstated),
                Stated::Nothing => (default_capacity, &mut unstated),
                Stated::BitsPerSecond(speed) => {
                    (bits_per_sample.map(|bits| speed / bits), &mut in_bits)
                }
            };
            let Some(capacity) = capacity else {
                *missing += 1;
                continue;
            };
            let (from, to) = (nodes[link.ends.0], nodes[link.ends.1]);
            network.join((from, to), capacity)?;
            if !link.directed {
                network.join((to, from), capacity)?;
            }
        }
        if unstated + in_bits > 0 {
            return Err(Error::MissingCapacities { unstated, in_bits, links: self.links.len() });
        }
        Ok(network)
    }

    fn named_nodes(&self) -> Network {
        fn aliases(node: &Node) -> impl Iterator<Item = &String> {
            [&node.id].into_iter().chain(node.label.iter().filter(|&label| *label != node.id))
        }
        let mut meanings = HashMap::<&str, usize>::new();
        for alias in self.nodes.iter().flat_map(aliases) {
            *meanings.entry(alias).or_default() += 1;
        }
        let mut network = Network::new();
        for (index, node) in self.nodes.iter().enumerate() {
            let mut name = node.label.as_ref().unwrap_or(&node.id).clone();
            if meanings[name.as_str()] > 1 {
                name = format!("{name}#{}", node.id);
                while meanings.contains_key(name.as_str()) {
                    name.push('\'');
                }
            }
            // Ids and labels with `#` in them can collide even so.
            let mut id = network.add_node(&name);
            while id.index() != index {
                name.push('\'');
                id = network.add_node(&name);
            }
            aliases(node).for_each(|alias| network.add_alias(alias, id));
            if let Some(position) = node.position {
                network.set_position(id, position);
            }
        }
        network
    }
}
