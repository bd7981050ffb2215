//! What the commands' arguments name: problems, plans and topologies.

use std::path::Path;

use edn_graph::Topology;
use edn_io::LoadedProblem;
pub(crate) use edn_io::read_plan;
use edn_opt::Problem;

use crate::console::Console;
use crate::failure::Failure;

pub(crate) const TOPOLOGY_HELP: &str = "A topology file, or one of: abilene, geant, er[:NODES,P], \
    bt[:BRANCHING,DEPTH], hc[:DIMENSIONS], star[:NODES], grid[:ROWS,COLUMNS], sw[:SIDE], \
    pa[:NODES,LINKS], dag[:LAYERS,WIDTH,P]";

/// Loads a problem and shows its warnings, even if it then fails.
pub(crate) fn load_problem(path: &Path, console: Console) -> Result<LoadedProblem, Failure> {
    let loaded = edn_io::read_problem(path);
    match &loaded {
        Ok(loaded) => console.warn_all(&loaded.warnings),
        Err(error) => console.warn_all(error.warnings()),
    }
    Ok(loaded?)
}

/// The problem alone, for a command that writes no file.
pub(crate) fn read_problem(path: &Path, console: Console) -> Result<Problem, Failure> {
    Ok(load_problem(path, console)?.problem)
}

/// The topology in a file or, if there is no such file, of a name.
pub(crate) fn find_topology(name: &str, seed: u64) -> Result<Topology, Failure> {
    if Path::new(name).is_file() || looks_like_a_path(name) {
        return Ok(edn_io::read_topology(name)?);
    }
    Topology::named(name, seed).map_err(|error| Failure::Input(error.to_string()))
}

/// Whether a name has a folder or an extension. The dot in `er:100,0.1` is no extension.
fn looks_like_a_path(name: &str) -> bool {
    name.contains(['/', '\\']) || (name.contains('.') && !name.contains(':'))
}
