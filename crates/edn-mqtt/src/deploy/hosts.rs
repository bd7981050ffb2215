//! The table that says on which machine each node runs.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::path::Path;

use edn_io::LoadedProblem;
use edn_text::{Frame, ReadOptions};

use crate::error::Error;

/// A host, and any port that is stated for it.
pub(super) type Address = (String, Option<u16>);

/// The headings that a first column may have.
const NODE_HEADINGS: [&str; 3] = ["node", "name", "station"];

/// The address of each node in a table of `node`, `host` and perhaps `port`. It needs no header.
pub(super) fn read(
    path: &Path,
    loaded: &LoadedProblem,
) -> Result<BTreeMap<String, Address>, Error> {
    let bytes = std::fs::read(path)
        .map_err(|error| Error::invalid(path, format!("cannot be read: {error}")))?;
    let frame =
        Frame::read(bytes, &ReadOptions::default()).map_err(|error| Error::invalid(path, error))?;
    let network = &loaded.problem.spec().network;
    let is_header = |cells: &[String]| {
        let names_nodes = |cell: &String| NODE_HEADINGS.contains(&cell.to_lowercase().as_str());
        cells.iter().any(names_nodes) && network.find(&cells[0]).is_err()
    };
    let cells = |row| (0..frame.width()).map(|at| frame.text(row, at).to_owned()).collect();
    let mut rows: Vec<(usize, Vec<String>)> =
        (0..frame.height()).map(|row| (frame.line(row), cells(row))).collect();
    // Without a number in it, a first row of data looks like a header.
    if let Some(first) = frame.headings().filter(|cells| !is_header(cells)) {
        rows.insert(0, (frame.line(0) - 1, first.to_vec()));
    }
    let [node_at, host_at, port_at] = [("node", 0), ("host", 1), ("port", 2)]
        .map(|(heading, usual)| frame.find_column(heading).unwrap_or(usual));

    let mut addresses = BTreeMap::new();
    for (line, cells) in rows {
        let fault = |cause: String| Error::invalid(path, format!("row {line}: {cause}"));
        let cell = |at: usize| cells.get(at).map_or("", String::as_str);
        let node = network.find(cell(node_at)).map_err(|error| fault(error.to_string()))?;
        let address = address(cell(host_at), cell(port_at)).map_err(fault)?;
        if addresses.insert(network.name(node).to_owned(), address).is_some() {
            return Err(fault(format!("`{}` has a host already; remove one", cell(node_at))));
        }
    }
    Ok(addresses)
}

/// The port may also follow the host, after a colon.
fn address(host: &str, port: &str) -> Result<Address, String> {
    let (host, port) = match host.rsplit_once(':') {
        Some(parts) if port.is_empty() && host.parse::<IpAddr>().is_err() => parts,
        _ => (host, port),
    };
    let host = host.trim_matches(['[', ']']);
    let is_name = host.starts_with(|c: char| c.is_ascii_alphanumeric())
        && host.chars().all(|c| c.is_ascii_alphanumeric() || ".-_".contains(c));
    if !is_name && host.parse::<IpAddr>().is_err() {
        return Err(format!("`{host}` is no host; write a name or an address after each node"));
    }
    match port.parse() {
        _ if port.is_empty() => Ok((host.into(), None)),
        Ok(port) if (1..u16::MAX).contains(&port) => Ok((host.into(), Some(port))),
        _ => Err(format!("`{port}` is no port; write a number from 1 to 65534")),
    }
}

/// The address of a host that is this machine's loopback.
pub(super) fn loopback(host: &str) -> Option<IpAddr> {
    let host = if host.eq_ignore_ascii_case("localhost") { "127.0.0.1" } else { host };
    host.parse().ok().filter(IpAddr::is_loopback)
}
