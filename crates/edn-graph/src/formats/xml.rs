//! GraphML, and the XML parsing that SNDlib's format shares with it.

use std::collections::HashMap;

use roxmltree::{Document, Node, ParsingOptions};

use super::draft::{Draft, Place, Record};
use super::{MAX_DEPTH, sndlib};
use crate::{Error, Format};

/// Finds an element's line without reading the text before it again.
pub(super) struct Lines(Vec<usize>);

impl Lines {
    fn at(&self, offset: usize) -> Place {
        Place::Line(1 + self.0.partition_point(|&end| end < offset))
    }

    pub(super) fn of(&self, element: Node) -> Place {
        self.at(element.range().start)
    }
}

pub(super) fn children<'a, 'i>(
    parent: Node<'a, 'i>,
    name: &str,
) -> impl Iterator<Item = Node<'a, 'i>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

pub(super) fn read(text: &str) -> Result<Draft, Error> {
    let lines = Lines(text.match_indices('\n').map(|(offset, _)| offset).collect());
    check_nesting(text, &lines)?;
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    // The declaration must come first, and an editor may have put blank lines above it.
    let padding = text.len() - text.trim_start().len();
    let lines = Lines(lines.0.iter().map(|end| end.saturating_sub(padding)).collect());
    let document = Document::parse_with_options(&text[padding..], options).map_err(|error| {
        let line = match error {
            roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
                lines.0.len() + 1
            }
            _ => error.pos().row as usize + text[..padding].matches('\n').count(),
        };
        Error::at_line(line, format!("this is not well-formed XML: {error}"))
    })?;
    let root = document.root_element();
    match root.tag_name().name() {
        "graphml" => read_graphml(root, &lines),
        "network" => sndlib::read_xml(root, &lines),
        other => Err(lines
            .of(root)
            .error(format!("expected `<graphml>` or SNDlib's `<network>`, not `<{other}>`"))),
    }
}

/// The parser recurses on elements and expands entities, so both are bounded before it runs.
fn check_nesting(text: &str, lines: &Lines) -> Result<(), Error> {
    let (mut depth, mut at) = (0_usize, 0);
    while let Some(start) = text[at..].find('<').map(|offset| at + offset) {
        let tag = &text[start..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
        let length =
            if let Some((open, close)) = skipped.iter().find(|(open, _)| tag.starts_with(open)) {
                tag[open.len()..].find(close).map(|end| open.len() + end)
            } else if tag.starts_with("<!ENTITY") {
                return Err(lines
                    .at(start)
                    .error("entity definitions are not read; write their text in place"));
            } else if tag.starts_with("<!") {
                Some(1)
            } else {
                let end = end_of_tag(tag);
                if tag.starts_with("</") {
                    depth = depth.saturating_sub(1);
                } else if end.is_some_and(|end| !tag[..end].ends_with('/')) {
                    depth += 1;
                }
                end
            };
        if depth > MAX_DEPTH {
            return Err(lines
                .at(start)
                .error(format!("elements nest deeper than the limit of {MAX_DEPTH}")));
        }
        at = length.map_or(text.len(), |length| start + length);
    }
    Ok(())
}

/// The offset of the first `>` outside quotes.
fn end_of_tag(tag: &str) -> Option<usize> {
    let mut quote = None;
    tag.bytes().position(|byte| {
        match (quote, byte) {
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    })
}

fn read_graphml(root: Node, lines: &Lines) -> Result<Draft, Error> {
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
