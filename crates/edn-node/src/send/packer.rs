//! Dealing chosen rows out to their routes, and deciding when each packet leaves.

use std::collections::BTreeMap;

use edn_data::Filter;

use super::outbox::{Ledger, Moment, Outbox};
use super::ready::Packet;
use crate::route::Route;
use crate::row::Row;

/// Sums of steps of time that differ by this share of a wait are the same, but for rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Debug)]
pub(super) struct Packer {
    /// The outboxes of each of the station's quotas, by its place.
    quotas: BTreeMap<usize, Vec<Outbox>>,
    /// Those of the routes that only earlier plans had. A later one may use them again.
    idle_ledgers: BTreeMap<u32, Ledger>,
    /// The seconds in a step of the station's steady clock, if that is known.
    pub(super) clock_seconds: Option<f64>,
    /// In the order in which they are to leave.
    pub(super) ready: Vec<Packet>,
}

impl Packer {
    /// A route for which the `filter` has no quota gets no rows.
    pub(super) fn resume(
        filter: &Filter,
        routes: Vec<Route>,
        mut ledgers: BTreeMap<u32, Ledger>,
        mut ready: Vec<Packet>,
    ) -> Self {
        let mut quotas = BTreeMap::<usize, Vec<Outbox>>::new();
        for route in routes {
            let learners = Vec::from_iter(route.learners.iter().map(|(name, _)| name.as_str()));
            if let Some((quota, _)) = filter.quota_to(&route.station, &learners) {
                let ledger = ledgers.remove(&route.number).unwrap_or_default();
                quotas.entry(quota).or_default().push(Outbox::resume(
                    route,
                    filter.unit_seconds(),
                    ledger,
                    &mut ready,
                ));
            }
        }
        ready.extend(ledgers.values_mut().filter_map(Ledger::settle));
        Self { quotas, idle_ledgers: ledgers, clock_seconds: None, ready }
    }

    pub(super) fn ledgers(&self) -> BTreeMap<u32, Ledger> {
        let in_use = self.outboxes().map(|outbox| (outbox.route.number, outbox.saved_ledger()));
        self.idle_ledgers.clone().into_iter().chain(in_use).collect()
    }

    pub(super) fn outboxes(&self) -> impl Iterator<Item = &Outbox> {
        self.quotas.values().flatten()
    }

    /// The rows of all the packets that a route has closed.
    pub(super) fn rows_sent(&self, route: u32) -> u64 {
        self.ledger(route).map_or(0, |ledger| ledger.rows_sent)
    }

    /// That of those rows.
    pub(super) fn digest(&self, route: u32) -> u32 {
        self.ledger(route).map_or(0, |ledger| ledger.digest)
    }

    fn ledger(&self, route: u32) -> Option<&Ledger> {
        let in_use = self.outboxes().find(|outbox| outbox.route.number == route);
        in_use.map(|outbox| &outbox.ledger).or(self.idle_ledgers.get(&route))
    }

    /// Takes some `slots` from a route's later rows. One that only an earlier plan had has none.
    pub(super) fn charge(&mut self, route: u32, slots: f64) {
        let own = self.quotas.values_mut().flatten().filter(|outbox| outbox.route.number == route);
        own.for_each(|outbox| outbox.ledger.extra_slots += slots);
    }

    /// Gives a row of a `quota` to the route that is owed most, so that each stays within two rows of its share. The
    /// sampler has been charged so many `extra_slots` for it already, which its true bytes now replace.
    ///
    /// An alarm's packet leaves at once.
    ///
    /// # Errors
    /// The most bytes in a packet, if the row needs more.
    pub(super) fn add(
        &mut self,
        quota: usize,
        (row, rows): (&Row, f64),
        came_at: Moment,
        extra_slots: f64,
    ) -> Result<(), usize> {
        // A quota lacks routes only if the sensor's maker has left them out.
        let Some(outboxes) = self.quotas.get_mut(&quota) else { return Ok(()) };
        share_out(outboxes, 1.0 + extra_slots);
        let owed_most =
            outboxes.iter_mut().max_by(|a, b| a.ledger.credit.total_cmp(&b.ledger.credit));
        let Some(outbox) = owed_most else { return Ok(()) };
        outbox.ledger.credit -= 1.0 + extra_slots;
        outbox.ledger.extra_slots -= extra_slots;
        if waited_share(outbox, came_at, self.clock_seconds) > 1.0 + ROUNDING {
            self.ready.extend(outbox.close());
        }
        if !outbox.add((row, rows), came_at, &mut self.ready) {
            return Err(outbox.largest_packet());
        }
        if !row.alarms().is_empty() {
            let marked = |mut packet: Packet| {
                packet.has_alarm = true;
                packet
            };
            self.ready.extend(outbox.close().map(marked));
        }
        Ok(())
    }

    /// Closes the packets whose first rows have waited their time by `now`.
    pub(super) fn close_overdue(&mut self, now: Moment) {
        for outbox in self.quotas.values_mut().flatten() {
            if waited_share(outbox, now, self.clock_seconds) >= 1.0 - ROUNDING {
                self.ready.extend(outbox.close());
            }
        }
    }

    /// Closes the packets of these routes, full or not.
    pub(super) fn close(&mut self, is_chosen: impl Fn(&Route) -> bool) {
        let chosen = self.quotas.values_mut().flatten().filter(|outbox| is_chosen(&outbox.route));
        self.ready.extend(chosen.filter_map(Outbox::close));
    }

    /// Passes on each quota's place, with the slots that its packets have taken beyond one for each row.
    pub(super) fn collect_charges(&mut self, mut charge: impl FnMut(usize, f64)) {
        for (&quota, outboxes) in &mut self.quotas {
            let mut slots = 0.0;
            for outbox in outboxes.iter_mut() {
                let own = std::mem::take(&mut outbox.ledger.extra_slots);
                outbox.ledger.credit -= own;
                slots += own;
            }
            if slots != 0.0 {
                share_out(outboxes, slots);
                charge(quota, slots);
            }
        }
    }
}

/// Credits some `slots` of a quota to its routes, in proportion to their rates.
fn share_out(outboxes: &mut [Outbox], slots: f64) {
    let total: f64 = outboxes.iter().map(|outbox| outbox.route.rate).sum();
    outboxes.iter_mut().for_each(|it| it.ledger.credit += slots * it.route.rate / total);
}

/// The share of its wait that an open packet has had, by whichever clock shows more. It is 0 without a wait.
fn waited_share(outbox: &Outbox, now: Moment, clock_seconds: Option<f64>) -> f64 {
    let Some(wait) = outbox.route.terms.framing.and_then(|it| it.wait_seconds()) else {
        return 0.0;
    };
    let opened_at = outbox.ledger.opened_at;
    let by_rows = clock_seconds.map_or(0.0, |seconds| seconds * (now.steady - opened_at.steady));
    let by_machine = now.machine.zip(opened_at.machine).map_or(0.0, |(now, then)| now - then);
    if wait > 0.0 { by_rows.max(by_machine) / wait } else { f64::INFINITY }
}
