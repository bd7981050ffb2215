//! GraphML, with the labels and coordinates that yEd draws.

use std::collections::{HashMap, HashSet};

use roxmltree::Node as Element;

use super::draft::Draft;
use super::record::{Record, is_among, is_true};
use super::xml::{Lines, children, text_of};
use crate::error::Error;
use crate::format::Format;

pub(super) fn read(root: Element, lines: &Lines) -> Result<Draft, Error> {
    let mut graphs = children(root, "graph");
    let graph = graphs.next().ok_or(Error::Empty)?;
    if let Some(second) = graphs.next() {
        return Err(lines.of(second).error("a second graph starts here; keep one to a file"));
    }
    let nodes = graph.descendants().filter(|element| element.tag_name().name() == "node");
    let mut reader = Reader {
        lines,
        keys: Keys::declared_in(root),
        node_ids: nodes.filter_map(|node| node.attribute("id")).collect(),
        draft: Draft::new(Format::GraphMl),
        arrowless_arcs: 0,
    };
    reader.read_graph(graph, false)?;

    let Reader { mut draft, arrowless_arcs, .. } = reader;
    if arrowless_arcs > 0 {
        draft.note_on_direction(format!(
            "{arrowless_arcs} links are drawn without arrows, but the file makes them one-way; \
             write `edgedefault=\"undirected\"` in it if they run both ways"
        ));
    }
    Ok(draft)
}

/// The declared attributes. A key's id varies from file to file, so they go by their names.
#[derive(Default)]
struct Keys<'a> {
    names: HashMap<&'a str, &'a str>,
    /// By the kind of element and the attribute's name in lower case.
    defaults: HashMap<(&'a str, String), String>,
}

impl<'a> Keys<'a> {
    /// The attributes that a default can supply. A label shared by default would name nothing.
    const DEFAULTED: [&'static str; 10] =
        ["capacity", "linkspeedraw", "bps", "longitude", "lon", "lng", "latitude", "lat", "x", "y"];

    fn declared_in(root: Element<'a, '_>) -> Self {
        let mut keys = Self::default();
        for key in children(root, "key") {
            let id = key.attribute("id").unwrap_or_default();
            let name = key.attribute("attr.name").unwrap_or(id);
            keys.names.insert(id, name);
            if let Some(default) = children(key, "default").next()
                && is_among(name, &Self::DEFAULTED)
            {
                let owner = key.attribute("for").unwrap_or("all");
                keys.defaults.insert((owner, name.to_lowercase()), text_of(default));
            }
        }
        keys
    }

    fn record(&self, element: Element, lines: &Lines) -> Record {
        let mut record = Record::new(lines.of(element));
        for data in children(element, "data") {
            let key = data.attribute("key").unwrap_or_default();
            record.set(self.names.get(key).unwrap_or(&key), &text_of(data));
        }
        for owner in [element.tag_name().name(), "all"] {
            for name in Self::DEFAULTED {
                if let Some(default) = self.defaults.get(&(owner, name.into()))
                    && record.get(name).is_none()
                {
                    record.set(name, default);
                }
            }
        }
        record
    }
}

struct Reader<'a> {
    lines: &'a Lines,
    keys: Keys<'a>,
    node_ids: HashSet<&'a str>,
    draft: Draft,
    /// The one-way links that yEd draws as plain lines.
    arrowless_arcs: usize,
}

impl Reader<'_> {
    /// Reads a graph and those nested in it. One without an `edgedefault` takes its parent's.
    fn read_graph(&mut self, graph: Element, parent_is_directed: bool) -> Result<(), Error> {
        let stated = graph.attribute("edgedefault").map(|default| default == "directed");
        let directed = stated.unwrap_or(parent_is_directed);
        for element in graph.children() {
            match element.tag_name().name() {
                "node" => self.read_node(element)?,
                "edge" => self.read_edge(element, directed)?,
                "hyperedge" => {
                    let cause = "replace this hyperedge by a node with links";
                    return Err(self.lines.of(element).error(cause));
                }
                _ => continue,
            }
            for nested in children(element, "graph") {
                self.read_graph(nested, directed)?;
            }
        }
        Ok(())
    }

    fn read_node(&mut self, node: Element) -> Result<(), Error> {
        let mut record = self.keys.record(node, self.lines);
        // A caption never takes over an id, by which a problem may name another node.
        let mut captions = drawn(node, "NodeLabel").map(|label| caption(&text_of(label)));
        if record.label().is_none()
            && let Some(caption) = captions.find(|caption| !caption.is_empty())
            && !self.node_ids.contains(caption.as_str())
        {
            record.set("label", &caption);
        }
        if record.place_in_drawing().is_none()
            && let Some(geometry) = drawn(node, "Geometry").next()
        {
            record.set("x", geometry.attribute("x").unwrap_or_default());
            record.set("y", geometry.attribute("y").unwrap_or_default());
        }
        self.draft.node(node.attribute("id").unwrap_or_default(), &record)
    }

    fn read_edge(&mut self, edge: Element, graph_is_directed: bool) -> Result<(), Error> {
        let directed = edge.attribute("directed").map_or(graph_is_directed, is_true);
        let is_plain_line = |arrows: Element| {
            ["source", "target"].iter().all(|&end| arrows.attribute(end) == Some("none"))
        };
        if directed && drawn(edge, "Arrows").any(is_plain_line) {
            self.arrowless_arcs += 1;
        }
        let ends = ["source", "target"].map(|end| edge.attribute(end).unwrap_or_default());
        self.draft.link(ends, Some(directed), &self.keys.record(edge, self.lines))
    }
}

/// The parts with this name of yEd's drawing of a node or an edge.
fn drawn<'a, 'i>(owner: Element<'a, 'i>, name: &str) -> impl Iterator<Item = Element<'a, 'i>> {
    let parts = children(owner, "data").flat_map(|data| data.descendants());
    parts.filter(move |part| part.tag_name().name() == name)
}

/// A drawn label on one line.
fn caption(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}
