//! Reads the topology file named on the command line, or else takes GEANT, and finds its diameter.

#![allow(clippy::print_stdout, reason = "this is a program")]

use edn_graph::{Capacities, Topology};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let topology = match std::env::args().nth(1) {
        Some(path) => Topology::read(&std::fs::read(&path)?, &path)?,
        None => Topology::builtin("geant")?,
    };
    let network =
        topology.to_network(Capacities::new().default_capacity(10.0).bits_per_sample(8e6))?;
    let mut longest = 0;
    for to in network.nodes() {
        let paths = network.paths_to(to, None, |_link| Some(1.0));
        longest = network
            .nodes()
            .filter_map(|from| paths.path(from))
            .map(|path| path.len())
            .fold(longest, usize::max);
    }
    println!(
        "{} nodes, {} linked pairs, at most {longest} hops apart",
        topology.node_count(),
        topology.linked_pairs()
    );
    Ok(())
}
