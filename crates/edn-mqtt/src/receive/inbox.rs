//! The driver of a node's collector: payloads go in, by any carrier, and their new rows go on disk.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use edn_node::{Collector, MAX_PACKET_BYTES, PacketId, Refusal};
use serde::Serialize;

use super::earlier::{Message, SeenMessages};
use super::record::{Entry, Record};
use super::routes::Routes;
use crate::error::Error;
use crate::node::Node;

/// What a receiver has done.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct Receipt {
    /// The rows that it has added to the file.
    pub added: usize,
    /// The messages whose rows had come before.
    pub duplicates: usize,
    /// The messages that were no packets of this deployment, and no rows.
    pub not_rows: usize,
    /// The messages that were too large to be either.
    pub too_large: usize,
    /// What has come from each station, in this run and all before it.
    pub stations: BTreeMap<String, StationReceipt>,
}

/// What has come of one station's rows.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct StationReceipt {
    /// Those that have, once for each learner at the node.
    pub rows: u64,
    /// Those that have not, though a later one on their route has.
    pub missing: u64,
}

/// What a carrier has handed over at one time.
#[derive(Debug)]
pub(super) enum Post<'a> {
    /// A payload that has come by the route with this number, if its topic is that of any.
    Message(Option<u32>, &'a [u8]),
    /// The payloads that a line may stand for, of which one at most is a packet.
    Line(Vec<Vec<u8>>),
    TooLarge,
}

pub(super) struct Inbox<'a> {
    routes: Routes<'a>,
    collector: Collector,
    seen_messages: SeenMessages,
    record: Record<'a>,
    /// The headings of the cells that have been said to be left out.
    known_strays: BTreeSet<String>,
    receipt: Receipt,
    warn: &'a dyn Fn(&str),
}

impl<'a> Inbox<'a> {
    /// That of the `node` in a `folder`, whose rows go to a `file`.
    pub(super) fn open(
        folder: &Path,
        node: &'a Node,
        file: &Path,
        warn: &'a dyn Fn(&str),
    ) -> Result<Self, Error> {
        let routes = Routes::ending_at(node, folder)?;
        let editions = routes.editions(folder)?;
        let record = Record::open(folder, node, file, routes.wanted(&editions), warn)?;
        let (mut collector, mut seen_messages) =
            (Collector::new(editions), SeenMessages::default());
        for entry in record.entries()? {
            match entry? {
                Entry::Packet(route, checksum, start, end) => {
                    collector.remember(&PacketId { route, checksum, numbers: start..end });
                }
                Entry::Message(route, sender, learner, number) => {
                    seen_messages.insert((route, sender, learner), number);
                }
            }
        }
        let (known_strays, receipt) = Default::default();
        Ok(Self { routes, collector, seen_messages, record, known_strays, receipt, warn })
    }

    /// Puts the new rows of some `posts` on disk, and counts the rest. Returns the places of those posts that were
    /// foreign.
    pub(super) fn take(&mut self, posts: &[Post]) -> Result<Vec<usize>, Error> {
        let foreign = self.take_again(posts)?;
        self.receipt.not_rows += foreign.len();
        Ok(foreign)
    }

    /// The same for posts that have been counted as foreign before.
    pub(super) fn take_again(&mut self, posts: &[Post]) -> Result<Vec<usize>, Error> {
        let Self { routes, collector, seen_messages, receipt, .. } = self;
        let (mut entries, mut arrivals, mut foreign) = (Vec::new(), Vec::new(), Vec::new());
        for (place, post) in posts.iter().enumerate() {
            let contents = match post {
                Post::Message(route, payload) if payload.len() <= MAX_PACKET_BYTES => {
                    route.ok_or(Refusal::Foreign).and_then(|route| match Message::parse(payload) {
                        Some(message) => routes.admit(seen_messages, route, &message),
                        None => routes.unpack(collector, Some(route), payload),
                    })
                }
                Post::Line(payloads) => {
                    let mut attempts = payloads.iter().map(|it| routes.unpack(collector, None, it));
                    attempts
                        .find(|it| !matches!(it, Err(Refusal::Foreign)))
                        .unwrap_or(Err(Refusal::Foreign))
                }
                Post::Message(..) | Post::TooLarge => {
                    receipt.too_large += 1;
                    continue;
                }
            };
            match contents {
                Ok((own_entries, own_arrivals)) => {
                    entries.extend(own_entries);
                    arrivals.extend(own_arrivals);
                }
                Err(Refusal::Copy) => receipt.duplicates += 1,
                Err(_) => foreign.push(place),
            }
        }
        if entries.is_empty() {
            return Ok(foreign);
        }
        let strays = self.record.deliver(entries, &arrivals)?;
        receipt.added += arrivals.iter().map(|arrival| arrival.learners.len()).sum::<usize>();
        for heading in strays.iter().filter(|&it| self.known_strays.insert(it.clone())) {
            (self.warn)(&format!(
                "some rows have a cell `{heading}`, and the file no such column, so it is left out; \
                 to keep it from now on, name a new file"
            ));
        }
        Ok(foreign)
    }

    pub(super) fn into_receipt(mut self) -> Receipt {
        for (&number, route) in &self.routes.by_number {
            let learners = route.learners_at(&self.routes.node.name).count() as u64;
            let gaps: u64 = self.collector.gaps(number).iter().map(|gap| gap.end - gap.start).sum();
            let (rows, missing) = self.seen_messages.count(number);
            let station = self.receipt.stations.entry(route.station.clone()).or_default();
            station.rows += rows + learners * self.collector.rows(number);
            station.missing = station
                .missing
                .saturating_add(missing)
                .saturating_add(learners.saturating_mul(gaps));
        }
        self.receipt
    }
}
