//! From a name to a place in a list, with a suggestion where there is none.

use std::collections::HashMap;

use crate::error::{Error, Part};

/// The places of things in a list, by their names.
#[derive(Debug)]
pub(crate) struct Names<'a> {
    /// What the things are, for messages.
    kind: &'static str,
    list: Vec<&'a str>,
    /// The first place of each name.
    places: HashMap<&'a str, usize>,
}

impl<'a> Names<'a> {
    pub(crate) fn new(kind: &'static str, names: impl Iterator<Item = &'a String>) -> Self {
        let list: Vec<&str> = names.map(String::as_str).collect();
        let mut places = HashMap::new();
        for (place, &name) in list.iter().enumerate() {
            places.entry(name).or_insert(place);
        }
        Self { kind, list, places }
    }

    /// With a second name for some places. It never hides a first name, and is never suggested.
    pub(crate) fn with_aliases(mut self, aliases: impl Iterator<Item = Option<&'a str>>) -> Self {
        for (place, alias) in aliases.enumerate() {
            if let Some(alias) = alias {
                self.places.entry(alias).or_insert(place);
            }
        }
        self
    }

    /// The place of `name`, which `field` of `part` gives.
    pub(crate) fn find(&self, name: &str, part: Part, field: &'static str) -> Result<usize, Error> {
        self.places.get(name).copied().ok_or_else(|| {
            let hint = edn_text::suggest(name, self.list.iter().copied());
            part.invalid(field, format!("there is no {} `{name}`; {hint}", self.kind))
        })
    }

    /// Fails at the first name that repeats an earlier one.
    pub(super) fn check_distinct(&self, part: fn(usize) -> Part) -> Result<(), Error> {
        for (place, &name) in self.list.iter().enumerate() {
            if self.places[name] != place {
                let kind = self.kind;
                let cause = format!("another {kind} is named `{name}`; give this one its own name");
                return Err(part(place).invalid("name", cause));
            }
        }
        Ok(())
    }
}
