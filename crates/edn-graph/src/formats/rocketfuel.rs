//! Rocketfuel's lists of one-way links with their routing weights.

use std::collections::HashSet;

use super::draft::Draft;
use super::record::{Place, Record};
use crate::error::Error;
use crate::format::Format;

/// The number and the words of each line that is neither blank nor a comment.
fn entries(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let lines = (1..).zip(text.lines().map(|line| Vec::from_iter(line.split_whitespace())));
    lines.filter(|(_, words)| words.first().is_some_and(|word| !word.starts_with('#')))
}

/// The ends of a line such as `Perth,+Australia4160 Sydney,+Australia4208 2.5`.
fn routers<'a>(words: &[&'a str]) -> Option<[&'a str; 2]> {
    let &[from, to, weight] = words else { return None };
    let is_router = |word: &str| word.ends_with(|c: char| c.is_ascii_digit());
    (is_router(from) && is_router(to) && weight.parse::<f64>().is_ok()).then_some([from, to])
}

/// Whether every line joins two routers, and places are spelt in Rocketfuel's way.
pub(super) fn is_rocketfuel(text: &str) -> bool {
    text.contains(",+") && entries(text).all(|(_, words)| routers(&words).is_some())
}

/// Whether every line joins two routers and has its reverse, as in any of Rocketfuel's maps.
pub(super) fn could_be_rocketfuel(text: &str) -> bool {
    let arcs: Option<HashSet<_>> = entries(text).map(|(_, words)| routers(&words)).collect();
    arcs.is_some_and(|arcs| arcs.iter().all(|&[from, to]| arcs.contains(&[to, from])))
}

pub(super) fn read(text: &str) -> Result<Draft, Error> {
    let mut draft = Draft::new(Format::Rocketfuel);
    for (line, words) in entries(text) {
        let place = Place::Line(line);
        let ends = routers(&words)
            .ok_or_else(|| place.error("expected two routers and a routing weight"))?;
        // A routing weight says nothing of capacity.
        draft.link_and_nodes(ends, Some(true), &Record::new(place))?;
    }
    Ok(draft)
}
