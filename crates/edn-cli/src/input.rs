//! What the commands' arguments name: problems and plans.

use std::path::Path;

use edn_io::LoadedProblem;
pub(crate) use edn_io::read_plan;
use edn_opt::Problem;
use edn_task::Failure;

use crate::console::Console;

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
/// Why a command on a node's folder has failed.
pub(crate) fn network_failure(error: edn_mqtt::Error) -> Failure {
    match error {
        edn_mqtt::Error::Input(error) => error.into(),
        edn_mqtt::Error::Invalid { .. } => Failure::Input(error.to_string()),
        _ => Failure::Other(error.to_string()),
    }
}
