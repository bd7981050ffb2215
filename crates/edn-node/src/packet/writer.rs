//! Filling a packet.

use std::sync::Arc;

use edn_data::CoarseWeight;
use edn_text::match_headings;

use super::cell::{Escape, Track, entry};
use super::envelope::{ENVELOPE_BYTES, NUMBER_ORDER, seal};
use super::reader::unpack;
use crate::bits::BitWriter;
use crate::book::{CodeBook, Expectation};
use crate::route::Route;
use crate::row::Row;

/// A packet that rows are being added to.
#[derive(Debug, Clone)]
pub struct PacketWriter {
    book: Arc<CodeBook>,
    bits: BitWriter,
    rows: usize,
    weight: Expectation,
    /// For the book's columns, and then for those that the packet has added.
    tracks: Vec<Track>,
    added_headings: Vec<String>,
    /// A row that it has had, and for each of the packet's columns the place of that row's cell. It serves all rows
    /// that share those headings.
    binding: Option<(Row, Vec<Option<usize>>)>,
    /// Whether a row has not fitted. The tracks have then moved on without it, so no other may follow.
    is_full: bool,
}

impl PacketWriter {
    /// An empty packet. Its first row will have this `number` among all the rows of its route.
    pub fn new(book: &Arc<CodeBook>, number: u64) -> Self {
        let mut bits = BitWriter::default();
        bits.golomb(number, NUMBER_ORDER);
        Self {
            book: Arc::clone(book),
            bits,
            rows: 0,
            weight: Expectation::at_start(book.weight()),
            tracks: book.columns().iter().map(Track::at_start).collect(),
            added_headings: Vec::new(),
            binding: None,
            is_full: false,
        }
    }

    /// Adds a row that stands for so many `rows`, and says whether the packet is then within this `payload`. If not,
    /// it stays as it was, and takes no more rows.
    pub fn add(&mut self, row: &Row, rows: f64, payload: usize) -> bool {
        if self.is_full {
            return false;
        }
        let before = self.bits.bits();
        let known = self.binding.take().filter(|(known, _)| known.shares_headings_with(row));
        let (known, places) = known.unwrap_or_else(|| (row.clone(), self.bind(row.headings())));
        // A book from another plan than the sampler's may lack an alarm. The row then goes without that mark.
        for &alarm in row.alarms().iter().filter(|&&alarm| alarm < self.book.alarms().len()) {
            Escape::Alarm.write(&self.weight, &mut self.bits);
            self.bits.golomb(alarm as u64, 0);
        }
        self.write_weight(rows);
        for (column, (track, place)) in self.tracks.iter_mut().zip(&places).enumerate() {
            let text = place.map_or("", |place| row.cell(place));
            track.write(entry(self.book.columns(), column), text, &mut self.bits);
        }
        self.binding = Some((known, places));
        self.is_full = self.bytes() > payload;
        if self.is_full {
            self.bits.truncate(before);
        } else {
            self.rows += 1;
        }
        !self.is_full
    }

    /// The rows that it has.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Its length if it were sealed now.
    pub fn bytes(&self) -> usize {
        ENVELOPE_BYTES + self.bits.bytes().len()
    }

    /// The packet as it is so far, for a route that has its book.
    pub fn seal(&self, route: &Route) -> Vec<u8> {
        seal(route.number, route.key, self.bits.bytes())
    }

    /// Its length without the zeros that fill up its last byte.
    pub(crate) fn bits(&self) -> usize {
        8 * ENVELOPE_BYTES + self.bits.bits()
    }

    /// The place among some `headings` of each of the packet's columns. It adds a column for any heading that has none.
    fn bind(&mut self, headings: &[String]) -> Vec<Option<usize>> {
        let own = self.book.headings().iter().chain(&self.added_headings);
        if own.clone().eq(headings) {
            return (0..headings.len()).map(Some).collect();
        }
        let mut places = match_headings(&Vec::from_iter(own.cloned()), headings);
        let mut is_new = vec![true; headings.len()];
        places.iter().flatten().for_each(|&place| is_new[place] = false);
        for (place, heading) in headings.iter().enumerate().filter(|&(place, _)| is_new[place]) {
            Escape::Heading.write(&self.weight, &mut self.bits);
            self.bits.text(heading, "");
            self.tracks.push(Track::at_start(entry(self.book.columns(), self.tracks.len())));
            self.added_headings.push(heading.clone());
            places.push(Some(place));
        }
        places
    }

    fn write_weight(&mut self, rows: f64) {
        if rows == 0.0 {
            return Escape::NoWeight.write(&self.weight, &mut self.bits);
        }
        let coarse = Some(CoarseWeight::nearest(rows)).filter(|coarse| coarse.rows() == rows);
        let distance = coarse.and_then(|coarse| self.weight.distance_to(coarse.0.into()));
        if let Some(steps) = distance.and_then(|distance| self.weight.steps_in(distance)) {
            self.weight.write(Some(steps), &mut self.bits);
            self.weight.step_to(steps);
        } else {
            Escape::ExactWeight.write(&self.weight, &mut self.bits);
            self.bits.fixed(rows.to_bits(), u64::BITS);
        }
    }
}

/// The rows of a `packet` in packets of a smaller `payload`, under the same numbers. A row that fits in none goes alone.
/// There are none if the packet is not of this route.
pub fn repack(route: &Route, packet: &[u8], payload: usize) -> Option<Vec<Vec<u8>>> {
    let contents = unpack(route, packet)?;
    let (mut packets, mut writer) = (Vec::new(), PacketWriter::new(&route.book, contents.number));
    for ((row, rows), number) in contents.rows.iter().zip(contents.number..) {
        if writer.rows() > 0 && !writer.add(row, *rows, payload) {
            packets.push(writer.seal(route));
            writer = PacketWriter::new(&route.book, number);
        }
        if writer.rows() == 0 {
            writer.add(row, *rows, usize::MAX);
        }
    }
    packets.push(writer.seal(route));
    Some(packets)
}
