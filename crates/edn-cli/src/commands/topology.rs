use std::path::Path;

use edn_graph::{Capacities, Topology};
use serde_json::json;

use crate::console::Console;
use crate::failure::Failure;
use crate::input::read_topology;
use crate::output::text::{Table, number};

pub(super) const NAMES: &str = "A topology file, or one of: abilene, geant, er[:NODES,P], bt[:BRANCHING,DEPTH], \
    hc[:DIMENSIONS], star[:NODES], grid[:ROWS,COLUMNS], sw[:SIDE], pa[:NODES,LINKS], dag[:LAYERS,WIDTH,P]";

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[arg(value_name = "FILE|NAME", help = NAMES)]
    topology: String,
    /// List the nodes, by the names that a problem can use
    #[arg(long)]
    nodes: bool,
}

/// The topology in a file or, if there is no such file, of a name.
pub(super) fn find(name: &str, seed: u64) -> Result<Topology, Failure> {
    let path = Path::new(name);
    if path.is_file() || name.contains(['/', '\\']) || (name.contains('.') && !name.contains(':')) {
        return read_topology(path);
    }
    Topology::named(name, seed).map_err(|error| Failure::Input(error.to_string()))
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let topology = find(&self.topology, seed)?;
        let network =
            topology.to_network(Capacities::new().default_capacity(1.0).bits_per_sample(1.0));
        let network =
            network.map_err(|error| Failure::in_file(Path::new(&self.topology), error))?;
        let format = topology.format().map_or("built-in".into(), |format| format.to_string());
        let placed = network.nodes().filter(|&node| network.position(node).is_some()).count();
        let (links, stated, in_bits) =
            (topology.link_count(), topology.links_with_capacity(), topology.links_with_speed());
        let mut result = json!({
            "format": format,
            "directed": topology.is_directed(),
            "nodes": topology.node_count(),
            "linked_pairs": topology.linked_pairs(),
            "links": links,
            "self_loops": topology.self_loops(),
            "links_with_capacity": stated,
            "links_with_speed": in_bits,
            "nodes_with_coordinates": placed,
            "components": topology.components(),
        });
        if self.nodes {
            result["node_list"] = network.nodes().map(|node| json!({ "name": network.name(node), "position": network.position(node) })).collect();
        }
        console.result(&result, || {
            let direction = if topology.is_directed() { "directed" } else { "undirected" };
            let mut lines = vec![
                format!("{}: {format}, {direction}", self.topology),
                format!("  nodes: {}, {placed} with coordinates", topology.node_count()),
                format!("  links: {links}, between {} pairs of nodes", topology.linked_pairs()),
                format!("  self-loops, which carry nothing: {}", topology.self_loops()),
                format!("  connected parts: {}", topology.components()),
            ];
            lines.extend(
                topology
                    .to_network(Capacities::new())
                    .err()
                    .map(|needs| format!("To use it in a problem: {needs}.")),
            );
            let row = |node| {
                let [x, y] = network
                    .position(node)
                    .map_or_else(Default::default, |position| position.map(number));
                [network.name(node).into(), x, y]
            };
            lines.extend(self.nodes.then(|| {
                format!("\n{}", Table::new(["Node", ">x", ">y"], network.nodes().map(row)))
                    .trim_end()
                    .into()
            }));
            lines.join("\n") + "\n"
        })?;
        topology.notes().iter().for_each(|note| console.warn(note));
        Ok(())
    }
}
