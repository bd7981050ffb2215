//! A problem's `[network]` and `[routing]`.

use std::path::Path;

use edn_graph::{Capacities, Format, MAX_NODES, Network, Topology};
use edn_opt::Routing;

use super::fields::Field;
use super::file::read_bytes;
use crate::console::Console;
use crate::failure::Failure;

pub(super) const KEYS: &[&str] = &[
    "links",
    "builtin",
    "file",
    "nodes",
    "directed",
    "relay",
    "max_utilization",
    "default_capacity",
    "bits_per_sample",
];

pub(crate) fn read_topology(path: &Path) -> Result<Topology, Failure> {
    Topology::read(&read_bytes(path)?, &path.to_string_lossy())
        .map_err(|error| Failure::in_file(path, error))
}

pub(super) fn network(table: Field, console: Console) -> Result<Network, Failure> {
    let directed = table.optional("directed", Field::flag)?;
    let default_capacity = table.optional("default_capacity", capacity)?;
    let mut network = match table.exactly_one(&["links", "builtin", "file"])? {
        ("links", links) => inline(table, links, directed.unwrap_or(false), default_capacity)?,
        (key, field) => {
            let mut topology = match key {
                "builtin" => {
                    Topology::builtin(&field.name()?).map_err(|error| field.failure(error))?
                }
                _ => read_topology(&field.path()?)?,
            };
            let name = field.name()?;
            match directed.filter(|&directed| directed != topology.is_directed()) {
                Some(directed) if topology.format() == Some(Format::EdgeList) => {
                    topology.set_directed(directed)
                }
                Some(_) => console.warn(&format!(
                    "`directed` is passed over, because `{name}` says which way its links run"
                )),
                None => {}
            }
            topology.notes().iter().for_each(|note| console.warn(&format!("{name}: {note}")));
            let capacities = default_capacity
                .map_or(Capacities::new(), |capacity| Capacities::new().default_capacity(capacity));
            let bits = table.optional("bits_per_sample", Field::number)?;
            topology
                .to_network(bits.map_or(capacities, |bits| capacities.bits_per_sample(bits)))
                .map_err(|error| match error {
                    edn_graph::Error::BitsPerSample { .. } => {
                        table.get("bits_per_sample").unwrap_or(field).failure(error)
                    }
                    _ => field.failure(error),
                })?
        }
    };
    table.optional("nodes", |nodes| {
        nodes.each(|node| {
            let name = node.table(&["name", "x", "y"])?.require("name")?;
            let found = network.find(&name.name()?).map_err(|error| name.failure(error))?;
            if node.get("x").or(node.get("y")).is_some() {
                network.set_position(
                    found,
                    [node.require("x")?.number()?, node.require("y")?.number()?],
                );
            }
            Ok(())
        })
    })?;
    Ok(network)
}

fn capacity(field: Field) -> Result<f64, Failure> {
    let value = field.number()?;
    if value >= 0.0 {
        Ok(value)
    } else {
        Err(field.failure(format!("must be zero or more, and it is {value}")))
    }
}

fn inline(
    table: Field,
    links: Field,
    directed: bool,
    default_capacity: Option<f64>,
) -> Result<Network, Failure> {
    if let Some(bits) = table.get("bits_per_sample") {
        return Err(bits.failure(
            "converts the speeds in a topology `file`; give listed links their capacity in samples",
        ));
    }
    let mut network = Network::new();
    table.optional("nodes", |nodes| {
        nodes.each(|node| {
            Ok(network.add_node(&node.table(&["name", "x", "y"])?.require("name")?.name()?))
        })
    })?;
    links.each(|link| {
        link.table(&["from", "to", "capacity"])?;
        let (from, to) = (link.require("from")?.name()?, link.require("to")?.name()?);
        let missing =
            || link.failure("this link needs a `capacity`, or the network a `default_capacity`");
        let capacity =
            link.optional("capacity", capacity)?.or(default_capacity).ok_or_else(missing)?;
        let added = if directed {
            network.add_link(&from, &to, capacity)
        } else {
            network.add_duplex(&from, &to, capacity)
        };
        added.map_err(|error| link.failure(error))
    })?;
    if network.nodes().len() > MAX_NODES {
        return Err(
            links.failure(format!("there are more than {MAX_NODES} nodes, which is the limit"))
        );
    }
    Ok(network)
}

pub(super) fn routing(table: Field) -> Result<Routing, Failure> {
    table.table(&["k_shortest", "max_hops", "paths"])?;
    let mut routing = Routing::default();
    routing.k_shortest = table.optional("k_shortest", Field::count)?;
    routing.max_hops = table.optional("max_hops", Field::count)?;
    routing.paths = table.optional("paths", |paths| paths.each(|path| path.each(Field::name)))?;
    Ok(routing)
}
