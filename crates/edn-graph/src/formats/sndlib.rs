//! SNDlib's two formats. Neither says whether a link is one-way.

use roxmltree::Node as Element;

use super::draft::Draft;
use super::record::{Place, Record};
use super::xml::{Lines, children, text_of};
use crate::error::Error;
use crate::format::Format;

/// A link's attributes. An installed capacity of zero means that none is stated.
fn link_record(place: Place, installed: &str) -> Record {
    let stated = if installed.trim().parse() == Ok(0.0) { "" } else { installed };
    Record::new(place).with("capacity", stated)
}

pub(super) fn is_native(text: &str) -> bool {
    let opens_nodes =
        |line: &str| line.trim().strip_prefix("NODES").is_some_and(|rest| rest.trim() == "(");
    text.trim_start().starts_with("?SNDlib") || text.lines().any(opens_nodes)
}

/// Reads sections such as `NODES ( … )`, which hold an entry to a line.
pub(super) fn read_native(text: &str) -> Result<Draft, Error> {
    let mut draft = Draft::new(Format::SndlibNative);
    let mut section = String::new();
    let mut depth = 0_usize;
    let mut has_links = false;
    for (line, number) in text.lines().zip(1..) {
        let place = Place::Line(number);
        let uncommented = line.split('#').next().unwrap_or_default();
        let spaced = uncommented.replace('(', " ( ").replace(')', " ) ");
        let words: Vec<&str> = spaced.split_whitespace().collect();
        match (depth, &words[..]) {
            (0, [name, "(", ..]) => {
                has_links |= *name == "LINKS";
                section = (*name).into();
            }
            (_, [] | [")"]) => {}
            (1, _) if section == "NODES" => read_node(&mut draft, &words, place)?,
            (1, _) if section == "LINKS" => read_link(&mut draft, &words, place)?,
            _ => {}
        }
        let count = |bracket| words.iter().filter(|&&word| word == bracket).count();
        depth = (depth + count("(")).saturating_sub(count(")"));
    }

    let cut_short = |place: &str| {
        Error::at_line(text.lines().count(), format!("the file ends {place}; is it cut short?"))
    };
    if depth > 0 {
        return Err(cut_short(&format!("inside `{section} (`")));
    }
    if !has_links {
        return Err(cut_short("before `LINKS (`"));
    }
    draft.note_links_listed_both_ways();
    Ok(draft)
}

fn read_node(draft: &mut Draft, words: &[&str], place: Place) -> Result<(), Error> {
    match words {
        [id] | [id, "(", ")"] => draft.node(id, &Record::new(place)),
        [id, "(", x, y, ")"] => draft.node(id, &Record::new(place).with("x", x).with("y", y)),
        _ => Err(place.error("expected a node: `name ( longitude latitude )`")),
    }
}

fn read_link(draft: &mut Draft, words: &[&str], place: Place) -> Result<(), Error> {
    let [_, "(", source, target, ")", figures @ ..] = words else {
        return Err(place.error("expected a link: `name ( source target ) capacity …`"));
    };
    let installed = figures.first().unwrap_or(&"");
    draft.link([source, target], None, &link_record(place, installed))
}

pub(super) fn read_xml(root: Element, lines: &Lines) -> Result<Draft, Error> {
    // Demands have a source and a target too, and stand outside this element.
    let structure = children(root, "networkStructure").next().ok_or(Error::Empty)?;
    let mut draft = Draft::new(Format::SndlibXml);
    for node in children(structure, "nodes").flat_map(|list| children(list, "node")) {
        let mut record = Record::new(lines.of(node));
        for axis in ["x", "y"] {
            record.set(axis, &text_at(node, &["coordinates", axis]));
        }
        draft.node(node.attribute("id").unwrap_or_default(), &record)?;
    }
    for link in children(structure, "links").flat_map(|list| children(list, "link")) {
        let source = text_at(link, &["source"]);
        let target = text_at(link, &["target"]);
        let installed = text_at(link, &["preInstalledModule", "capacity"]);
        draft.link([&source, &target], None, &link_record(lines.of(link), &installed))?;
    }
    draft.note_links_listed_both_ways();
    Ok(draft)
}

/// The text of the descendant that `path` leads to, or nothing.
fn text_at(element: Element, path: &[&str]) -> String {
    let found = path.iter().try_fold(element, |element, name| children(element, name).next());
    found.map(text_of).unwrap_or_default()
}
