//! GraphML.

use std::collections::HashMap;

use roxmltree::Node;

use super::draft::{Draft, Record};
use super::xml::{Lines, children};
use crate::error::Error;
use crate::format::Format;

pub(super) fn read(root: Node, lines: &Lines) -> Result<Draft, Error> {
    // A key's id varies from file to file, so attributes go by the name that the key declares.
    let mut names = HashMap::new();
    let mut defaults = HashMap::new();
    for key in children(root, "key") {
        let id = key.attribute("id").unwrap_or_default();
        let name = key.attribute("attr.name").unwrap_or(id);
        names.insert(id, name);
        if let Some(default) = children(key, "default").find_map(|default| default.text()) {
            defaults.insert((key.attribute("for").unwrap_or("all"), name), default);
        }
    }
    let record = |element: Node| {
        let mut record = Record::new(lines.of(element));
        for name in ["id", "source", "target", "directed"] {
            record.set(name, element.attribute(name).unwrap_or_default());
        }
        for data in children(element, "data") {
            let key = data.attribute("key").unwrap_or_default();
            record.set(names.get(key).unwrap_or(&key), data.text().unwrap_or_default());
        }
        for name in ["capacity", "LinkSpeedRaw"] {
            let default = ["edge", "all"].iter().find_map(|&owner| defaults.get(&(owner, name)));
            record.set(name, default.unwrap_or(&""));
        }
        record
    };

    let mut graphs = children(root, "graph");
    let graph = graphs.next().ok_or(Error::Empty)?;
    if let Some(second) = graphs.next() {
        return Err(lines.of(second).error("a second graph starts here; keep one to a file"));
    }
    let mut draft = Draft::new(Format::GraphMl);
    draft.directed = graph.attribute("edgedefault") == Some("directed");
    for element in graph.descendants() {
        if element.parent().is_some_and(|parent| parent.tag_name().name() == "graph") {
            match element.tag_name().name() {
                "node" => draft.node(&record(element))?,
                "edge" => draft.link(&record(element))?,
                "hyperedge" => {
                    return Err(lines
                        .of(element)
                        .error("replace this hyperedge by a node with links"));
                }
                _ => {}
            }
        }
    }
    Ok(draft)
}
