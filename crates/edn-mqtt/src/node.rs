//! What a node's sender and receiver know of the plan.
//!
//! Names are only ever data here. Topics, identities and files go by numbers.

use std::path::{Path, PathBuf};

use edn_data::Weighting;
use edn_node::Terms;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::storage;

pub(crate) const NODE_FILE: &str = "node.json";

/// The client whose session at a broker holds the rows for that node's learners.
pub(crate) const RECEIVER: &str = "edn-receive";

/// The client that publishes a node's rows of the type with this number.
pub(crate) fn sender(label_type: usize) -> String {
    format!("edn-send-{label_type}")
}

/// The topics of all routes.
pub(crate) const ALL_TOPICS: &str = "edn/#";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Node {
    pub(crate) name: String,
    /// Where its broker listens for this machine's sender and receiver.
    pub(crate) local_port: u16,
    /// Their password there. A folder without one has a broker that asks for none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) password: Option<String>,
    /// It rises with each deployment that changes a route or a filter.
    pub(crate) generation: u32,
    /// The names of the types, by their numbers.
    pub(crate) types: Vec<String>,
    /// Those that start or end here.
    pub(crate) routes: Vec<Route>,
}

/// A path, or under multicast a tree.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Route {
    pub(crate) number: u32,
    /// The number of its type.
    pub(crate) label_type: usize,
    pub(crate) station: String,
    /// The station's node.
    pub(crate) origin: String,
    /// The name and the node of each learner, in sorted order.
    pub(crate) learners: Vec<(String, String)>,
    /// The ends of each link, in sorted order.
    pub(crate) links: Vec<(String, String)>,
    pub(crate) rate: f64,
    /// Whether only the plan before had it, so that it carries just the rows that were under way.
    pub(crate) is_retired: bool,
    #[serde(default)]
    pub(crate) terms: Terms,
    /// The latest comes last. A folder from before there were packets has none.
    #[serde(default)]
    pub(crate) editions: Vec<Edition>,
}

/// How a route's packets are written under one plan.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Edition {
    pub(crate) key: u32,
    /// The name of its code book. Without one, all cells go by escapes.
    pub(crate) book: Option<String>,
    /// For each of the route's learners.
    pub(crate) weightings: Vec<Weighting>,
}

impl Node {
    pub(crate) fn read(folder: &Path) -> Result<Self, Error> {
        let cure = "is not a node's folder; name one of those that `edn deploy` wrote";
        storage::read_json(&folder.join(NODE_FILE))?.ok_or_else(|| Error::invalid(folder, cure))
    }
}

impl Route {
    pub(crate) fn topic(&self) -> String {
        topic(self.number)
    }

    /// The name of each edition's code book.
    pub(crate) fn books(&self) -> impl Iterator<Item = &String> {
        self.editions.iter().filter_map(|edition| edition.book.as_ref())
    }

    pub(crate) fn learners_at(&self, node: &str) -> impl Iterator<Item = &str> {
        self.learners.iter().filter(move |(_, at)| at == node).map(|(name, _)| name.as_str())
    }

    pub(crate) fn ends_at(&self, node: &str) -> bool {
        self.learners_at(node).next().is_some()
    }
}

pub(crate) fn topic(route: u32) -> String {
    format!("edn/{route}")
}

/// The number of the route that has a `topic`, if any could.
pub(crate) fn route_of(topic: &str) -> Option<u32> {
    topic.strip_prefix("edn/")?.parse().ok()
}

pub(crate) fn filter_file(folder: &Path, label_type: usize) -> PathBuf {
    folder.join(format!("filter-{label_type}.json"))
}
