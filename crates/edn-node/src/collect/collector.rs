//! From packets, in any order and with gaps and repeats, to rows.

use std::collections::{BTreeMap, HashMap};

use edn_text::find_heading;

use super::account::Account;
use super::event::{Event, Kind, PacketId, PacketSeen};
use super::report::{Loss, Standing};
use crate::packet::{Envelope, route_bits, unpack};
use crate::route::Route;
use crate::row::Row;
use crate::signal::{Heartbeat, Request, Secret, Signal};

/// Turns the packets of some routes into rows, once each, and [asks](Self::take_requests) for those that are missing.
///
/// It keeps nothing itself from one run to the next. Its caller stores its [events](Self::take_events) with the rows, in
/// one step, and has a later collector [`remember`](Self::remember) those.
#[derive(Debug)]
pub struct Collector {
    routes: Vec<Route>,
    /// The place of each route, by the bits of its number that a packet states, and its key.
    places: HashMap<(u8, u32), usize>,
    /// By the numbers of their routes.
    stations: HashMap<u32, String>,
    secrets: BTreeMap<u32, Secret>,
    accounts: HashMap<u32, Account>,
    /// The machine's time at the last tick, in whole seconds.
    now: u64,
    events: Vec<Event>,
    losses: Vec<(u32, Loss)>,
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
        Self {
            places: routes.iter().map(mark).zip(0..).collect(),
            secrets: routes
                .iter()
                .filter_map(|route| Some((route.number, route.secret?)))
                .collect(),
            stations: routes.iter().map(|route| (route.number, route.station.clone())).collect(),
            routes,
            accounts: HashMap::new(),
            now: 0,
            events: Vec::new(),
            losses: Vec::new(),
        }
    }

    /// Shows it the machine's clock, in seconds since 1970.
    pub fn tick(&mut self, seconds: f64) {
        self.now = seconds as u64;
    }

    /// Takes a packet. If its carrier vouches for the `route` that it came by, it must be from that one's station.
    ///
    /// # Errors
    /// It is a copy, or no packet of its routes.
    pub fn take(&mut self, packet: &[u8], route: Option<u32>) -> Result<Delivery<'_>, Refusal> {
        let envelope = Envelope::open(packet).ok_or(Refusal::Foreign)?;
        let Some(&place) = self.places.get(&(envelope.route_bits, envelope.key)) else {
            if let Some((route, number)) = route.zip(envelope.number()) {
                self.accounts.entry(route).or_default().note_unreadable(number);
            }
            return Err(Refusal::Foreign);
        };
        let own = Some(&self.routes[place])
            .filter(|own| route.is_none_or(|it| self.stations.get(&it) == Some(&own.station)));
        let (own, contents) =
            own.and_then(|own| Some((own, unpack(own, packet)?))).ok_or(Refusal::Foreign)?;
        let numbers = contents.number..contents.number + contents.rows.len() as u64;
        let id = PacketId { route: own.number, checksum: envelope.checksum, numbers };

        let is_copy = self.has(&id);
        // A copy is news too, if its numbers were in doubt.
        if !is_copy || self.accounts[&id.route].lacks_any_of(&id.numbers) {
            let time = |row: Option<&(Row, f64)>| time_of(&row?.0, own, self.now);
            let seen = PacketSeen {
                checksum: id.checksum,
                numbers: (id.numbers.start, id.numbers.end),
                bytes: packet.len() as u64,
                times: time(contents.rows.first()).zip(time(contents.rows.last())),
            };
            self.record(id.route, Kind::Packet(seen));
        }
        if is_copy {
            Err(Refusal::Copy)
        } else {
            Ok(Delivery { route: &self.routes[place], id, rows: contents.rows })
        }
    }

    /// Takes a `heartbeat` that has come by a `route`, and says whether it is signed by that route's station. It may be for
    /// another of that station's routes, which this one [succeeds](Route::successor).
    pub fn hear(&mut self, route: u32, heartbeat: &[u8]) -> bool {
        let open = |(&number, secret): (&u32, &Secret)| {
            Some((number, Heartbeat::open(heartbeat, secret)?))
        };
        let mut of_station = self
            .secrets
            .iter()
            .filter(|(number, _)| self.stations.get(number) == self.stations.get(&route));
        let Some((route, heartbeat)) =
            self.secrets.get_key_value(&route).and_then(open).or_else(|| of_station.find_map(open))
        else {
            return false;
        };
        let seen = self.accounts.entry(route).or_default().examine(heartbeat);
        self.record(route, Kind::Heartbeat(seen));
        true
    }

    /// The requests that are due, for the routes that have gaps and a secret. Each is to go back to its station.
    pub fn take_requests(&mut self) -> Vec<Signal> {
        let due = |(&route, &secret): (&u32, &Secret)| {
            let gaps = self.accounts.get(&route)?.request(self.now);
            (!gaps.is_empty()).then_some((route, secret, gaps))
        };
        let mut requests = Vec::new();
        for (route, secret, gaps) in Vec::from_iter(self.secrets.iter().filter_map(due)) {
            self.record(route, Kind::Request(gaps.iter().map(|gap| gap.end - gap.start).sum()));
            requests.push(Request(gaps).seal(route, &secret));
        }
        requests
    }

    /// All that it has learnt or done since the last call.
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// What has turned out since the last call to be beyond making good, each with the number of its route.
    pub fn take_losses(&mut self) -> Vec<(u32, Loss)> {
        std::mem::take(&mut self.losses)
    }

    /// Goes on from an earlier collector's next `event`.
    pub fn remember(&mut self, event: &Event) {
        self.accounts.entry(event.route).or_default().apply(event);
    }

    /// Whether these rows of a packet have come.
    pub fn has(&self, id: &PacketId) -> bool {
        self.accounts.get(&id.route).is_some_and(|account| account.has(id.checksum, &id.numbers))
    }

    /// How things stand on a route.
    pub fn standing(&self, route: u32) -> Standing {
        self.accounts.get(&route).map(Account::standing).unwrap_or_default()
    }

    fn record(&mut self, route: u32, kind: Kind) {
        let event = Event { route, at: self.now, kind };
        let losses = self.accounts.entry(route).or_default().apply(&event);
        self.losses.extend(losses.into_iter().map(|loss| (route, loss)));
        self.events.push(event);
    }
}

/// A row's own time, or else the time `now`, if the clock has been read.
fn time_of(row: &Row, route: &Route, now: u64) -> Option<String> {
    let cell = |heading: &String| {
        Some(row.cell(find_heading(row.headings(), heading)?)).filter(|it| !it.is_empty())
    };
    let cells = Vec::from_iter(route.time_columns.iter().filter_map(cell));
    if !cells.is_empty() {
        return Some(cells.join(" "));
    }
    let now = i64::try_from(now).ok().filter(|&now| now > 0)?;
    jiff::Timestamp::from_second(now).ok().map(|time| time.to_string())
}
