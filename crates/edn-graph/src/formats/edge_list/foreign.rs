//! Files that could be cut into links, and mean something else.

use std::collections::HashSet;

use edn_text::Row;

use super::columns::holds_amount;
use crate::error::Error;

/// How the files of other programs open, in lower case.
const OPENINGS: [(&str, &str); 16] = [
    ("*vertices", "a Pajek file"),
    ("*network", "a Pajek file"),
    ("%%matrixmarket", "a Matrix Market file"),
    ("digraph ", "a Graphviz file"),
    ("digraph{", "a Graphviz file"),
    ("strict graph", "a Graphviz file"),
    ("strict digraph", "a Graphviz file"),
    ("graph {", "a Graphviz file"),
    ("dl n=", "a UCINET file"),
    ("dl n =", "a UCINET file"),
    ("leda.graph", "a LEDA file"),
    ("nodedef>", "a GDF file"),
    ("topology: (", "a BRITE file"),
    ("p edge ", "a DIMACS file"),
    ("p max ", "a DIMACS file"),
    ("p sp ", "a DIMACS file"),
];

/// The cure for a file that is no edge list.
pub(super) const FORMATS_READ: &str = "the formats that are read are GraphML, GML, node-link JSON, \
    SNDlib, Rocketfuel, and edge lists such as `a b` or `a,b,10`";

fn refusal(line: usize, kind: &str) -> Error {
    Error::at_line(line, format!("this looks like {kind}; {FORMATS_READ}"))
}

/// Refuses a text that announces another format.
pub(super) fn check_opening(text: &str) -> Result<(), Error> {
    for (line, number) in text.lines().zip(1..) {
        let line = line.trim().to_lowercase();
        if let Some((_, kind)) = OPENINGS.iter().find(|(opening, _)| line.starts_with(opening)) {
            return Err(refusal(number, kind));
        }
        let is_comment = line.is_empty() || line.starts_with(['#', '%']) || line.starts_with("c ");
        if !is_comment {
            break;
        }
    }
    Ok(())
}

/// Refuses rows without a header that have the shape of another format.
pub(super) fn check_shape(text: &str, rows: &[Row]) -> Result<(), Error> {
    let Some((first, rest)) = rows.split_first() else { return Ok(()) };
    let kind = if rest.iter().all(|row| row.cells.len() > 2) && opens_with_counts(rows) {
        "counts of nodes and links and then their lists, as Inet writes"
    } else if is_adjacency_matrix(rows) {
        "an adjacency matrix"
    } else if lists_nodes_above_links(text, rows) {
        "a Trivial Graph Format file"
    } else if heads_neighbours_with_comments(text, rows) {
        "an LGL file"
    } else if rows.iter().all(|row| row.cell(0).ends_with(':') || row.cell(1) == "=") {
        "a list of settings"
    } else if rows.iter().all(|row| row.cells.len() > 2 && !is_amount_like(row)) {
        "no edge list, or one that needs the headings `from` and `to`"
    } else {
        return Ok(());
    };
    Err(refusal(first.line, kind))
}

fn is_amount_like(row: &Row) -> bool {
    holds_amount(row, 2) || row.cell(2).contains(|c: char| c.is_ascii_digit())
}

/// Whether the first row, `n m`, counts the nodes and the links that follow.
pub(super) fn opens_with_counts(rows: &[Row]) -> bool {
    let Some((first, rest)) = rows.split_first() else { return false };
    let [nodes, links] = &first.cells[..] else { return false };
    let (Ok(nodes), Ok(links)) = (nodes.parse::<usize>(), links.parse::<usize>()) else {
        return false;
    };
    let lists_nodes_first = rest.len().checked_sub(links) == Some(nodes);
    if links == 0 || !(rest.len() == links || lists_nodes_first) {
        return false;
    }
    let link_rows = &rest[rest.len() - links..];
    let named: HashSet<&str> =
        link_rows.iter().flat_map(|row| [row.cell(0), row.cell(1)]).collect();
    named.len() <= nodes
}

/// Whether the rows are a square with an empty diagonal, which is symmetric or holds only 0 and 1.
fn is_adjacency_matrix(rows: &[Row]) -> bool {
    let size = rows.len();
    if size < 3 || rows.iter().any(|row| row.cells.len() != size) {
        return false;
    }
    let entry = |i: usize, j: usize| rows[i].cell(j).parse::<f64>().ok();
    let pairs = || (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
    let is_symmetric = pairs().all(|(i, j)| entry(i, j).is_some() && entry(i, j) == entry(j, i));
    let is_binary = pairs().all(|(i, j)| matches!(entry(i, j), Some(0.0 | 1.0)));
    (0..size).all(|i| entry(i, i) == Some(0.0)) && (is_symmetric || is_binary)
}

/// Whether a lone `#` parts rows of `id label` from links between those ids.
fn lists_nodes_above_links(text: &str, rows: &[Row]) -> bool {
    let Some((_, divider)) = text.lines().zip(1..).find(|(line, _)| line.trim() == "#") else {
        return false;
    };
    let (nodes, links) = rows.split_at(rows.partition_point(|row| row.line < divider));
    let ids: HashSet<&str> = nodes.iter().map(|row| row.cell(0)).collect();
    ids.len() == nodes.len()
        && !links.is_empty()
        && links.iter().all(|row| ids.contains(row.cell(0)) && ids.contains(row.cell(1)))
}

/// Whether lines of `# node` head rows of `neighbour weight`, and some such node is a neighbour too.
fn heads_neighbours_with_comments(text: &str, rows: &[Row]) -> bool {
    let is_neighbour = |row: &Row| row.cells.len() <= 2 && holds_amount(row, 1);
    if !text.starts_with("# ") || !rows.iter().all(is_neighbour) {
        return false;
    }
    let neighbours: HashSet<&str> = rows.iter().map(|row| row.cell(0)).collect();
    let mut lines_and_next = text.lines().zip(text.lines().skip(1));
    lines_and_next.any(|(line, next)| {
        let Some(node) = line.strip_prefix("# ") else { return false };
        // An edge list may be grouped under the node that its links leave.
        neighbours.contains(node) && next.split_whitespace().next() != Some(node)
    })
}
