//! What a node's sender and receiver know of the plan.
//!
//! Names are only ever data here. Topics, identities and files go by numbers.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use edn_data::Weighting;
use edn_node::{Secret, Terms};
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

/// The kinds of topics. Each route has one of each kind, which ends with its number.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Topic {
    /// For packets and heartbeats.
    Rows,
    /// For requests, which go back over the same bridges.
    Requests,
    /// A sender hears itself on it, if its broker knows the route. It crosses no bridge.
    Echo,
}

impl Topic {
    fn prefix(self) -> &'static str {
        match self {
            Self::Rows => "edn/",
            Self::Requests => "edn-ask/",
            Self::Echo => "edn-echo/",
        }
    }

    pub(crate) fn of(self, route: u32) -> String {
        format!("{}{route}", self.prefix())
    }

    /// The pattern for those of all routes. A broker's own rules keep each client to its own.
    pub(crate) fn all(self) -> String {
        format!("{}#", self.prefix())
    }

    /// The number of the route that has a `topic` of this kind, if any could.
    pub(crate) fn route_of(self, topic: &str) -> Option<u32> {
        topic.strip_prefix(self.prefix())?.parse().ok()
    }
}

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
    /// Whether only earlier plans had it, so that it carries just the rows that were sent under those.
    pub(crate) is_retired: bool,
    #[serde(default)]
    pub(crate) terms: Terms,
    /// The latest comes last. A folder from before there were packets has none.
    #[serde(default)]
    pub(crate) editions: Vec<Edition>,
    /// It signs heartbeats and requests. A folder from before there were any has none, and no topics for them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) secret: Option<Secret>,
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

    /// Those of the type with this number that start at it.
    pub(crate) fn routes_from_here(&self, label_type: usize) -> impl Iterator<Item = &Route> {
        self.routes
            .iter()
            .filter(move |route| route.origin == self.name && route.label_type == label_type)
    }

    /// The number and the name of each type whose rows start at it.
    pub(crate) fn types_from_here(&self) -> impl Iterator<Item = (usize, &str)> {
        let all = self.types.iter().map(String::as_str).enumerate();
        all.filter(|&(number, _)| self.routes_from_here(number).next().is_some())
    }

    pub(crate) fn has_had_other_plans(&self) -> bool {
        self.generation > 1
    }

    pub(crate) fn has_learners(&self) -> bool {
        self.routes.iter().any(|route| route.ends_at(&self.name))
    }
}

impl Route {
    /// Those of `all` routes by which its packets and heartbeats now go. A plan may have dropped it because a relay has died,
    /// so a retired route uses the present ones from its station to its learners' nodes. It uses its own way too, last, if those
    /// leave any node out.
    pub(crate) fn ways<'a>(&'a self, all: &'a [Self]) -> Vec<&'a Self> {
        let mut unreached = BTreeSet::from_iter(self.learners.iter().map(|(_, node)| node));
        let mut ways = Vec::new();
        for other in self
            .successors(all)
            .filter(|other| other.learners.iter().all(|(_, node)| self.ends_at(node)))
        {
            let before = unreached.len();
            unreached.retain(|node| !other.ends_at(node));
            ways.extend((unreached.len() < before).then_some(other));
        }
        ways.extend((!unreached.is_empty()).then_some(self));
        ways
    }

    /// If it is retired: those of `all` routes that carry its station's rows of its type under the present plan.
    pub(crate) fn successors<'a>(&'a self, all: &'a [Self]) -> impl Iterator<Item = &'a Self> {
        let others = if self.is_retired { all } else { &[] };
        others.iter().filter(|it| {
            !it.is_retired && (it.label_type, &it.station) == (self.label_type, &self.station)
        })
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

pub(crate) fn filter_file(folder: &Path, label_type: usize) -> PathBuf {
    folder.join(format!("filter-{label_type}.json"))
}
