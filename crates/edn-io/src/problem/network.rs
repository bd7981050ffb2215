//! `[network]`: links that are listed, built in, or in a topology file.

use edn_graph::{Capacities, Format, MAX_NODES, Network, Topology};

use super::field::Field;
use crate::error::Error;
use crate::topology::topology_in;

const KEYS: &[&str] = &[
    "links",
    "builtin",
    "file",
    "nodes",
    "directed",
    "relay",
    "multicast",
    "max_utilization",
    "default_capacity",
    "bits_per_sample",
];
const NODE_KEYS: &[&str] = &["name", "x", "y"];
const LINK_KEYS: &[&str] = &["from", "to", "capacity"];

/// The network, and the rules for its use that the problem states.
#[derive(Debug)]
pub(super) struct NetworkSection {
    pub(super) network: Network,
    pub(super) relay: Option<bool>,
    pub(super) multicast: Option<bool>,
    pub(super) max_utilization: Option<f64>,
}

pub(super) fn read(section: Field) -> Result<NetworkSection, Error> {
    section.check_keys(KEYS)?;
    let mut network = match section.exactly_one(&["links", "builtin", "file"])? {
        ("links", links) => from_links(section, links)?,
        ("builtin", name) => {
            let topology = Topology::builtin(&name.name()?).map_err(|error| name.error(error))?;
            from_topology(section, name, topology)?
        }
        (_, file) => from_topology(section, file, topology_in(file.files(), &file.input_path()?)?)?,
    };
    for node in listed_nodes(section)? {
        place_node(&mut network, node)?;
    }
    Ok(NetworkSection {
        network,
        relay: section.optional("relay", Field::boolean)?,
        multicast: section.optional("multicast", Field::boolean)?,
        max_utilization: section.optional("max_utilization", Field::number)?,
    })
}

fn from_links(section: Field, links: Field) -> Result<Network, Error> {
    let directed = section.optional("directed", Field::boolean)?.unwrap_or(false);
    let default_capacity = section.optional("default_capacity", capacity)?;
    if let Some(bits) = section.get("bits_per_sample") {
        return Err(bits.error(
            "converts the speeds in a topology `file`; give listed links their capacity in samples",
        ));
    }

    let mut network = Network::new();
    for node in listed_nodes(section)? {
        network.add_node(&node.require("name")?.name()?);
    }
    for link in links.items()? {
        link.check_keys(LINK_KEYS)?;
        let from = link.require("from")?.name()?;
        let to = link.require("to")?.name()?;
        let Some(capacity) = link.optional("capacity", capacity)?.or(default_capacity) else {
            let cause = "this link needs a `capacity`, or the network a `default_capacity`";
            return Err(link.error(cause));
        };
        let added = if directed {
            network.add_link(&from, &to, capacity)
        } else {
            network.add_duplex(&from, &to, capacity)
        };
        added.map_err(|error| link.error(error))?;
    }
    if network.nodes().len() > MAX_NODES {
        let cause = format!("there are more than {MAX_NODES} nodes, which is the limit");
        return Err(links.error(cause));
    }
    Ok(network)
}

/// The network of a topology, which the field `origin` names.
fn from_topology(section: Field, origin: Field, mut topology: Topology) -> Result<Network, Error> {
    let name = origin.name()?;
    if let Some(directed) = section.optional("directed", Field::boolean)? {
        let problem_decides = matches!(
            topology.format(),
            Some(Format::EdgeList | Format::SndlibNative | Format::SndlibXml)
        );
        if problem_decides {
            topology.set_directed(directed);
        } else if directed != topology.is_directed() {
            section.warn(format!(
                "`directed` is passed over, because `{name}` says which way its links run"
            ));
        }
    }
    for note in topology.notes() {
        origin.warn(format!("{name}: {note}"));
    }
    topology.to_network(capacities(section)?).map_err(|error| {
        let culprit = match error {
            edn_graph::Error::BitsPerSample { .. } => section.get("bits_per_sample"),
            _ => None,
        };
        culprit.unwrap_or(origin).error(error)
    })
}

/// How to find the capacity of a topology's links that state none, or state a speed.
fn capacities(section: Field) -> Result<Capacities, Error> {
    let mut capacities = Capacities::new();
    if let Some(default) = section.optional("default_capacity", capacity)? {
        capacities = capacities.default_capacity(default);
    }
    if let Some(bits) = section.optional("bits_per_sample", Field::number)? {
        capacities = capacities.bits_per_sample(bits);
    }
    Ok(capacities)
}

fn capacity(field: Field) -> Result<f64, Error> {
    if field.is_infinity() || matches!(field.as_text(), Some("inf" | "unlimited")) {
        return Ok(Network::UNLIMITED);
    }
    let capacity = field.number()?;
    if capacity < 0.0 {
        return Err(field.error(format!("must be zero or more, and it is {capacity}")));
    }
    Ok(capacity)
}

/// The entries of `nodes`, with their keys checked.
fn listed_nodes(section: Field<'_>) -> Result<Vec<Field<'_>>, Error> {
    let Some(nodes) = section.get("nodes") else {
        return Ok(Vec::new());
    };
    nodes.list_of(|node| {
        node.check_keys(NODE_KEYS)?;
        Ok(node)
    })
}

/// Checks that a listed node is in the network, and gives it any coordinates that it has.
fn place_node(network: &mut Network, node: Field) -> Result<(), Error> {
    let name = node.require("name")?;
    let id = network.find(&name.name()?).map_err(|error| name.error(error))?;
    if node.get("x").is_some() || node.get("y").is_some() {
        let x = node.require("x")?.number()?;
        let y = node.require("y")?.number()?;
        network.set_position(id, [x, y]);
    }
    Ok(())
}
