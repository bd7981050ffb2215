//! Seeing that a station's packets arrive: it keeps them, says which it has, and sends again those that are asked for.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::arrears::Arrears;
use super::journal::Journal;
use super::packer::Packer;
use super::pulse::Pulse;
use super::ready::Packet;
use crate::route::Route;
use crate::signal::{Heartbeat, Request, Signal};

#[derive(Debug)]
pub(super) struct Courier {
    /// By their numbers, with those that only earlier plans had.
    routes: BTreeMap<u32, Route>,
    journal: Journal,
    pub(super) duties: Duties,
    /// The seconds in the unit of the routes' rates, if that is known.
    unit_seconds: Option<f64>,
    /// Whether a packet has been made since the last heartbeat, and whether the next is to go early.
    has_news: bool,
    wants_heartbeat: bool,
}

/// What lasts of a courier from one run to the next, beside its journal.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Duties {
    /// By the numbers of their routes.
    pub(super) arrears: BTreeMap<u32, Arrears>,
    pulse: Pulse,
}

impl Courier {
    pub(super) fn new(routes: &[Route], unit_seconds: Option<f64>, duties: Duties) -> Self {
        let routes = routes.iter().map(|route| (route.number, route.clone())).collect();
        Self {
            routes,
            journal: Journal::default(),
            duties,
            unit_seconds,
            has_news: false,
            wants_heartbeat: false,
        }
    }

    /// Takes on a `journal`, and those of some `earlier` routes that have ever sent a row.
    pub(super) fn adopt(&mut self, journal: Journal, earlier: Vec<Route>, packer: &Packer) {
        for route in earlier.into_iter().filter(|route| packer.rows_sent(route.number) > 0) {
            self.routes.entry(route.number).or_insert(route);
        }
        self.journal = journal;
        for &route in self.routes.keys() {
            self.journal.drop_from(route, packer.rows_sent(route));
        }
        self.duties.arrears.retain(|route, _| self.routes.contains_key(route));
    }

    /// Keeps a packet that is ready `now`.
    pub(super) fn keep(&mut self, packet: &Packet, now: Option<f64>) {
        self.has_news = true;
        self.journal.keep(packet);
        if let Some(route) = self.routes.get(&packet.route).filter(|_| !packet.is_repeat) {
            self.duties.arrears.entry(route.number).or_default().note_packet(
                packet,
                &route.terms,
                now,
            );
        }
    }

    /// Takes a request, and says whether it is one by a learner of this route.
    pub(super) fn hear(&mut self, route: u32, request: &[u8]) -> bool {
        let Some(route) = self.routes.get(&route) else { return false };
        let Some(Request(gaps)) = route.secret.and_then(|secret| Request::open(request, &secret))
        else {
            return false;
        };
        let has_all =
            self.duties.arrears.entry(route.number).or_default().want(&gaps, route, &self.journal);
        // Only a heartbeat can tell the learner that the rest is lost.
        self.wants_heartbeat |= !has_all;
        true
    }

    /// Has a `packer` send again what is wanted, as far as the caps allow `now`.
    pub(super) fn repeat_due(&mut self, packer: &mut Packer, now: f64) {
        for (number, arrears) in &mut self.duties.arrears {
            let Some(route) = self.routes.get(number) else { continue };
            while let Some(packet) =
                arrears.next_due(route, &self.journal, (now, self.unit_seconds))
            {
                repeat(packet, route, arrears, packer, Some(now));
            }
        }
    }

    /// The same for some `numbers` of a route, at once. Returns those of them that the journal lacks.
    pub(super) fn repeat_now(
        &mut self,
        (route, numbers): (u32, Range<u64>),
        packer: &mut Packer,
        now: Option<f64>,
    ) -> Vec<Range<u64>> {
        let mut absent =
            rangemap::RangeSet::from_iter(Some(numbers.clone()).filter(|it| !it.is_empty()));
        if let Some(route) = self.routes.get(&route) {
            let arrears = self.duties.arrears.entry(route.number).or_default();
            for packet in self.journal.with_rows(route.number, numbers) {
                repeat(packet, route, arrears, packer, now);
                absent.remove(packet.numbers());
            }
        }
        absent.into_iter().collect()
    }

    /// Has the next heartbeat go early, unless it is to go `only_with_news` and there is none.
    pub(super) fn want_heartbeat(&mut self, only_with_news: bool) {
        self.wants_heartbeat |= self.has_news || !only_with_news;
    }

    /// One for each route that has a secret, if they are due `now`.
    pub(super) fn heartbeats(&mut self, packer: &Packer, now: f64) -> Vec<Signal> {
        let has_secrets = self.routes.values().any(|route| route.secret.is_some());
        if !has_secrets || !self.duties.pulse.beats(now, self.wants_heartbeat) {
            return Vec::new();
        }
        (self.has_news, self.wants_heartbeat) = (false, false);
        let heartbeat = |(&number, route): (&u32, &Route)| {
            let (sent_at, end) = ((1000.0 * now) as u64, packer.rows_sent(number));
            Some(
                Heartbeat { sent_at, end, spans: self.journal.spans(number) }
                    .seal(number, &route.secret?),
            )
        };
        self.routes.iter().filter_map(heartbeat).collect()
    }
}

fn repeat(
    packet: &Packet,
    route: &Route,
    arrears: &mut Arrears,
    packer: &mut Packer,
    now: Option<f64>,
) {
    packer.charge(route.number, arrears.note_repeat(packet, &route.terms, now));
    let mut again = packet.clone();
    again.is_repeat = true;
    packer.ready.push(again);
}
