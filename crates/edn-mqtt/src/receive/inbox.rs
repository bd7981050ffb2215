//! The driver of a node's collector: payloads go in, by any carrier, and their new rows go on disk.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use edn_node::{
    Loss, MAX_PACKET_BYTES, Refusal, Signal, looks_like_a_heartbeat, looks_like_a_packet,
};
use serde::Serialize;

use super::account::{Gap, Restore, StationAccount};
use super::earlier::Message;
use super::history::History;
use super::output::Arrival;
use super::record::{Entry, Record};
use super::routes::{Contents, Routes};
use super::set_aside::{SetAside, Stray};
use crate::error::Error;
use crate::node::Node;
use crate::time::machine_seconds;

/// So many packets that were set aside are one batch.
const STRAYS_AT_ONCE: usize = 200;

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
    /// The rows that are missing, for each station that has any.
    pub gaps: BTreeMap<String, Vec<Gap>>,
}

/// What has come of one station's rows.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct StationReceipt {
    /// Those that have, once for each learner at the node.
    pub rows: u64,
    /// Those that have not, though they are known to have been sent.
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
    routes: &'a Routes<'a>,
    history: History,
    record: Record<'a>,
    set_aside: SetAside,
    receipt: Receipt,
    /// The warnings that are given only once.
    said: BTreeSet<String>,
    warn: &'a dyn Fn(&str),
}

impl<'a> Inbox<'a> {
    /// That of some `routes`, which are in a `folder` and whose rows go to a `file`. It counts on from a `receipt`.
    pub(super) fn open(
        (folder, routes): (&Path, &'a Routes<'a>),
        file: &Path,
        receipt: Receipt,
        warn: &'a dyn Fn(&str),
    ) -> Result<Self, Error> {
        let editions = routes.editions(folder)?;
        let mut record = Record::open(folder, file, routes.wanted(&editions), warn)?;
        let mut history = History::of(record.entries()?, editions)?;
        record.catch_up(routes.node, |entry| history.remember(entry.clone()))?;
        if routes.node.has_had_other_plans() {
            record.make_way_for_new_columns()?;
        }
        record.output()?;
        let set_aside = SetAside::in_folder(folder)?;
        let mut inbox =
            Self { routes, history, record, set_aside, receipt, said: BTreeSet::new(), warn };
        inbox.try_strays_again()?;
        Ok(inbox)
    }

    pub(super) fn node(&self) -> &'a Node {
        self.routes.node
    }

    /// Puts the new rows of some `posts` on disk, counts the rest, and sets aside any packet of another plan.
    pub(super) fn take(&mut self, posts: &[Post]) -> Result<(), Error> {
        let foreign = self.take_own(posts)?;
        if foreign.is_empty() {
            return Ok(());
        }
        self.receipt.not_rows += foreign.len();
        if !self.set_aside.add(foreign.into_iter().flat_map(Post::strays).collect())? {
            self.warn_once("`set-aside.txt` is full, so more packets that this folder has no key for are dropped".into());
        }
        self.warn_of_strays();
        Ok(())
    }

    /// The requests that are due. They are on record, so that a later run goes on asking less and less often.
    pub(super) fn take_requests(&mut self) -> Result<Vec<Signal>, Error> {
        self.history.collector.tick(machine_seconds());
        let requests = self.history.collector.take_requests();
        self.commit(Vec::new(), &[]).map(|()| requests)
    }

    pub(super) fn into_receipt(self) -> Receipt {
        let mut receipt =
            Receipt { stations: BTreeMap::new(), gaps: BTreeMap::new(), ..self.receipt };
        for (name, StationAccount { rows, missing, gaps, .. }) in self.history.accounts(self.routes)
        {
            receipt.gaps.extend((!gaps.is_empty()).then(|| (name.clone(), gaps)));
            receipt.stations.insert(name, StationReceipt { rows, missing });
        }
        receipt
    }

    /// Returns those of the `posts` that were foreign.
    fn take_own<'p>(&mut self, posts: &'p [Post<'p>]) -> Result<Vec<&'p Post<'p>>, Error> {
        self.history.collector.tick(machine_seconds());
        let (mut entries, mut arrivals, mut foreign) = (Vec::new(), Vec::new(), Vec::new());
        for post in posts {
            match self.contents_of(post) {
                None => self.receipt.too_large += 1,
                Some(Ok((own_entries, own_arrivals))) => {
                    entries.extend(own_entries);
                    arrivals.extend(own_arrivals);
                }
                Some(Err(Refusal::Copy)) => self.receipt.duplicates += 1,
                Some(Err(_)) => foreign.push(post),
            }
        }
        self.commit(entries, &arrivals).map(|()| foreign)
    }

    /// There are none if it is too large.
    fn contents_of(&mut self, post: &Post) -> Option<Result<Contents<'a>, Refusal>> {
        let (routes, History { collector, seen_messages }) = (self.routes, &mut self.history);
        Some(match *post {
            Post::TooLarge => return None,
            Post::Message(_, payload) if payload.len() > MAX_PACKET_BYTES => return None,
            Post::Message(None, _) => Err(Refusal::Foreign),
            Post::Message(Some(route), payload) if looks_like_a_heartbeat(payload) => {
                collector.hear(route, payload).then(Contents::default).ok_or(Refusal::Foreign)
            }
            Post::Message(Some(route), payload) => match Message::parse(payload) {
                Some(message) => routes.admit(seen_messages, route, &message),
                None => routes.unpack(collector, Some(route), payload),
            },
            Post::Line(ref payloads) => {
                let mut attempts = payloads.iter().map(|it| routes.unpack(collector, None, it));
                attempts
                    .find(|it| !matches!(it, Err(Refusal::Foreign)))
                    .unwrap_or(Err(Refusal::Foreign))
            }
        })
    }

    /// Records the collector's events with some other `entries`, appends the rows of their `arrivals`, and tells of any loss.
    fn commit(&mut self, mut entries: Vec<Entry>, arrivals: &[Arrival]) -> Result<(), Error> {
        entries.extend(self.history.collector.take_events().into_iter().map(Entry::Event));
        if entries.is_empty() {
            return Ok(());
        }
        for heading in self.record.deliver(entries, arrivals)? {
            self.warn_once(format!(
                "some rows have a cell `{heading}`, and the file no such column, so it is left out; \
                 to keep it from now on, name a new file"
            ));
        }
        self.receipt.added += arrivals.iter().map(|arrival| arrival.learners.len()).sum::<usize>();
        for (route, loss) in self.history.collector.take_losses() {
            let station = &self.routes.by_number[&route].station;
            match loss {
                Loss::Gap(gap) => (self.warn)(&format!(
                    "lost {}, which `{station}` no longer has",
                    Gap::on(route, gap)
                )),
                Loss::Restore(restore) => {
                    (self.warn)(&format!("`{station}` {}", Restore::on(route, restore)))
                }
            }
        }
        Ok(())
    }

    fn try_strays_again(&mut self) -> Result<(), Error> {
        let mut left = Vec::new();
        for strays in self.set_aside.packets().chunks(STRAYS_AT_ONCE) {
            let posts = Vec::from_iter(strays.iter().map(Post::of_stray));
            left.extend(self.take_own(&posts)?.into_iter().flat_map(Post::strays));
        }
        self.set_aside.keep_only(left)?;
        self.warn_of_strays();
        Ok(())
    }

    fn warn_of_strays(&mut self) {
        if self.set_aside.has_any_of_own_routes() {
            let warning = "some packets are not of this folder's plan, so they are set aside in it; if a station has a \
                           newer plan, give this node its new folder, and they are then taken";
            self.warn_once(warning.into());
        }
    }

    fn warn_once(&mut self, warning: String) {
        if !self.said.contains(&warning) {
            (self.warn)(&warning);
            self.said.insert(warning);
        }
    }
}

impl<'a> Post<'a> {
    fn of_stray((route, packet): &'a Stray) -> Self {
        route.map_or_else(
            || Self::Line(vec![packet.clone()]),
            |route| Self::Message(Some(route), packet),
        )
    }

    /// What it has that may be a packet of another plan.
    fn strays(&self) -> Vec<Stray> {
        let mut strays = match self {
            Self::Message(Some(route), payload) => vec![(Some(*route), payload.to_vec())],
            Self::Line(payloads) => {
                payloads.iter().map(|payload| (None, payload.clone())).collect()
            }
            _ => Vec::new(),
        };
        strays.retain(|(_, payload)| looks_like_a_packet(payload));
        strays
    }
}
