//! A topology while it is read.

use std::collections::{HashMap, HashSet};

use super::entities::unescape;
use super::record::{Place, Record};
use crate::error::Error;
use crate::format::Format;
use crate::limits::check_size;
use crate::topology::{Link, Node, Stated, Topology};

/// A link whose ends are still ids, since it may come before the nodes that it names.
#[derive(Debug)]
struct PendingLink {
    place: Place,
    ends: [String; 2],
    directed: Option<bool>,
    capacity: Stated,
}

#[derive(Debug, Default)]
pub(super) struct Draft {
    topology: Topology,
    by_id: HashMap<String, usize>,
    links: Vec<PendingLink>,
    /// Each node's `x` and `y`, which count only where no node has a longitude and a latitude.
    drawn_at: Vec<Option<[f64; 2]>>,
    /// Whether links are one-way unless they say otherwise.
    pub(super) directed: bool,
}

impl Draft {
    pub(super) fn new(format: Format) -> Self {
        let topology = Topology { format: Some(format), ..Topology::default() };
        Self { topology, ..Self::default() }
    }

    pub(super) fn note(&mut self, note: impl Into<String>) {
        self.topology.notes.push(note.into());
    }

    /// Adds a note that [`Topology::set_directed`] withdraws.
    pub(super) fn note_on_direction(&mut self, note: impl Into<String>) {
        let note = note.into();
        self.topology.notes_on_direction.push(note.clone());
        self.note(note);
    }

    pub(super) fn node(&mut self, id: &str, record: &Record) -> Result<(), Error> {
        check_size(self.by_id.len() + 1, 0)?;
        let id = required(id, "this node needs `id`", record.place)?;
        if self.by_id.insert(id.into(), self.topology.nodes.len()).is_some() {
            let cause = format!("a second node has the id `{id}`; give it its own");
            return Err(record.place.error(cause));
        }
        self.topology.nodes.push(Node {
            id: id.into(),
            label: record.label().map(String::from),
            escaped_label: None,
            position: record.longitude_and_latitude(),
        });
        self.drawn_at.push(record.place_in_drawing());
        Ok(())
    }

    /// Replaces the character references in the label of the last node, which still answers to
    /// the label as it was.
    pub(super) fn unescape_last_label(&mut self) {
        if let Some(node) = self.topology.nodes.last_mut() {
            let plain = node.label.as_deref().map(|label| unescape(label).trim().to_owned());
            if plain != node.label {
                let plain = plain.filter(|label| !label.is_empty());
                node.escaped_label = std::mem::replace(&mut node.label, plain);
            }
        }
    }

    /// Adds a link, which is `directed` or not, or else as the rest of the file is.
    pub(super) fn link(
        &mut self,
        [source, target]: [&str; 2],
        directed: Option<bool>,
        record: &Record,
    ) -> Result<(), Error> {
        check_size(0, self.links.len() + 1)?;
        let place = record.place;
        let source = required(source, "this link needs `source`", place)?;
        let target = required(target, "this link needs `target`", place)?;
        let ends = [source.into(), target.into()];
        self.links.push(PendingLink { place, ends, directed, capacity: record.capacity()? });
        Ok(())
    }

    /// Adds a link and its ends, for a format that lists no nodes.
    pub(super) fn link_and_nodes(
        &mut self,
        ends: [&str; 2],
        directed: Option<bool>,
        record: &Record,
    ) -> Result<(), Error> {
        for id in ends {
            if !self.has_node(id) {
                self.node(id, &Record::new(record.place))?;
            }
        }
        self.link(ends, directed, record)
    }

    pub(super) fn has_node(&self, id: &str) -> bool {
        self.by_id.contains_key(id.trim())
    }

    /// The nodes' ids, in the order of the file.
    pub(super) fn ids(&self) -> impl Iterator<Item = &str> {
        self.topology.nodes.iter().map(|node| node.id.as_str())
    }

    /// Warns where a file that cannot state a direction seems to list each one.
    pub(super) fn note_links_listed_both_ways(&mut self) {
        let unstated = self.links.iter().filter(|link| link.directed.is_none());
        let listed: HashSet<_> = unstated.map(|link| link.ends.each_ref()).collect();
        let has_reverse = |&&[from, to]: &&[&String; 2]| from < to && listed.contains(&[to, from]);
        let pairs = listed.iter().filter(has_reverse).count();
        if pairs > 0 {
            self.note_on_direction(format!(
                "{pairs} pairs of nodes are listed in both directions, and as two-way links they \
                 add up; set `directed = true` if each listed link is one direction"
            ));
        }
    }

    pub(super) fn finish(self) -> Result<Topology, Error> {
        let mut topology = self.topology;
        if topology.nodes.is_empty() {
            return Err(Error::Empty);
        }
        if topology.nodes.iter().all(|node| node.position.is_none()) {
            for (node, position) in topology.nodes.iter_mut().zip(self.drawn_at) {
                node.position = position;
            }
        }
        for link in self.links {
            let find = |id: &String| {
                self.by_id.get(id).copied().ok_or_else(|| {
                    link.place.error(format!("the link names `{id}`, and no node has that id"))
                })
            };
            topology.links.push(Link {
                ends: (find(&link.ends[0])?, find(&link.ends[1])?),
                directed: link.directed.unwrap_or(self.directed),
                capacity: link.capacity,
            });
        }
        Ok(topology)
    }
}

fn required<'a>(id: &'a str, complaint: &str, place: Place) -> Result<&'a str, Error> {
    match id.trim() {
        "" => Err(place.error(complaint)),
        id => Ok(id),
    }
}
