//! A topology by its file or its name.

use std::path::Path;

use edn_graph::Topology;

use crate::failure::Failure;

/// The topology in a file or, if there is no such file, of a name.
///
/// # Errors
/// The file cannot be read, or no topology has the name.
pub fn find_topology(name: &str, seed: u64) -> Result<Topology, Failure> {
    if Path::new(name).is_file() || looks_like_a_path(name) {
        return Ok(edn_io::read_topology(name)?);
    }
    Topology::named(name, seed).map_err(|error| Failure::Input(error.to_string()))
}

/// Whether a name has a folder or an extension. The dot in `er:100,0.1` is no extension.
fn looks_like_a_path(name: &str) -> bool {
    name.contains(['/', '\\']) || (name.contains('.') && !name.contains(':'))
}
