//! The routes that end at a node, and the rows in what comes by them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use edn_data::{Filter, Received};
use edn_node::{Collector, Refusal};
use indexmap::IndexSet;

use super::earlier::{Message, SeenMessages, row_in};
use super::output::{Arrival, RowId, Wanted};
use super::record::{CHECKSUM_DIGITS, Entry};
use crate::edition::Editions;
use crate::error::Error;
use crate::node::{Node, Route, filter_file};

/// What is to be recorded of a payload beside the collector's events, and its rows.
pub(super) type Contents<'a> = (Vec<Entry>, Vec<Arrival<'a>>);

/// The routes that end at a node, by their numbers, and what is known of their types.
#[derive(Debug)]
pub(super) struct Routes<'a> {
    pub(super) node: &'a Node,
    pub(super) by_number: BTreeMap<u32, &'a Route>,
    /// Each with the heading of its stations, by the number of its type.
    filters: BTreeMap<usize, (Filter, String)>,
}

impl<'a> Routes<'a> {
    pub(super) fn ending_at(node: &'a Node, folder: &Path) -> Result<Self, Error> {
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

    /// Each of them under each of its editions.
    pub(super) fn editions(&self, folder: &Path) -> Result<Vec<edn_node::Route>, Error> {
        let (mut editions, mut all) = (Editions::in_folder(folder), Vec::new());
        for route in self.by_number.values() {
            all.extend(editions.of(route, &self.filters[&route.label_type].0)?);
        }
        Ok(all)
    }

    /// The columns of the station, the time and the model of each of its types, and those of the latest of each
    /// route's `editions`.
    pub(super) fn wanted(&self, editions: &[edn_node::Route]) -> Wanted {
        let needed = |(filter, stations): &(Filter, String)| {
            [vec![stations.clone()], filter.shape().time, filter.shape().options.columns].concat()
        };
        let latest = BTreeMap::from_iter(editions.iter().map(|route| (route.number, &route.book)));
        let expected =
            IndexSet::<_>::from_iter(latest.values().flat_map(|book| book.headings().iter()));
        Wanted {
            needed: self.filters.values().flat_map(needed).collect(),
            needs_alarm: latest.values().any(|book| !book.alarms().is_empty()),
            needs_stands_for: self.filters.values().any(|(filter, _)| filter.adds_stands_for()),
            expected: expected.into_iter().cloned().collect(),
        }
    }

    /// The contents of a packet, which is `vouched` to have come by a route if its carrier knows.
    pub(super) fn unpack(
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
            let conditions = row.alarms().iter().map(|&alarm| &delivery.route.book.alarms()[alarm]);
            arrivals.push(Arrival {
                alarm: Received::alarm_cell(conditions),
                row,
                id,
                station: (stations, &route.station),
                learners: learners.collect(),
            });
        }
        Ok((Vec::new(), arrivals))
    }

    /// The contents of an earlier sender's `message`, which has come by the route with this `number`.
    pub(super) fn admit(
        &self,
        seen: &mut SeenMessages,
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
            seen.insert((number, message.sender.clone(), name.into()), message.number)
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
            vec![Arrival {
                row,
                alarm: String::new(),
                id,
                station: (stations, &route.station),
                learners,
            }],
        ))
    }
}
