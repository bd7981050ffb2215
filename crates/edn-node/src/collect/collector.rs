//! The receiving end: from packets, in any order and with gaps and repeats, to rows.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use rangemap::RangeSet;

use crate::packet::{Envelope, route_bits, unpack};
use crate::route::Route;
use crate::row::Row;

/// Turns the packets of some routes into rows, once each.
///
/// It keeps nothing itself from one run to the next. Its caller stores each delivery's [`PacketId`] with the rows,
/// and has a later collector [`remember`](Self::remember) those.
#[derive(Debug)]
pub struct Collector {
    routes: Vec<Route>,
    /// The place of each route, by the bits of its number that a packet states, and its key.
    places: HashMap<(u8, u32), usize>,
    seen: HashMap<u32, Seen>,
}

/// What has come by one route.
#[derive(Debug, Default)]
struct Seen {
    numbers: RangeSet<u64>,
    checksums: HashSet<u32>,
    /// There may be more than there are numbers, since a station that is restored from a backup uses some again.
    rows: u64,
}

/// What tells a packet from every other.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PacketId {
    /// The number of its route.
    pub route: u32,
    /// Its checksum.
    pub checksum: u32,
    /// Those of its rows, among all the rows of that route.
    pub numbers: Range<u64>,
}

/// The rows of a new packet.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Delivery<'a> {
    /// The route that they came by. Each of its learners' [`Weighting`](edn_data::Weighting) gives their weights.
    pub route: &'a Route,
    /// The packet's.
    pub id: PacketId,
    /// Each with the number of rows that it stands for in its quota.
    pub rows: Vec<(Row, f64)>,
}

/// Why some bytes gave no rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// They are damaged, or of another deployment, plan or route, or no packet at all.
    #[error("it is no packet of these routes")]
    Foreign,
    /// The same packet has come before.
    #[error("it has come before")]
    Copy,
}

impl Collector {
    /// A collector that has seen nothing. Routes of several plans may share a number.
    pub fn new(routes: Vec<Route>) -> Self {
        let mark = |route: &Route| (route_bits(route.number), route.key);
        Self { places: routes.iter().map(mark).zip(0..).collect(), routes, seen: HashMap::new() }
    }

    /// Takes a packet. If its carrier vouches for the `route` that it came by, it must be of that one.
    ///
    /// # Errors
    /// It is a copy, or no packet of its routes.
    pub fn take(&mut self, packet: &[u8], route: Option<u32>) -> Result<Delivery<'_>, Refusal> {
        let envelope = Envelope::open(packet).ok_or(Refusal::Foreign)?;
        let place = self.places.get(&(envelope.route_bits, envelope.key));
        let own = place.map(|&place| &self.routes[place]);
        let own =
            own.filter(|own| route.is_none_or(|it| it == own.number)).ok_or(Refusal::Foreign)?;
        let contents = unpack(own, packet).ok_or(Refusal::Foreign)?;
        let numbers = contents.number..contents.number + contents.rows.len() as u64;
        let id = PacketId { route: own.number, checksum: envelope.checksum, numbers };
        if self.seen.entry(id.route).or_default().insert(&id) {
            Ok(Delivery { route: own, id, rows: contents.rows })
        } else {
            Err(Refusal::Copy)
        }
    }

    /// Notes that an earlier collector has delivered these rows of a packet.
    pub fn remember(&mut self, id: &PacketId) {
        self.seen.entry(id.route).or_default().insert(id);
    }

    /// How many rows have come by a route.
    pub fn rows(&self, route: u32) -> u64 {
        self.seen.get(&route).map_or(0, |seen| seen.rows)
    }

    /// The numbers of a route's rows that have not come, though later ones have.
    pub fn gaps(&self, route: u32) -> Vec<Range<u64>> {
        let Some(Seen { numbers, .. }) = self.seen.get(&route) else { return Vec::new() };
        numbers.gaps(&(0..numbers.last().map_or(0, |last| last.end))).collect()
    }
}

impl Seen {
    /// Adds a packet, and says whether it is new. Other rows under old numbers are.
    fn insert(&mut self, PacketId { checksum, numbers, .. }: &PacketId) -> bool {
        let is_new = self.checksums.insert(*checksum) || !self.numbers.contains(&numbers.start);
        if is_new && !numbers.is_empty() {
            self.numbers.insert(numbers.clone());
            self.rows = self.rows.saturating_add(numbers.end - numbers.start);
        }
        is_new
    }
}
