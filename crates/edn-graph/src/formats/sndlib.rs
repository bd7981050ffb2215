//! SNDlib's two formats. An installed capacity of zero means that none is stated.

use roxmltree::Node;

use super::draft::{Draft, Place, Record};
use super::xml::{Lines, children};
use crate::error::Error;
use crate::format::Format;

fn link(place: Place, source: &str, target: &str, installed: &str) -> Record {
    let stated = if installed.trim().parse() == Ok(0.0) { "" } else { installed };
    Record::new(place).with("source", source).with("target", target).with("capacity", stated)
}

pub(super) fn is_native(text: &str) -> bool {
    let opens_nodes =
        |line: &str| line.trim().strip_prefix("NODES").is_some_and(|rest| rest.trim() == "(");
    text.trim_start().starts_with("?SNDlib") || text.lines().any(opens_nodes)
}

pub(super) fn read_native(text: &str) -> Result<Draft, Error> {
    let mut draft = Draft::new(Format::SndlibNative);
    let (mut section, mut depth, mut has_links) = (String::new(), 0_usize, false);
    for (line, number) in text.lines().zip(1..) {
        let place = Place::Line(number);
        let spaced =
            line.split('#').next().unwrap_or_default().replace('(', " ( ").replace(')', " ) ");
        let words: Vec<&str> = spaced.split_whitespace().collect();
        let node = |id| Record::new(place).with("id", id);
        match (depth, section.as_str(), &words[..]) {
            (0, _, [name, "(", ..]) => {
                has_links |= *name == "LINKS";
                section = (*name).into();
            }
            (0, ..) | (_, _, [] | [")"]) => {}
            (1, "NODES", [id] | [id, "(", ")"]) => draft.node(&node(id))?,
            (1, "NODES", [id, "(", x, y, ")"]) => {
                draft.node(&node(id).with("x", x).with("y", y))?
            }
            (1, "NODES", _) => {
                return Err(place.error("expected a node: `name ( longitude latitude )`"));
            }
            (1, "LINKS", [_, "(", source, target, ")", rest @ ..]) => {
                draft.link(&link(place, source, target, rest.first().unwrap_or(&"")))?;
            }
            (1, "LINKS", _) => {
                return Err(place.error("expected a link: `name ( source target ) capacity …`"));
            }
            _ => {}
        }
        let count = |bracket| words.iter().filter(|&&word| word == bracket).count();
        depth = (depth + count("(")).saturating_sub(count(")"));
    }
    if depth > 0 || !has_links {
        let cause =
            if depth > 0 { format!("inside `{section} (`") } else { "before `LINKS (`".into() };
        return Err(Error::at_line(
            text.lines().count(),
            format!("the file ends {cause}; is it cut short?"),
        ));
    }
    Ok(draft)
}

pub(super) fn read_xml(root: Node, lines: &Lines) -> Result<Draft, Error> {
    fn text<'a>(element: Node<'a, '_>, path: &[&str]) -> &'a str {
        let found = path.iter().try_fold(element, |element, name| children(element, name).next());
        found.and_then(|element| element.text()).unwrap_or_default()
    }
    // Demands have a source and a target too, and stand outside this element.
    let structure = children(root, "networkStructure").next().ok_or(Error::Empty)?;
    let mut draft = Draft::new(Format::SndlibXml);
    for node in children(structure, "nodes").flat_map(|list| children(list, "node")) {
        let record =
            Record::new(lines.of(node)).with("id", node.attribute("id").unwrap_or_default());
        let coordinate = |axis| text(node, &["coordinates", axis]);
        draft.node(&record.with("x", coordinate("x")).with("y", coordinate("y")))?;
    }
    for element in children(structure, "links").flat_map(|list| children(list, "link")) {
        let (source, target) = (text(element, &["source"]), text(element, &["target"]));
        let installed = text(element, &["preInstalledModule", "capacity"]);
        draft.link(&link(lines.of(element), source, target, installed))?;
    }
    Ok(draft)
}
