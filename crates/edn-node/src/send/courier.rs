//! Seeing that a station's packets arrive: it keeps them, says which it has, and sends again those that are asked for.

use std::collections::BTreeMap;
use std::ops::Range;

use rangemap::RangeSet;
use serde::{Deserialize, Serialize};

use super::credit::Credit;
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
#[serde(default)]
pub(super) struct Duties {
    /// For each route, by its number: the rows that have been asked for and have not gone again, those that went again last,
    /// and its credit.
    wanted: BTreeMap<u32, RangeSet<u64>>,
    last_repeats: BTreeMap<u32, Range<u64>>,
    credits: BTreeMap<u32, Credit>,
    pulse: Pulse,
}

impl Duties {
    pub(super) fn wanted_rows(&self) -> u64 {
        self.wanted
            .values()
            .flat_map(RangeSet::iter)
            .map(|numbers| numbers.end - numbers.start)
            .sum()
    }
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
        self.duties.wanted.retain(|route, _| self.routes.contains_key(route));
    }

    /// Keeps a packet that is ready `now`.
    pub(super) fn keep(&mut self, packet: &Packet, now: Option<f64>) {
        self.has_news = true;
        self.journal.keep(packet);
        if let Some(route) = self.routes.get(&packet.route).filter(|_| !packet.is_repeat) {
            self.duties.credits.entry(route.number).or_default().note_packet(
                packet,
                &route.terms,
                now,
            );
        }
    }

    /// Takes a request, and says whether a learner on one of its routes has signed that.
    pub(super) fn hear(&mut self, request: &[u8]) -> bool {
        let signed = self
            .routes
            .values()
            .find_map(|route| Some((route, Request::open(request, &route.secret?)?)));
        let Some((route, Request(gaps))) = signed else { return false };
        let kept = self.journal.with_rows(route.number, 0..u64::MAX);
        self.duties.credits.entry(route.number).or_default().limit_to(kept, &route.terms);

        let wanted = self.duties.wanted.entry(route.number).or_default();
        // The last repeat may have crossed the request. If it has been lost instead, it is asked for again after the next.
        let crossed = self.duties.last_repeats.get(&route.number).filter(|_| !wanted.is_empty());
        for gap in gaps {
            let kept = RangeSet::from_iter(
                self.journal.with_rows(route.number, gap.clone()).map(Packet::numbers),
            );
            // Only a heartbeat can tell the learner that the rest is lost.
            self.wants_heartbeat |= kept.gaps(&gap).next().is_some();
            wanted.extend(kept);
        }
        crossed.into_iter().for_each(|numbers| wanted.remove(numbers.clone()));
        true
    }

    /// Has a `packer` send again what is wanted, as far as the caps allow `now`.
    pub(super) fn repeat_due(&mut self, packer: &mut Packer, now: f64) {
        for route in Vec::from_iter(self.duties.wanted.keys().copied()) {
            while let Some(packet) = self.next_due(route, now) {
                self.repeat(packet, packer, Some(now));
            }
        }
        self.duties.wanted.retain(|_, numbers| !numbers.is_empty());
    }

    /// The same for some `numbers` of a `route`, at once. Returns those of them that the journal lacks.
    pub(super) fn repeat_now(
        &mut self,
        (route, numbers): (u32, Range<u64>),
        packer: &mut Packer,
        now: Option<f64>,
    ) -> Vec<Range<u64>> {
        let packets = Vec::from_iter(self.journal.with_rows(route, numbers.clone()).cloned());
        let absent =
            RangeSet::from_iter(packets.iter().map(Packet::numbers)).gaps(&numbers).collect();
        packets.into_iter().for_each(|packet| self.repeat(packet, packer, now));
        absent
    }

    /// The next packet of a `route` that is wanted, if the cap lets it go `now`.
    fn next_due(&mut self, route: u32, now: f64) -> Option<Packet> {
        let wanted = self.duties.wanted.get_mut(&route)?;
        let packet = loop {
            let numbers = wanted.first()?.clone();
            match self.journal.with_rows(route, numbers.clone()).next() {
                Some(packet) => break packet,
                None => wanted.remove(numbers),
            }
        };
        let payer = payer_of(route, &self.routes)?;
        let credit = self.duties.credits.entry(payer.number).or_default();
        credit.allows_repeat(payer, now, self.unit_seconds).then(|| packet.clone())
    }

    fn repeat(&mut self, mut packet: Packet, packer: &mut Packer, now: Option<f64>) {
        if let Some(payer) = payer_of(packet.route, &self.routes) {
            let credit = self.duties.credits.entry(payer.number).or_default();
            packer.charge(payer.number, credit.note_repeat(&packet, &payer.terms, now));
        }
        self.duties.wanted.entry(packet.route).and_modify(|wanted| wanted.remove(packet.numbers()));
        self.duties.last_repeats.insert(packet.route, packet.numbers());
        packet.is_repeat = true;
        packer.ready.push(packet);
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
                Heartbeat {
                    sent_at,
                    end,
                    digest: packer.digest(number),
                    spans: self.journal.spans(number),
                }
                .seal(number, &route.secret?),
            )
        };
        self.routes.iter().filter_map(heartbeat).collect()
    }
}

/// The one among some `routes` whose cap pays for a `route`'s repeats.
fn payer_of(route: u32, routes: &BTreeMap<u32, Route>) -> Option<&Route> {
    routes.get(&routes.get(&route)?.successor.unwrap_or(route))
}
