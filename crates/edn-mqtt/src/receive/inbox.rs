//! The driver of a node's collector: payloads go in, by any carrier, and their new rows go on disk.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use edn_data::Filter;
use edn_node::{Collector, MAX_PACKET_BYTES, PacketId, Refusal};
use serde::Serialize;

use super::gate::{Gate, row_in};
use super::message::Message;
use super::output::{Arrival, Output, RowId, Wanted};
use super::record::{CHECKSUM_DIGITS, Entry, Record};
use crate::edition::Editions;
use crate::error::Error;
use crate::node::{Node, Route, filter_file};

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

/// The routes that end at a node, by their numbers, and what is known of their types.
#[derive(Debug)]
struct Routes<'a> {
    node: &'a Node,
    by_number: BTreeMap<u32, &'a Route>,
    /// Each with the heading of its stations, by the number of its type.
    filters: BTreeMap<usize, (Filter, String)>,
}

pub(super) struct Inbox<'a> {
    routes: Routes<'a>,
    collector: Collector,
    gate: Gate,
    record: Record,
    file: PathBuf,
    wanted: Wanted,
    known_strays: BTreeSet<String>,
    receipt: Receipt,
    warn: &'a dyn Fn(&str),
}

/// What is to be recorded of a payload, and its rows.
type Contents<'a> = (Vec<Entry>, Vec<Arrival<'a>>);

impl<'a> Inbox<'a> {
    /// That of the `node` in a `folder`, whose rows go to a `file`.
    pub(super) fn open(
        (folder, node): (&Path, &'a Node),
        file: &Path,
        warn: &'a dyn Fn(&str),
    ) -> Result<Self, Error> {
        let routes = Routes::ending_at(node, folder)?;
        let (mut editions, mut coded, mut wanted) =
            (Editions::in_folder(folder), Vec::new(), routes.wanted());
        for route in routes.by_number.values() {
            let all = editions.of(route, &routes.filters[&route.label_type].0)?;
            for heading in all.last().iter().flat_map(|latest| latest.book.headings().iter()) {
                wanted
                    .expected
                    .extend((!wanted.expected.contains(heading)).then(|| heading.clone()));
            }
            coded.extend(all);
        }
        let record = Record::open((folder, node), (file, &wanted), warn)?;
        let (mut collector, mut gate) = (Collector::new(coded), Gate::default());
        for entry in record.entries()? {
            match entry? {
                Entry::Packet(route, checksum, start, end) => {
                    collector.remember(&PacketId { route, checksum, numbers: start..end });
                }
                Entry::Message(route, sender, learner, number) => {
                    gate.insert((route, sender, learner), number);
                }
            }
        }
        let (known_strays, receipt) = Default::default();
        Ok(Self {
            routes,
            collector,
            gate,
            record,
            file: file.into(),
            wanted,
            known_strays,
            receipt,
            warn,
        })
    }

    /// Puts the new rows of some `posts` on disk, and counts the rest. Returns the places of those posts that were
    /// foreign.
    pub(super) fn take(&mut self, posts: &[Post]) -> Result<Vec<usize>, Error> {
        let (mut entries, mut lines, mut foreign) = (Vec::new(), Vec::new(), Vec::new());
        if posts.is_empty() {
            return Ok(foreign);
        }
        let mut output = Output::open(&self.file, &self.wanted, self.warn)?;
        for (place, post) in posts.iter().enumerate() {
            let Self { routes, collector, gate, receipt, .. } = self;
            let contents = match post {
                Post::Message(route, payload) if payload.len() <= MAX_PACKET_BYTES => {
                    route.ok_or(Refusal::Foreign).and_then(|route| match Message::parse(payload) {
                        Some(message) => routes.admit(gate, route, &message),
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
                Ok((own_entries, arrivals)) => {
                    entries.extend(own_entries);
                    arrivals.iter().for_each(|arrival| output.add_lines(arrival, &mut lines));
                }
                Err(Refusal::Copy) => receipt.duplicates += 1,
                Err(_) => foreign.push(place),
            }
        }
        self.receipt.not_rows += foreign.len();
        self.receipt.added += lines.len();
        for heading in output.strays.iter().filter(|&it| self.known_strays.insert(it.clone())) {
            (self.warn)(&format!(
                "some rows have a cell `{heading}`, and the file no such column, so it is left out; \
                 to keep it, add it to the log, deploy again, and name a new file"
            ));
        }
        if !entries.is_empty() {
            self.record.deliver(entries, lines, &mut output)?;
        }
        Ok(foreign)
    }

    pub(super) fn into_receipt(mut self) -> Receipt {
        for (&number, route) in &self.routes.by_number {
            let learners = route.learners_at(&self.routes.node.name).count() as u64;
            let gaps: u64 = self.collector.gaps(number).iter().map(|gap| gap.end - gap.start).sum();
            let (rows, missing) = self.gate.count(number);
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

impl<'a> Routes<'a> {
    fn ending_at(node: &'a Node, folder: &Path) -> Result<Self, Error> {
        let own = node.routes.iter().filter(|route| route.ends_at(&node.name));
        let by_number = BTreeMap::from_iter(own.map(|route| (route.number, route)));
        if by_number.is_empty() {
            let cause =
                format!("the plan sends no rows to `{}`; name a learner's folder", node.name);
            return Err(Error::invalid(folder, cause));
        }
        let mut filters = BTreeMap::new();
        for number in BTreeSet::from_iter(by_number.values().map(|route| route.label_type)) {
            let filter = edn_io::read_filter(filter_file(folder, number))?;
            let heading = filter.shape().node;
            filters.insert(number, (filter, heading));
        }
        Ok(Self { node, by_number, filters })
    }

    /// The columns of the station, the time and the model, of each of its types.
    fn wanted(&self) -> Wanted {
        let needed = |(filter, stations): &(Filter, String)| {
            [vec![stations.clone()], filter.shape().time, filter.shape().options.columns].concat()
        };
        Wanted {
            needed: self.filters.values().flat_map(needed).collect(),
            needs_stands_for: self.filters.values().any(|(filter, _)| filter.adds_stands_for()),
            expected: Vec::new(),
        }
    }

    /// The contents of a packet, which is `vouched` to have come by a route if its carrier knows.
    fn unpack(
        &self,
        collector: &mut Collector,
        vouched: Option<u32>,
        packet: &[u8],
    ) -> Result<Contents<'_>, Refusal> {
        let delivery = collector.take(packet, vouched)?;
        let (id, route) = (delivery.id, self.by_number[&delivery.route.number]);
        let (filter, stations) = &self.filters[&route.label_type];
        let learners = route.learners.iter().zip(&delivery.route.learners);
        let here = Vec::from_iter(learners.filter(|((_, node), _)| *node == self.node.name));
        let series = format!("{:0CHECKSUM_DIGITS$x}", id.checksum);
        let mut arrivals = Vec::new();
        for ((row, rows), number) in delivery.rows.into_iter().zip(id.numbers.clone()) {
            let learners = here.iter().map(|((name, _), (_, weighting))| {
                let stands_for = filter.adds_stands_for().then(|| weighting.stands_for(rows));
                (name.as_str(), weighting.weight(rows), stands_for)
            });
            let id = RowId { route: route.number, series: series.clone(), number };
            arrivals.push(Arrival {
                row,
                id,
                station: (stations, &route.station),
                learners: learners.collect(),
            });
        }
        Ok((vec![id.into()], arrivals))
    }

    /// The contents of an earlier sender's `message`, which has come by the route with this `number`.
    fn admit(
        &self,
        gate: &mut Gate,
        number: u32,
        message: &Message,
    ) -> Result<Contents<'_>, Refusal> {
        let route = *self.by_number.get(&number).ok_or(Refusal::Foreign)?;
        let (filter, stations) = &self.filters[&route.label_type];
        let weighed =
            |name| Some((name, *message.weights.get(name)?, message.stands_for.get(name).copied()));
        let learners: Option<Vec<_>> = route.learners_at(&self.node.name).map(weighed).collect();
        let (mut learners, row) =
            learners.zip(row_in(message, route, filter)).ok_or(Refusal::Foreign)?;
        learners.retain(|&(name, ..)| {
            gate.insert((number, message.sender.clone(), name.into()), message.number)
        });
        if learners.is_empty() {
            return Err(Refusal::Copy);
        }
        let entry = |&(name, ..): &(&str, _, _)| {
            Entry::Message(number, message.sender.clone(), name.into(), message.number)
        };
        let id = RowId { route: number, series: message.sender.clone(), number: message.number };
        Ok((
            learners.iter().map(entry).collect(),
            vec![Arrival { row, id, station: (stations, &route.station), learners }],
        ))
    }
}
