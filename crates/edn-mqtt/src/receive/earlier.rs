//! A sender from before there were packets sends each row as a message of JSON.

use std::collections::BTreeMap;

use edn_data::{Cells, Filter};
use edn_node::Row;
use edn_text::find_heading;
use indexmap::IndexMap;
use rangemap::RangeSet;
use serde::Deserialize;

use crate::node::Route;

/// The digits of a sender's random name, in hex.
const SENDER_DIGITS: usize = 12;

/// No sender ever counts so far, and sums of such counts do not overflow.
const MAX_NUMBER: u64 = 1 << 48;

#[derive(Debug, Deserialize)]
pub(super) struct Message {
    /// It is new whenever a sender has no state, and so counts from 0 again.
    pub(super) sender: String,
    /// How many rows that sender had put on this route before.
    pub(super) number: u64,
    /// The row's weight for each of the route's learners.
    pub(super) weights: BTreeMap<String, f64>,
    /// For each of them, how many of the station's rows it represents. It is empty unless the log asks.
    #[serde(default)]
    pub(super) stands_for: BTreeMap<String, f64>,
    /// Texts, by their headings.
    pub(super) cells: IndexMap<String, String>,
}

impl Message {
    /// The message in a payload, if that has the form of one.
    pub(super) fn parse(payload: &[u8]) -> Option<Self> {
        let message: Self = serde_json::from_slice(payload).ok()?;
        let is_sound = message.sender.len() == SENDER_DIGITS
            && message.sender.bytes().all(|digit| digit.is_ascii_hexdigit())
            && message.number < MAX_NUMBER
            && message.weights.values().all(|&weight| weight >= 0.0)
            && message.stands_for.values().all(|&rows| rows > 0.0);
        is_sound.then_some(message)
    }
}

/// The numbers that have come in each series: by one route, from one sender, and for one learner.
#[derive(Debug, Default)]
pub(super) struct SeenMessages {
    seen: BTreeMap<(u32, String, String), RangeSet<u64>>,
}

impl SeenMessages {
    /// Notes a message's number for one learner, and says whether it is new.
    pub(super) fn insert(&mut self, series: (u32, String, String), number: u64) -> bool {
        let numbers = self.seen.entry(series).or_default();
        let is_new = !numbers.contains(&number);
        numbers.insert(number..number.saturating_add(1));
        is_new
    }

    /// The rows that have come by a route, and those that are missing before them.
    pub(super) fn count(&self, route: u32) -> (u64, u64) {
        let (mut rows, mut missing) = (0, 0_u64);
        for (_, numbers) in self.seen.iter().filter(|((number, ..), _)| *number == route) {
            let own: u64 = numbers.iter().map(|run| run.end - run.start).sum();
            rows += own;
            missing = missing.saturating_add(numbers.last().map_or(0, |last| last.end) - own);
        }
        (rows, missing)
    }
}

/// The row in a `message`, unless it is none that a fit by this `filter` could read. A row of an earlier plan may be for
/// another model, so one that lacks a column is not checked, and neither is any on a retired route.
pub(super) fn row_in(message: &Message, route: &Route, filter: &Filter) -> Option<Row> {
    let mut cells = Vec::from_iter(message.cells.clone());
    let (headings, stations) = (Vec::from_iter(message.cells.keys().cloned()), filter.shape().node);
    match find_heading(&headings, &stations) {
        Some(place) => cells[place].1.clone_from(&route.station),
        None => cells.push((stations, route.station.clone())),
    }
    let row = Row::from_iter(cells);
    let is_faulty = filter
        .start(row.headings(), None, 0)
        .is_ok_and(|mut run| run.chances(&Texts(&row)).is_err());
    (route.is_retired || !is_faulty).then_some(row)
}

struct Texts<'a>(&'a Row);

impl Cells for Texts<'_> {
    fn line(&self) -> usize {
        1
    }

    fn text(&self, column: usize) -> &str {
        self.0.cell(column)
    }

    fn number(&self, column: usize) -> Option<f64> {
        self.text(column).parse().ok().filter(|number: &f64| number.is_finite())
    }
}
