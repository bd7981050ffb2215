//! What a deployment keeps from one plan to the next: its routes' numbers, its folders, ports and keys.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use edn_data::Filter;
use edn_io::{Files, filter_to_json};
use edn_node::Secret;
use serde::{Deserialize, Serialize};

use super::hosts::{self, Address};
use super::routes::go_the_same_way;
use crate::edition::book_name;
use crate::error::Error;
use crate::node::{Edition, Route};
use crate::storage;

pub(super) const MANIFEST_FILE: &str = "deployment.json";
pub(super) const SCRIPT_FILE: &str = "network.sh";

const DEFAULT_PORT: u16 = 18_830;

const DEFAULT_KEEPALIVE_SECONDS: u16 = 1800;

/// A key or a password has 256 bits.
const KEY_BYTES: usize = 32;

/// The length of a deployment's id.
const ID_BYTES: usize = 8;

/// A folder's name is cut after so many bytes, well within any file system's limit.
const FOLDER_BYTES: usize = 120;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Manifest {
    /// It is random, and tells this deployment's packets from any other's. It is empty until a plan has packets.
    #[serde(default)]
    id: String,
    pub(super) generation: u32,
    pub(super) types: Vec<String>,
    /// The text of each filter of this generation, by the number of its type.
    pub(super) filters: BTreeMap<usize, String>,
    /// The text of each code book that an edition of a route has, by its name.
    #[serde(default)]
    pub(super) books: BTreeMap<String, String>,
    pub(super) routes: Vec<Route>,
    routes_ever: u32,
    first_port: Option<u16>,
    /// In seconds, if one has been stated.
    #[serde(default)]
    pub(super) keepalive: Option<u16>,
    /// Every node that a plan has used.
    pub(super) sites: Vec<Site>,
    /// Every link that a plan has used. Its place is its number.
    pub(super) links: Vec<Link>,
}

/// How a plan has one type's rows chosen and written.
#[derive(Debug)]
pub(super) struct TypePlan {
    pub(super) filter: Filter,
    /// The text of its code book's file.
    pub(super) book: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Site {
    pub(super) node: String,
    pub(super) folder: String,
    pub(super) host: String,
    /// Where its broker listens for its neighbours. The next port is for its own machine.
    pub(super) port: u16,
    /// That of the programs on its own machine. It is empty until the keys are made.
    #[serde(default)]
    pub(super) password: String,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Link {
    pub(super) ends: (String, String),
    pub(super) key: String,
}

impl Site {
    pub(super) fn local_port(&self) -> u16 {
        self.port + 1
    }
}

impl Manifest {
    /// Gives an id to a manifest that has none, which is to be written at a `path`. If it is from before there were
    /// packets, its routes get the editions by which its folders' senders have written any since.
    pub(super) fn prepare_for_packets(&mut self, path: &Path) -> Result<(), Error> {
        if !self.id.is_empty() {
            return Ok(());
        }
        self.id = hex::encode(storage::random::<ID_BYTES>(path)?);
        for (&number, text) in &self.filters {
            let filter = Files::default().with(path, text.clone()).read_filter(path)?;
            for route in self.routes.iter_mut().filter(|route| route.label_type == number) {
                route.editions.extend(Edition::without_a_book(route, &filter));
            }
        }
        Ok(())
    }

    /// Takes on a plan, which has these `types` by their numbers. The routes that only earlier ones had stay, for the
    /// rows that were sent under those.
    pub(super) fn adopt(&mut self, mut routes: Vec<Route>, types: &BTreeMap<usize, TypePlan>) {
        let book_names =
            BTreeMap::from_iter(types.iter().map(|(number, it)| (number, book_name(&it.book))));
        for route in &mut routes {
            let known = self.routes.iter().find(|known| go_the_same_way(known, route));
            self.routes_ever += u32::from(known.is_none());
            route.number = known.map_or(self.routes_ever, |known| known.number);
            route.editions = known.map_or(Vec::new(), |known| known.editions.clone());
            route.secret = known.and_then(|known| known.secret);
            let next = Edition::next(
                route,
                (&self.id, self.generation),
                &book_names[&route.label_type],
                &types[&route.label_type].filter,
            );
            let is_new = |next: &Edition| {
                route.editions.last().is_none_or(|last| {
                    (&last.book, &last.weightings) != (&next.book, &next.weightings)
                })
            };
            route.editions.extend(next.filter(is_new));
        }
        let filters =
            types.iter().map(|(&number, it)| (number, filter_to_json(&it.filter))).collect();
        if self.routes.iter().filter(|route| !route.is_retired).eq(&routes)
            && filters == self.filters
        {
            return;
        }
        let dropped =
            self.routes.iter().filter(|old| routes.iter().all(|new| new.number != old.number));
        let retired = Vec::from_iter(dropped.map(|old| Route { is_retired: true, ..old.clone() }));
        self.routes = [routes, retired].concat();
        self.filters = filters;
        self.books
            .extend(types.iter().map(|(number, it)| (book_names[number].clone(), it.book.clone())));
        self.drop_unused_books();
        self.generation += 1;
    }

    /// Drops the routes, the editions and the books that only earlier plans had.
    pub(super) fn forget_earlier_plans(&mut self) {
        self.routes.retain(|route| !route.is_retired);
        for route in &mut self.routes {
            route.editions.drain(..route.editions.len().saturating_sub(1));
        }
        self.drop_unused_books();
    }

    fn drop_unused_books(&mut self) {
        let in_use = BTreeSet::from_iter(self.routes.iter().flat_map(Route::books));
        self.books.retain(|name, _| in_use.contains(name));
    }

    /// The time after which a bridge with nothing to send shows that it is still there.
    pub(super) fn keepalive_seconds(&self) -> u16 {
        self.keepalive.unwrap_or(DEFAULT_KEEPALIVE_SECONDS)
    }

    /// All that a running node depends on. If this changes, the node has to take up its new folder.
    pub(super) fn outline(&self) -> impl PartialEq + use<> {
        let addresses =
            self.sites.iter().map(|site| (site.host.clone(), site.port, site.password.clone()));
        (self.generation, self.routes.clone(), self.keepalive_seconds(), Vec::from_iter(addresses))
    }

    /// The nodes that its routes touch.
    pub(super) fn nodes(&self) -> BTreeSet<String> {
        let heads = self.routes.iter().flat_map(|route| &route.links).map(|(_, head)| head);
        self.routes.iter().map(|route| &route.origin).chain(heads).cloned().collect()
    }

    pub(super) fn site(&self, node: &str) -> Option<&Site> {
        self.sites.iter().find(|site| site.node == node)
    }

    /// Gives a key to each link that has none, a password to each node, and a secret to each route.
    pub(super) fn make_keys(&mut self, path: &Path) -> Result<(), Error> {
        for route in self.routes.iter_mut().filter(|route| route.secret.is_none()) {
            route.secret = Some(Secret::new(storage::random(path)?));
        }
        for site in self.sites.iter_mut().filter(|site| site.password.is_empty()) {
            site.password = hex::encode(storage::random::<KEY_BYTES>(path)?);
        }
        for ends in self.routes.iter().flat_map(|route| &route.links) {
            if self.links.iter().all(|link| link.ends != *ends) {
                self.links.push(Link {
                    ends: ends.clone(),
                    key: hex::encode(storage::random::<KEY_BYTES>(path)?),
                });
            }
        }
        Ok(())
    }

    /// Gives each node a folder and an address. It keeps those that it had, unless others are asked for.
    pub(super) fn place_nodes(
        &mut self,
        addresses: Option<&BTreeMap<String, Address>>,
        first_port: Option<u16>,
    ) -> Result<(), String> {
        let keeps_ports = first_port.is_none() || first_port == self.first_port;
        self.first_port = first_port.or(self.first_port);
        let is_remote = self.sites.iter().any(|site| hosts::loopback(&site.host).is_none());
        let mut wanted = Vec::new();
        for node in self.nodes() {
            let known = self.site(&node);
            let (host, port) = match (addresses.and_then(|all| all.get(&node)), known) {
                (Some(address), _) => address.clone(),
                (None, Some(site))
                    if addresses.is_none() || hosts::loopback(&site.host).is_none() =>
                {
                    (site.host.clone(), None)
                }
                (None, None) if addresses.is_none() && !is_remote => ("127.0.0.1".into(), None),
                _ => {
                    return Err(format!(
                        "the plan uses `{node}`, which has no host; list it among the hosts"
                    ));
                }
            };
            let kept = known.filter(|site| keeps_ports && site.host == host).map(|site| site.port);
            wanted.push((node, host, port, kept));
        }
        // Stated ports are served first, then those that nodes had, and the rest take what is free.
        wanted.sort_by_key(|(_, _, stated, kept)| (stated.is_none(), kept.is_none()));
        let mut taken = BTreeSet::new();
        for (node, host, stated, kept) in wanted {
            let machine =
                if hosts::loopback(&host).is_some() { String::new() } else { host.to_lowercase() };
            let pair = |port: u16| [(machine.clone(), port), (machine.clone(), port + 1)];
            let is_free = |&port: &u16| pair(port).iter().all(|it| !taken.contains(it));
            let others = self.first_port.unwrap_or(DEFAULT_PORT)..u16::MAX;
            let port = stated.map_or_else(
                || kept.into_iter().chain(others).find(is_free),
                |it| Some(it).filter(is_free),
            );
            let port = port.ok_or(format!(
                "`{node}` needs two free ports in a row on `{host}`; choose others"
            ))?;
            taken.extend(pair(port));
            match self.sites.iter_mut().find(|site| site.node == node) {
                Some(site) => (site.host, site.port) = (host, port),
                None => {
                    let folder = self.free_folder(&node);
                    self.sites.push(Site { node, folder, host, port, password: String::new() });
                }
            }
        }
        Ok(())
    }

    /// A node's name, as that of a folder that no other has, even where letter case does not count.
    fn free_folder(&self, node: &str) -> String {
        let mut folder = String::new();
        for (at, letter) in node.char_indices() {
            if folder.len() >= FOLDER_BYTES {
                break;
            }
            let is_inside = at > 0 && at + letter.len_utf8() < node.len();
            if letter.is_alphanumeric()
                || letter == '_'
                || (is_inside && " .-,()+".contains(letter))
            {
                folder.push(letter);
            } else {
                folder.extend(letter.to_string().bytes().map(|byte| format!("%{byte:02X}")));
            }
        }
        let mut taken = self.sites.iter().map(|site| site.folder.as_str()).chain([
            "",
            MANIFEST_FILE,
            SCRIPT_FILE,
        ]);
        if taken.any(|other| other.to_lowercase() == folder.to_lowercase()) {
            folder += &format!("~{}", self.sites.len());
        }
        folder
    }
}
