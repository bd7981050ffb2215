//! All that has come to a node, as its record tells it.

use std::collections::BTreeMap;
use std::path::Path;

use edn_node::{Collector, PacketId};

use super::account::StationAccount;
use super::earlier::SeenMessages;
use super::record::{Entry, STORE_NAME};
use super::routes::Routes;
use crate::error::Error;
use crate::node::Node;
use crate::store::Store;

#[derive(Debug)]
pub(super) struct History {
    pub(super) collector: Collector,
    pub(super) seen_messages: SeenMessages,
}

impl History {
    /// That of some `entries`, with a collector for these `editions` of the node's routes.
    pub(super) fn of(
        entries: impl IntoIterator<Item = Result<Entry, Error>>,
        editions: Vec<edn_node::Route>,
    ) -> Result<Self, Error> {
        let mut history =
            Self { collector: Collector::new(editions), seen_messages: SeenMessages::default() };
        for entry in entries {
            history.remember(entry?);
        }
        Ok(history)
    }

    /// Adds an `entry`, and says whether it was new.
    pub(super) fn remember(&mut self, entry: Entry) -> bool {
        match entry {
            Entry::Event(event) => {
                self.collector.remember(&event);
                true
            }
            Entry::Rows(route, checksum, start, end) => {
                let id = PacketId { route, checksum, numbers: start..end };
                let is_new = !self.collector.has(&id);
                if is_new {
                    self.collector.remember(&id.into());
                }
                is_new
            }
            Entry::Message(route, sender, learner, number) => {
                self.seen_messages.insert((route, sender, learner), number)
            }
        }
    }

    /// By the names of the stations of these `routes`.
    pub(super) fn accounts(&self, routes: &Routes) -> BTreeMap<String, StationAccount> {
        let mut accounts = BTreeMap::<String, StationAccount>::new();
        for (&number, route) in &routes.by_number {
            let account = accounts.entry(route.station.clone()).or_default();
            let learners = route.learners_at(&routes.node.name).count() as u64;
            account.add(number, learners, self.collector.standing(number));
            let (rows, missing) = self.seen_messages.count(number);
            account.rows += rows;
            account.missing = account.missing.saturating_add(missing);
            account.is_in_plan |= !route.is_retired;
        }
        accounts
    }
}

/// Those of the `node` in a `folder`, whose receiver may be at work.
pub(crate) fn accounts_in(
    folder: &Path,
    node: &Node,
) -> Result<BTreeMap<String, StationAccount>, Error> {
    let history = match Store::peek::<serde::de::IgnoredAny>(folder, STORE_NAME)? {
        Some((store, _)) => History::of(store.entries()?, Vec::new())?,
        None => History::of([], Vec::new())?,
    };
    Ok(history.accounts(&Routes::ending_at(node, folder)?))
}
