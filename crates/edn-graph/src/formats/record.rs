//! A node's or a link's attributes, and what they mean in every format.

use crate::error::Error;
use crate::network::Network;
use crate::topology::Stated;

/// How Python, R, SQL and spreadsheets write a missing value.
const MISSING: [&str; 9] = ["", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "none", "null"];

/// How they write a value without a limit.
const UNLIMITED: [&str; 6] = ["inf", "+inf", "infinity", "+infinity", "∞", "unlimited"];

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

/// The attributes that a user gave a node or a link, all still text.
///
/// They supply labels, coordinates and capacities. Ids, ends and directions come from each
/// format's own syntax, so that no attribute can rewire a graph.
#[derive(Debug)]
pub(super) struct Record {
    pub(super) place: Place,
    attributes: Vec<(String, String)>,
}

impl Record {
    pub(super) fn new(place: Place) -> Self {
        Self { place, attributes: Vec::new() }
    }

    /// Adds an attribute, unless it is blank. Of two with one name, the first counts.
    pub(super) fn set(&mut self, name: &str, value: &str) {
        if !value.trim().is_empty() {
            self.attributes.push((name.into(), value.trim().into()));
        }
    }

    pub(super) fn with(mut self, name: &str, value: &str) -> Self {
        self.set(name, value);
        self
    }

    /// The attribute with exactly this name or, failing that, with this name in another case.
    pub(super) fn get(&self, wanted: &str) -> Option<&str> {
        let exact = self.attributes.iter().find(|(name, _)| name == wanted);
        let alike = || self.attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted));
        exact.or_else(alike).map(|(_, value)| value.as_str())
    }

    pub(super) fn label(&self) -> Option<&str> {
        self.get("label").or_else(|| self.get("name"))
    }

    pub(super) fn longitude_and_latitude(&self) -> Option<[f64; 2]> {
        let longitude = self.coordinate(&["longitude", "lon", "lng"])?;
        let latitude = self.coordinate(&["latitude", "lat"])?;
        Some([longitude, latitude])
    }

    pub(super) fn place_in_drawing(&self) -> Option<[f64; 2]> {
        Some([self.coordinate(&["x"])?, self.coordinate(&["y"])?])
    }

    fn coordinate(&self, names: &[&str]) -> Option<f64> {
        let text = names.iter().find_map(|name| self.get(name))?;
        text.parse().ok().filter(|value: &f64| value.is_finite())
    }

    pub(super) fn capacity(&self) -> Result<Stated, Error> {
        if let Some(text) = self.stated("capacity") {
            return self.amount(text, Stated::Samples);
        }
        match self.stated("linkspeedraw").or_else(|| self.stated("bps")) {
            Some(text) => self.amount(text, Stated::BitsPerSecond),
            None => Ok(Stated::Nothing),
        }
    }

    fn stated(&self, name: &str) -> Option<&str> {
        self.get(name).filter(|text| !is_among(text, &MISSING))
    }

    fn amount(&self, text: &str, in_unit: fn(f64) -> Stated) -> Result<Stated, Error> {
        let value = if is_among(text, &UNLIMITED) { Ok(f64::INFINITY) } else { text.parse() };
        match value {
            // No limit is no limit in any unit. Some programs write it as the largest float.
            Ok(value) if value >= Network::UNLIMITED => Ok(Stated::Samples(Network::UNLIMITED)),
            Ok(value) if value >= 0.0 => Ok(in_unit(value)),
            Err(_) if has_unit_of_data(text) => Err(self.place.error(format!(
                "`{text}` has a unit, which only a problem's own `links` may have; here, write it in bit/s under `bps`"
            ))),
            _ => Err(self.place.error(format!(
                "`{text}` is no capacity or speed; write a number, zero or more, or `inf`"
            ))),
        }
    }
}

/// Whether `text` says, in place of a number, that a capacity is missing or unlimited.
pub(super) fn is_capacity_word(text: &str) -> bool {
    is_among(text, &MISSING) || is_among(text, &UNLIMITED)
}

/// Whether `text` looks like `5 MB/month` or `64 kbps`.
pub(super) fn has_unit_of_data(text: &str) -> bool {
    let starts_with_number = text.starts_with(|c: char| c.is_ascii_digit());
    starts_with_number && ["B/", "b/", "bit/", "bps"].iter().any(|unit| text.contains(unit))
}

pub(super) fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

pub(super) fn is_true(text: &str) -> bool {
    is_among(text.trim(), &["1", "true"])
}
