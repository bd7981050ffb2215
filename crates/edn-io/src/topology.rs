//! Topology files, whose formats `edn-graph` knows.

use std::path::Path;

use edn_graph::Topology;

use crate::error::Error;
use crate::files::Files;

/// Reads a topology file in any of the formats of [`Topology::read`].
///
/// # Errors
/// The file cannot be read, is past the limit on size, or is no topology.
pub fn read_topology(path: impl AsRef<Path>) -> Result<Topology, Error> {
    topology_in(&Files::default(), path.as_ref())
}

pub(crate) fn topology_in(files: &Files, path: &Path) -> Result<Topology, Error> {
    let bytes = files.bytes(path)?;
    Topology::read(&bytes, &path.to_string_lossy()).map_err(|error| Error::invalid(path, error))
}
