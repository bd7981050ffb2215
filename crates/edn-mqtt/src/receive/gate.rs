//! Telling an earlier sender's rows from any other message of JSON, and the new ones from those that have come before.

use std::collections::BTreeMap;

use edn_data::{Cells, Filter};
use edn_node::Row;
use edn_text::find_heading;
use rangemap::RangeSet;

use super::message::Message;
use crate::node::Route;

/// The numbers that have come in each series: by one route, from one sender, and for one learner.
#[derive(Debug, Default)]
pub(super) struct Gate {
    seen: BTreeMap<(u32, String, String), RangeSet<u64>>,
}

impl Gate {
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

/// The row in a `message`, unless it is none that a fit by this `filter` could read. A row of the plan before may be for
/// another model, and is not checked.
pub(super) fn row_in(message: &Message, route: &Route, filter: &Filter) -> Option<Row> {
    let mut cells = Vec::from_iter(message.cells.clone());
    let (headings, stations) = (Vec::from_iter(message.cells.keys().cloned()), filter.shape().node);
    match find_heading(&headings, &stations) {
        Some(place) => cells[place].1.clone_from(&route.station),
        None => cells.push((stations, route.station.clone())),
    }
    let row = Row::from_iter(cells);
    let is_readable = || {
        filter.start(row.headings(), None, 0).is_ok_and(|mut run| run.chances(&Texts(&row)).is_ok())
    };
    (route.is_retired || is_readable()).then_some(row)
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
