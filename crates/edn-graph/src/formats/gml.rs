//! GML: nested lists of `key value`, where a value is a number, a `"string"` or a `[ list ]`.

use super::draft::{Draft, Place, Record, is_true};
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
    let mut draft = Draft::new(Format::Gml);
    let mut open: Vec<String> = Vec::new();
    let mut record = Record::new(Place::Line(1));
    let mut graphs = 0;
    while let Some(token) = tokens.next()? {
        let place = Place::Line(tokens.line);
        let key = match token {
            Token::Word(key) => key.to_lowercase(),
            Token::Close => {
                match &open[..] {
                    [] => return Err(place.error("this `]` closes nothing")),
                    [graph, list] if graph == "graph" && list == "node" => draft.node(&record)?,
                    [graph, list] if graph == "graph" && list == "edge" => draft.link(&record)?,
                    _ => {}
                }
                open.pop();
                continue;
            }
            _ => return Err(place.error("expected a GML key, such as `node` or `label`")),
        };
        match (tokens.next()?, &open[..]) {
            (None | Some(Token::Close), _) => {
                return Err(place.error(format!("`{key}` needs a value")));
            }
            (Some(Token::Open), _) => {
                graphs += usize::from(open.is_empty() && key == "graph");
                if graphs > 1 {
                    return Err(place.error("a second graph starts here; keep one to a file"));
                }
                if open.len() == MAX_DEPTH {
                    return Err(
                        place.error(format!("lists nest deeper than the limit of {MAX_DEPTH}"))
                    );
                }
                if open.len() == 1 {
                    record = Record::new(place);
                }
                open.push(key);
            }
            (Some(Token::Word(value) | Token::Quoted(value)), within) => match within {
                [_] if key == "directed" => draft.directed = is_true(value),
                [_, _] => record.set(&key, &unescape(value)),
                [_, _, list] if list == "graphics" && (key == "x" || key == "y") => {
                    record.set(&key, value)
                }
                _ => {}
            },
        }
    }
    match open.last() {
        Some(list) => Err(Error::at_line(
            tokens.line,
            format!("the file ends inside `{list} [`; is it cut short?"),
        )),
        None => Ok(draft),
    }
}

/// Replaces the character references by which GML writes quotes and letters outside ASCII.
fn unescape(text: &str) -> String {
    let character = |name: &str| match name {
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "lt" => Some('<'),
        "gt" => Some('>'),
        _ => char::from_u32(match name.strip_prefix("#x") {
            Some(hex) => u32::from_str_radix(hex, 16).ok()?,
            None => name.strip_prefix('#')?.parse().ok()?,
        }),
    };
    let mut parts = text.split('&');
    let mut plain = String::from(parts.next().unwrap_or_default());
    for part in parts {
        let reference =
            part.split_once(';').and_then(|(name, rest)| Some((character(name)?, rest)));
        let (character, rest) = reference.unwrap_or(('&', part));
        plain.push(character);
        plain.push_str(rest);
    }
    plain
}
