//! Reading a packet's rows.

use std::sync::Arc;

use edn_data::CoarseWeight;

use super::cell::{Escape, Track, entry};
use super::envelope::{Envelope, NUMBER_ORDER, route_bits};
use crate::bits::BitReader;
use crate::book::Expectation;
use crate::route::{MAX_PAYLOAD, Route};
use crate::row::{MAX_NUMBER, Row};

/// What a packet holds.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Contents {
    /// That of its first row, among all the rows of its route. The others count on from there.
    pub number: u64,
    /// Each with the number of rows that it stands for in its quota. There is at least one.
    pub rows: Vec<(Row, f64)>,
}

/// The contents of a `packet`, unless it is damaged or is not of this route.
pub fn unpack(route: &Route, packet: &[u8]) -> Option<Contents> {
    let is_of_route =
        |it: &Envelope| (it.route_bits, it.key) == (route_bits(route.number), route.key);
    let mut reader = PacketReader {
        route,
        bits: BitReader::new(Envelope::open(packet).filter(is_of_route)?.body),
        weight: Expectation::at_start(route.book.weight()),
        tracks: route.book.columns().iter().map(Track::at_start).collect(),
        added_headings: Vec::new(),
    };
    let number = reader.bits.golomb(NUMBER_ORDER).filter(|&number| number < MAX_NUMBER)?;
    let mut rows = vec![reader.row()?];
    while !reader.bits.is_at_end() {
        if packet.len() > MAX_PAYLOAD {
            return None;
        }
        rows.push(reader.row()?);
    }
    if !reader.added_headings.is_empty() {
        let headings: Arc<[String]> =
            route.book.headings().iter().cloned().chain(reader.added_headings).collect();
        rows.iter_mut().for_each(|(row, _)| row.set_headings(&headings));
    }
    Some(Contents { number, rows })
}

struct PacketReader<'a> {
    route: &'a Route,
    bits: BitReader<'a>,
    weight: Expectation,
    /// For the book's columns, and then for those that the packet has added.
    tracks: Vec<Track>,
    added_headings: Vec<String>,
}

impl PacketReader<'_> {
    /// The next row, under the book's headings alone, and the rows that it stands for.
    fn row(&mut self) -> Option<(Row, f64)> {
        let mut alarms = Vec::new();
        let rows = self.weight(&mut alarms).filter(|&rows| rows.is_finite() && rows >= 0.0)?;
        let mut row = Row::empty(self.route.book.headings()).with_alarms(alarms);
        for (place, track) in self.tracks.iter_mut().enumerate() {
            let column = entry(self.route.book.columns(), place);
            track.read((column, &self.route.station), &mut self.bits, row.open_cell())?;
            row.end_cell();
        }
        Some((row, rows))
    }

    /// It adds any columns and `alarms` that are announced before the weight.
    fn weight(&mut self, alarms: &mut Vec<usize>) -> Option<f64> {
        loop {
            if let Some(steps) = self.weight.read(&mut self.bits)? {
                return Some(CoarseWeight(self.weight.step_to(steps).try_into().ok()?).rows());
            }
            match Escape::read(&mut self.bits)? {
                Escape::ExactWeight => return self.bits.fixed(u64::BITS).map(f64::from_bits),
                Escape::NoWeight => return Some(0.0),
                Escape::Alarm => {
                    let alarm = usize::try_from(self.bits.golomb(0)?).ok();
                    alarms.push(alarm.filter(|&alarm| alarm < self.route.book.alarms().len())?);
                }
                Escape::Heading => {
                    self.added_headings.push(self.bits.text("")?);
                    self.tracks
                        .push(Track::at_start(entry(self.route.book.columns(), self.tracks.len())));
                }
                _ => return None,
            }
        }
    }
}
