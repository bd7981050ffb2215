//! A map as it was read or generated, and what can be counted on it.

use std::collections::HashSet;

use petgraph::unionfind::UnionFind;

use crate::format::Format;
use crate::network::Network;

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
    /// Those of the notes that choosing a direction answers.
    pub(crate) notes_on_direction: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Node {
    pub(crate) id: String,
    pub(crate) label: Option<String>,
    /// The label as the file spells it, such as `K&ouml;ln`, where that differs.
    pub(crate) escaped_label: Option<String>,
    pub(crate) position: Option<[f64; 2]>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Link {
    /// Indices into the topology's nodes.
    pub(crate) ends: (usize, usize),
    pub(crate) directed: bool,
    pub(crate) capacity: Stated,
}

impl Link {
    pub(crate) fn is_loop(&self) -> bool {
        self.ends.0 == self.ends.1
    }
}

/// What a link says of its capacity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stated {
    Nothing,
    Samples(f64),
    BitsPerSecond(f64),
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
        let ends = self.links.iter().filter(|link| !link.is_loop()).map(|link| link.ends);
        let pairs: HashSet<_> = ends.map(|(a, b)| (a.min(b), a.max(b))).collect();
        pairs.len()
    }

    /// The number of links from a node to itself.
    pub fn self_loops(&self) -> usize {
        self.links.iter().filter(|link| link.is_loop()).count()
    }

    /// The number of links that state a capacity or a speed.
    pub fn links_with_capacity(&self) -> usize {
        self.links.iter().filter(|link| link.capacity != Stated::Nothing).count()
    }

    /// The number of links that state a speed in bit/s.
    pub fn links_with_speed(&self) -> usize {
        self.links.iter().filter(|link| matches!(link.capacity, Stated::BitsPerSecond(_))).count()
    }

    /// Whether any link states a capacity that is no speed, other than zero or no limit.
    pub fn has_plain_capacities(&self) -> bool {
        let is_plain = |link: &Link| matches!(link.capacity, Stated::Samples(capacity) if 0.0 < capacity && capacity < Network::UNLIMITED);
        self.links.iter().any(is_plain)
    }

    /// The number of parts that no link joins, whatever its direction.
    pub fn components(&self) -> usize {
        let mut parts = UnionFind::new(self.nodes.len());
        let mut count = self.nodes.len();
        for link in &self.links {
            let joins_two_parts = parts.union(link.ends.0, link.ends.1);
            if joins_two_parts {
                count -= 1;
            }
        }
        count
    }

    /// Whether any link runs one way only.
    pub fn is_directed(&self) -> bool {
        self.links.iter().any(|link| link.directed)
    }

    /// Makes every link one-way or every link two-way, whatever the file said, and withdraws the
    /// [`notes`](Self::notes) that doubt the direction.
    pub fn set_directed(&mut self, directed: bool) {
        self.notes.retain(|note| !self.notes_on_direction.contains(note));
        for link in &mut self.links {
            link.directed = directed;
        }
    }
}
