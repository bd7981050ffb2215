//! What the commands' arguments name: problems, plans and rows, none of which may be written to.

use std::path::{Path, PathBuf};

use edn_io::{Files, LoadedProblem, Outputs};
use edn_opt::{Plan, Problem};
use edn_report::wording;
use edn_task::Failure;

use crate::console::Console;
use crate::sampling::is_stdin;

/// The files that the standard streams are, where a shell has redirected them.
const STDIN_PATH: &str = "/dev/stdin";
const STDOUT_PATH: &str = "/dev/stdout";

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
    let loaded = loaded?;
    keep_from_stdout(&loaded.files)?;
    Ok(loaded)
}

/// Reads a plan, and warns if it was made for samples of other sizes.
pub(crate) fn read_plan(path: &Path, problem: &Problem, console: Console) -> Result<Plan, Failure> {
    keep_from_stdout(&[path])?;
    let plan = edn_io::read_plan(path, problem)?;
    if let Some(warning) = wording::other_sizes(problem, &plan) {
        console.warn(&warning);
    }
    Ok(plan)
}

/// Keeps stdout from the files that these arguments name, and returns them for other outputs to be kept from.
/// An argument may be a pattern, or `-` for stdin.
pub(crate) fn protect_rows(names: &[PathBuf]) -> Result<Vec<PathBuf>, Failure> {
    let file = |path: PathBuf| if is_stdin(&path) { STDIN_PATH.into() } else { path };
    let files = Vec::from_iter(Files::default().expand(names)?.into_iter().map(file));
    keep_from_stdout(&files)?;
    Ok(files)
}

/// Refuses to go on if what is printed would be added to one of these inputs, as after `>> FILE`.
pub(crate) fn keep_from_stdout(inputs: &[impl AsRef<Path>]) -> Result<(), Failure> {
    match Outputs::protecting(inputs).input_at(STDOUT_PATH) {
        Some(input) => {
            Err(Failure::in_file(input, "is an input, and stdout too; write to another file"))
        }
        None => Ok(()),
    }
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
