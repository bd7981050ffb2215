//! From a topology to a network: a unique name for each node, and a capacity for each link.

use std::collections::{HashMap, HashSet};

use crate::error::Error;
use crate::format::Format;
use crate::network::{Network, NodeId, check_capacity};
use crate::topology::{Node, Stated, Topology};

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

    fn check(self) -> Result<(), Error> {
        if let Some(capacity) = self.default_capacity {
            check_capacity(capacity)?;
        }
        if let Some(bits) = self.bits_per_sample
            && !(bits.is_finite() && bits > 0.0)
        {
            return Err(Error::BitsPerSample { value: bits });
        }
        Ok(())
    }

    /// A link's capacity in samples per unit of time, if these rules give it one.
    fn resolve(self, stated: Stated) -> Option<f64> {
        match stated {
            Stated::Samples(capacity) => Some(capacity),
            Stated::BitsPerSecond(speed) => self.bits_per_sample.map(|bits| speed / bits),
            Stated::Nothing => self.default_capacity,
        }
    }
}

impl Topology {
    /// The network that this map describes.
    ///
    /// A node's name is its label, or its id if it has none. A label that could also mean another
    /// node becomes `label#id`, unless all labels differ and the ids only number the nodes.
    /// Parallel links add up, and loops are left out.
    ///
    /// # Errors
    /// `capacities` holds a bad number, or leaves links without a capacity.
    pub fn to_network(&self, capacities: Capacities) -> Result<Network, Error> {
        capacities.check()?;
        let mut network = Network::new();
        let nodes = self.add_nodes_to(&mut network);
        self.add_links_to(&mut network, &nodes, capacities)?;
        Ok(network)
    }

    fn add_nodes_to(&self, network: &mut Network) -> Vec<NodeId> {
        let mut alias_counts = HashMap::new();
        for alias in self.nodes.iter().flat_map(aliases) {
            *alias_counts.entry(alias).or_default() += 1;
        }
        let labels_win = self.ids_are_indices() && self.plain_names_differ();
        let mut ids = Vec::new();
        for node in &self.nodes {
            let qualified = unambiguous_name(node, &alias_counts);
            let mut name = if labels_win { plain_name(node).into() } else { qualified.clone() };
            // Ids and labels with `#` in them can collide even so.
            while network.has_node(&name) {
                name.push('\'');
            }
            let id = network.add_node(&name);
            for alias in
                aliases(node).chain([qualified.as_str()]).chain(node.escaped_label.as_deref())
            {
                network.add_alias(alias, id);
            }
            if let Some(position) = node.position {
                network.set_position(id, position);
            }
            ids.push(id);
        }
        ids
    }

    /// Whether the writer made the ids up: always in GML, and elsewhere if they count the nodes,
    /// as `0`, `1`, … or `n0`, `n1`, … do.
    fn ids_are_indices(&self) -> bool {
        let index = |node: &Node| node.id.trim_start_matches('n').parse::<usize>().ok();
        let count_from =
            |first| self.nodes.iter().zip(first..).all(|(node, i)| index(node) == Some(i));
        self.format == Some(Format::Gml) || count_from(0) || count_from(1)
    }

    fn plain_names_differ(&self) -> bool {
        let mut seen = HashSet::new();
        self.nodes.iter().all(|node| seen.insert(plain_name(node)))
    }

    fn add_links_to(
        &self,
        network: &mut Network,
        nodes: &[NodeId],
        capacities: Capacities,
    ) -> Result<(), Error> {
        // The links left without a capacity, by what they state.
        let mut unstated = 0;
        let mut in_bits = 0;
        for link in self.links.iter().filter(|link| !link.is_loop()) {
            let Some(capacity) = capacities.resolve(link.capacity) else {
                if link.capacity == Stated::Nothing {
                    unstated += 1;
                } else {
                    in_bits += 1;
                }
                continue;
            };
            let from = nodes[link.ends.0];
            let to = nodes[link.ends.1];
            network.add_capacity(from, to, capacity)?;
            if !link.directed {
                network.add_capacity(to, from, capacity)?;
            }
        }
        if unstated + in_bits > 0 {
            return Err(Error::MissingCapacities { unstated, in_bits, links: self.links.len() });
        }
        Ok(())
    }
}

/// What a user may call a node: its id, and its label if that differs.
fn aliases(node: &Node) -> impl Iterator<Item = &str> {
    let label = node.label.as_deref().filter(|&label| label != node.id);
    std::iter::once(node.id.as_str()).chain(label)
}

/// The node's label, or failing that its id.
fn plain_name(node: &Node) -> &str {
    node.label.as_deref().unwrap_or(&node.id)
}

/// The node's plain name, extended until it is no other node's alias.
fn unambiguous_name(node: &Node, alias_counts: &HashMap<&str, usize>) -> String {
    let plain = plain_name(node);
    if alias_counts[plain] == 1 {
        return plain.into();
    }
    let mut name = format!("{plain}#{}", node.id);
    while alias_counts.contains_key(name.as_str()) {
        name.push('\'');
    }
    name
}
