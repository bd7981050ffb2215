//! GML: nested lists of `key value`, where a value is a number, a `"string"` or a `[ list ]`.

use super::draft::Draft;
use super::entities::unescape;
use super::record::{Place, Record, is_true};
use crate::error::Error;
use crate::format::Format;
use crate::limits::MAX_DEPTH;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
}

struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    fn take_until(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(ends).unwrap_or(self.rest.len()))
    }

    fn next(&mut self) -> Result<Option<Token<'a>>, Error> {
        loop {
            self.take_until(|c| !c.is_whitespace());
            if !self.rest.starts_with('#') {
                break;
            }
            self.take_until(|c| c == '\n');
        }
        let (token, bytes) = match self.rest.chars().next() {
            None => return Ok(None),
            Some('[') => (Token::Open, 1),
            Some(']') => (Token::Close, 1),
            Some('"') => {
                let unclosed = || Error::at_line(self.line, "this string has no closing quote");
                let (mut inside, after) = self.rest[1..].split_once('"').ok_or_else(unclosed)?;
                // Some writers leave quotes inside a string, which then runs to the line's last one.
                if after.starts_with(|c: char| !c.is_whitespace() && c != ']')
                    && let Some(last) = after.lines().next().and_then(|line| line.rfind('"'))
                {
                    inside = &self.rest[1..inside.len() + 2 + last];
                }
                (Token::Quoted(inside), inside.len() + 2)
            }
            Some(_) => {
                (Token::Word(self.take_until(|c| c.is_whitespace() || "[]\"".contains(c))), 0)
            }
        };
        self.take(bytes);
        Ok(Some(token))
    }
}

/// Whether `graph [` comes among the first few keys, which may give a creator and a version.
pub(super) fn is_gml(text: &str) -> bool {
    let mut tokens = Tokens { rest: text, line: 1 };
    let head: Vec<Token> = std::iter::from_fn(|| tokens.next().ok().flatten()).take(12).collect();
    head.windows(2).any(
        |pair| matches!(pair, [Token::Word(key), Token::Open] if key.eq_ignore_ascii_case("graph")),
    )
}

pub(super) fn read(text: &str) -> Result<Draft, Error> {
    let mut tokens = Tokens { rest: text, line: 1 };
    let mut reader = Reader::new();
    while let Some(token) = tokens.next()? {
        let place = Place::Line(tokens.line);
        match token {
            Token::Close => reader.close_list(place)?,
            Token::Word(key) => match tokens.next()? {
                Some(Token::Open) => reader.open_list(key, place)?,
                Some(Token::Word(value) | Token::Quoted(value)) => reader.set(key, value),
                None | Some(Token::Close) => {
                    return Err(place.error(format!("`{key}` needs a value")));
                }
            },
            _ => return Err(place.error("expected a GML key, such as `node` or `label`")),
        }
    }
    reader.finish(Place::Line(tokens.line))
}

struct Reader {
    draft: Draft,
    /// The keys of the lists that are open, outermost first and in lower case.
    open: Vec<String>,
    /// The node or edge that is open.
    record: Record,
    has_graph: bool,
    /// Gephi gives each edge a direction. Elsewhere an edge's `directed` is a user's attribute.
    is_from_gephi: bool,
    /// What such attributes say.
    directions_passed_over: Vec<bool>,
}

impl Reader {
    fn new() -> Self {
        Self {
            draft: Draft::new(Format::Gml),
            open: Vec::new(),
            record: Record::new(Place::Line(1)),
            has_graph: false,
            is_from_gephi: false,
            directions_passed_over: Vec::new(),
        }
    }

    fn open_list(&mut self, key: &str, place: Place) -> Result<(), Error> {
        let key = key.to_lowercase();
        match self.open.len() {
            0 if key == "graph" && self.has_graph => {
                return Err(place.error("a second graph starts here; keep one to a file"));
            }
            0 => self.has_graph |= key == "graph",
            1 => self.record = Record::new(place),
            MAX_DEPTH => {
                return Err(place.error(format!("lists nest deeper than the limit of {MAX_DEPTH}")));
            }
            _ => {}
        }
        self.open.push(key);
        Ok(())
    }

    fn set(&mut self, key: &str, value: &str) {
        let is = |name: &str| key.eq_ignore_ascii_case(name);
        match &self.open[..] {
            [] | [_] if is("creator") => self.is_from_gephi = value.starts_with("Gephi"),
            [list] if list == "graph" && key == "directed" => self.draft.directed = is_true(value),
            [_, _] if is("label") || is("name") => self.record.set(key, value),
            [_, _] => self.record.set(key, &unescape(value)),
            [_, _, list] if list == "graphics" && (is("x") || is("y")) => {
                self.record.set(key, value);
            }
            _ => {}
        }
    }

    fn close_list(&mut self, place: Place) -> Result<(), Error> {
        let closed = self.open.pop().ok_or_else(|| place.error("this `]` closes nothing"))?;
        if self.open != ["graph"] {
            return Ok(());
        }
        match closed.as_str() {
            "node" => self.add_node(),
            "edge" => self.add_edge(),
            _ => Ok(()),
        }
    }

    fn add_node(&mut self) -> Result<(), Error> {
        self.draft.node(self.record.get("id").unwrap_or_default(), &self.record)?;
        self.draft.unescape_last_label();
        Ok(())
    }

    fn add_edge(&mut self) -> Result<(), Error> {
        let ends = ["source", "target"].map(|end| self.record.get(end).unwrap_or_default());
        let mut directed = self.record.get("directed").map(is_true);
        if !self.is_from_gephi {
            self.directions_passed_over.extend(directed.take());
        }
        self.draft.link(ends, directed, &self.record)
    }

    fn finish(mut self, end: Place) -> Result<Draft, Error> {
        if let Some(list) = self.open.last() {
            return Err(end.error(format!("the file ends inside `{list} [`; is it cut short?")));
        }
        if self.directions_passed_over.contains(&!self.draft.directed) {
            self.draft.note_on_direction(
                "`directed` on an edge is passed over; in GML the graph's own `directed` decides",
            );
        }
        Ok(self.draft)
    }
}
