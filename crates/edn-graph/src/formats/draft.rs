use std::collections::HashMap;

use crate::error::Error;
use crate::format::Format;
use crate::limits::check_size;
use crate::topology::{Link, Node, Stated, Topology};

/// Where a record stands in its file.
#[derive(Debug, Clone, Copy)]
pub(super) enum Place {
    Line(usize),
    Entry(&'static str, usize),
}

impl Place {
    pub(super) fn error(self, cause: impl Into<String>) -> Error {
        match self {
            Self::Line(line) => Error::at_line(line, cause),
            Self::Entry(list, index) => Error::Malformed {
                place: format!("entry {} of `{list}`", index + 1),
                cause: cause.into(),
            },
        }
    }
}

/// A node or a link as a file gives it: named attributes, all still text.
#[derive(Debug)]
pub(super) struct Record {
    place: Place,
    attributes: Vec<(String, String)>,
}

impl Record {
    pub(super) fn new(place: Place) -> Self {
        Self { place, attributes: Vec::new() }
    }

    /// Adds an attribute, unless it is blank. Of two with one name, the first counts.
    pub(super) fn set(&mut self, name: &str, value: &str) {
        if !value.trim().is_empty() {
            self.attributes.push((name.to_lowercase(), value.trim().into()));
        }
    }

    pub(super) fn with(mut self, name: &str, value: &str) -> Self {
        self.set(name, value);
        self
    }

    fn get(&self, names: &[&str]) -> Option<&str> {
        let named = |wanted| self.attributes.iter().find(|(name, _)| name == wanted);
        names.iter().find_map(named).map(|(_, value)| value.as_str())
    }

    fn require(&self, name: &str, owner: &str) -> Result<&str, Error> {
        self.get(&[name]).ok_or_else(|| self.place.error(format!("this {owner} needs `{name}`")))
    }

    fn position(&self, across: &[&str], up: &[&str]) -> Option<[f64; 2]> {
        let number = |names| self.get(names)?.parse::<f64>().ok().filter(|x| x.is_finite());
        Some([number(across)?, number(up)?])
    }

    fn capacity(&self) -> Result<Stated, Error> {
        let number = |text: &str| {
            text.parse().ok().filter(|x: &f64| x.is_finite() && *x >= 0.0).ok_or_else(|| {
                self.place.error(format!(
                    "`{text}` is no capacity or speed; write a number, zero or more"
                ))
            })
        };
        Ok(match (self.get(&["capacity"]), self.get(&["linkspeedraw", "bps"])) {
            (Some(capacity), _) => Stated::Samples(number(capacity)?),
            (None, Some(speed)) => Stated::BitsPerSecond(number(speed)?),
            (None, None) => Stated::Nothing,
        })
    }
}

/// A topology while it is read. Links may come before the nodes that they name.
#[derive(Debug)]
pub(super) struct Draft {
    topology: Topology,
    by_id: HashMap<String, usize>,
    links: Vec<(Place, [String; 2], Option<bool>, Stated)>,
    /// Each node's `x` and `y`, which count only where no node has a longitude and a latitude.
    drawn_at: Vec<Option<[f64; 2]>>,
    /// Whether links are one-way unless they say otherwise.
    pub(super) directed: bool,
}

impl Draft {
    pub(super) fn new(format: Format) -> Self {
        let topology = Topology { format: Some(format), ..Topology::default() };
        Self {
            topology,
            by_id: HashMap::new(),
            links: Vec::new(),
            drawn_at: Vec::new(),
            directed: false,
        }
    }

    pub(super) fn note(&mut self, note: impl Into<String>) {
        self.topology.notes.push(note.into());
    }

    pub(super) fn node(&mut self, record: &Record) -> Result<(), Error> {
        check_size(self.by_id.len() + 1, 0)?;
        let id = record.require("id", "node")?;
        if self.by_id.insert(id.into(), self.topology.nodes.len()).is_some() {
            return Err(record
                .place
                .error(format!("a second node has the id `{id}`; give it its own")));
        }
        let label = record.get(&["label", "name"]).map(String::from);
        let position = record.position(&["longitude", "lon", "lng"], &["latitude", "lat"]);
        self.topology.nodes.push(Node { id: id.into(), label, position });
        self.drawn_at.push(record.position(&["x"], &["y"]));
        Ok(())
    }

    pub(super) fn link(&mut self, record: &Record) -> Result<(), Error> {
        check_size(0, self.links.len() + 1)?;
        let ends =
            [record.require("source", "link")?.into(), record.require("target", "link")?.into()];
        let directed = record.get(&["directed"]).map(is_true);
        self.links.push((record.place, ends, directed, record.capacity()?));
        Ok(())
    }

    /// Adds a link, for a format that lists no nodes.
    pub(super) fn link_and_nodes(&mut self, record: &Record) -> Result<(), Error> {
        for end in ["source", "target"] {
            let id = record.require(end, "link")?;
            if !self.by_id.contains_key(id) {
                self.node(&Record::new(record.place).with("id", id))?;
            }
        }
        self.link(record)
    }

    pub(super) fn finish(self) -> Result<Topology, Error> {
        let Self { mut topology, by_id, links, drawn_at, directed: usually } = self;
        if topology.nodes.iter().all(|node| node.position.is_none()) {
            topology.nodes.iter_mut().zip(drawn_at).for_each(|(node, at)| node.position = at);
        }
        if topology.nodes.is_empty() {
            return Err(Error::Empty);
        }
        for (place, [from, to], directed, capacity) in links {
            let find = |id: String| {
                let unknown =
                    || place.error(format!("the link names `{id}`, and no node has that id"));
                by_id.get(&id).copied().ok_or_else(unknown)
            };
            let ends = (find(from)?, find(to)?);
            topology.links.push(Link { ends, directed: directed.unwrap_or(usually), capacity });
        }
        Ok(topology)
    }
}

pub(super) fn is_true(text: &str) -> bool {
    text == "1" || text.eq_ignore_ascii_case("true")
}
