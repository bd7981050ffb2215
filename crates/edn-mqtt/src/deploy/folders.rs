//! Writing a deployment.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use edn_io::{LoadedProblem, RouteCost, filter_to_json};
use edn_node::Framing;
use edn_opt::Plan;
use serde::Serialize;

use super::idle::{self, IdleCost, Overrun};
use super::manifest::{MANIFEST_FILE, Manifest, SCRIPT_FILE, Site, TypePlan};
use super::{broker, hosts, routes, scripts, units};
use crate::edition::{book_file, is_book};
use crate::error::Error;
use crate::node::{NODE_FILE, Node, Route, filter_file};
use crate::storage;

/// Mosquitto takes no shorter one.
const LEAST_KEEPALIVE_SECONDS: u16 = 5;

/// Where and how the brokers run. A folder that has been deployed to remembers its hosts, ports and keepalive.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DeploySettings {
    /// A table of `node`, `host` and perhaps `port`. By default all are on the loopback address.
    pub hosts: Option<PathBuf>,
    /// The port from which each host's are counted; 18830 by default.
    pub first_port: Option<u16>,
    /// The time after which a link with nothing to send shows that it is still there; 1,800 by default, and 5 at least.
    pub keepalive_seconds: Option<u16>,
    /// Whether to drop the routes and code books of all earlier plans. Any of their rows that have not arrived are then lost.
    pub forgets_earlier_plans: bool,
}

/// What [`deploy`] has written.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Deployment {
    /// In the order of their names.
    pub nodes: Vec<DeployedNode>,
    /// The script that starts them, if all are on this machine.
    pub script: Option<PathBuf>,
    /// Whether it changes an earlier deployment, so that each node is to take up its new folder.
    pub replaces_a_plan: bool,
    /// The sources that the plan uses and no log describes, and which are left out.
    pub sources_without_a_log: BTreeSet<String>,
    /// The types whose rates it changes, though their logs lack `stands_for = true`. Their rows from the two
    /// plans cannot be fitted together.
    pub types_without_stands_for: BTreeSet<String>,
    /// What rows cost on each route on which they wait for a packet to fill.
    #[serde(skip)]
    pub route_costs: Vec<RouteCost>,
    /// How many of its routes only earlier plans had.
    pub earlier_routes: usize,
    /// What each link costs over MQTT, beside its rows.
    pub idle_costs: Vec<IdleCost>,
    /// The limits that those costs would overrun. There are none if every packet is planned for a radio.
    pub overruns: Vec<Overrun>,
}

/// One node of a [`Deployment`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct DeployedNode {
    /// Its name in the problem.
    pub name: String,
    /// Its folder, which is named after it as far as a file system allows.
    pub folder: PathBuf,
    /// The machine that it is for.
    pub host: String,
    /// Where its neighbours reach it. Its own sender and receiver use the next port.
    pub port: u16,
    /// Whether a route starts here.
    pub sends: bool,
    /// Whether one ends here.
    pub receives: bool,
}

/// Writes a folder for each node that a plan uses. Over an earlier deployment, it keeps the keys, and the
/// routes and code books of all earlier plans.
///
/// # Errors
/// The plan is not feasible or sends no rows of a log, a node has no address, or the folder holds other
/// files or cannot be written.
pub fn deploy(
    loaded: &LoadedProblem,
    plan: &Plan,
    folder: &Path,
    settings: &DeploySettings,
) -> Result<Deployment, Error> {
    let manifest_file = folder.join(MANIFEST_FILE);
    let mut manifest = earlier_manifest(folder)?;
    let (is_first, earlier) = (manifest.generation == 0, manifest.outline());
    manifest.keepalive =
        settings.keepalive_seconds.map(|it| it.max(LEAST_KEEPALIVE_SECONDS)).or(manifest.keepalive);
    let Traffic { routes, types, types_without_stands_for, route_costs } =
        traffic(loaded, plan, &mut manifest, folder)?;
    manifest.prepare_for_packets(&manifest_file)?;
    manifest.adopt(routes, &types);
    if settings.forgets_earlier_plans {
        manifest.forget_earlier_plans();
    }
    let addresses = settings.hosts.as_ref().map(|path| hosts::read(path, loaded)).transpose()?;
    let placed = manifest.place_nodes(addresses.as_ref(), settings.first_port);
    placed.map_err(|cause| Error::invalid(settings.hosts.as_deref().unwrap_or(folder), cause))?;
    manifest.make_keys(&manifest_file)?;

    storage::create_folder(folder)?;
    storage::write_json(&manifest_file, &manifest)?;
    let sites = Vec::from_iter(manifest.nodes().iter().filter_map(|node| manifest.site(node)));
    let sources = plan.routes.iter().map(|route| &route.source);
    let idle_costs = idle::costs(&manifest);
    let uses_brokers = !route_costs.iter().all(is_for_radio);
    Ok(Deployment {
        earlier_routes: manifest.routes.iter().filter(|route| route.is_retired).count(),
        overruns: if uses_brokers {
            idle::overruns(&idle_costs, &loaded.problem, plan)
        } else {
            Vec::new()
        },
        idle_costs,
        nodes: sites
            .iter()
            .map(|site| write_node(&manifest, &types, site, folder))
            .collect::<Result<_, _>>()?,
        script: write_script(&sites, folder)?,
        replaces_a_plan: !is_first && earlier != manifest.outline(),
        sources_without_a_log: sources
            .filter(|it| loaded.station_of(it).is_none())
            .cloned()
            .collect(),
        types_without_stands_for,
        route_costs,
    })
}

/// What a plan sends, and how.
struct Traffic {
    /// They have their terms, and no numbers yet.
    routes: Vec<Route>,
    /// By their numbers.
    types: BTreeMap<usize, TypePlan>,
    types_without_stands_for: BTreeSet<String>,
    route_costs: Vec<RouteCost>,
}

/// That of a `plan`, which is to follow the one in the `manifest` of a `folder`. That manifest gains any new type.
fn traffic(
    loaded: &LoadedProblem,
    plan: &Plan,
    manifest: &mut Manifest,
    folder: &Path,
) -> Result<Traffic, Error> {
    let mut routes = routes::of_plan(loaded, plan, &mut manifest.types);
    if routes.is_empty() {
        let cause =
            "the plan sends no rows of a type with a `log`, so there is nothing to run; add one";
        return Err(Error::invalid(loaded.files.first().map_or(folder, |it| it), cause));
    }
    let (mut types, mut types_without_stands_for, mut route_costs) =
        (BTreeMap::new(), BTreeSet::new(), Vec::new());
    for number in BTreeSet::from_iter(routes.iter().map(|route| route.label_type)) {
        let name = &manifest.types[number];
        let filter = loaded.filter(plan, Some(name))?;
        if !filter.adds_stands_for() && routes::have_new_rates(&manifest.routes, &routes, number) {
            types_without_stands_for.insert(name.clone());
        }
        let packing = loaded.packing(plan, Some(name))?;
        for route in routes.iter_mut().filter(|route| route.label_type == number) {
            route.terms = packing.terms.get(&route.station).copied().unwrap_or_default();
        }
        route_costs.extend(packing.routes);
        types.insert(number, TypePlan { filter, book: storage::json_text(folder, &packing.book)? });
    }
    Ok(Traffic { routes, types, types_without_stands_for, route_costs })
}

/// A packet with under half of MQTT's overhead cannot be meant for a broker.
fn is_for_radio(cost: &RouteCost) -> bool {
    cost.framing.overhead() < Framing::MQTT.overhead() / 2
}

fn earlier_manifest(folder: &Path) -> Result<Manifest, Error> {
    if folder.is_file() {
        return Err(Error::invalid(folder, "is a file; name a folder"));
    }
    match storage::read_json(&folder.join(MANIFEST_FILE))? {
        Some(manifest) => Ok(manifest),
        None if folder.read_dir().is_ok_and(|mut files| files.next().is_some()) => {
            Err(Error::invalid(folder, "holds files and no deployment; name a new folder"))
        }
        None => Ok(Manifest::default()),
    }
}

fn write_node(
    manifest: &Manifest,
    types: &BTreeMap<usize, TypePlan>,
    site: &Site,
    parent: &Path,
) -> Result<DeployedNode, Error> {
    let (folder, name) = (parent.join(&site.folder), &site.node);
    let own_routes = manifest.routes.iter().filter(|it| it.origin == *name || it.ends_at(name));
    let node = Node {
        name: name.clone(),
        local_port: site.local_port(),
        password: Some(site.password.clone()),
        generation: manifest.generation,
        types: manifest.types.clone(),
        routes: own_routes.cloned().collect(),
    };
    storage::create_folder(&folder)?;
    for (&number, TypePlan { filter, .. }) in types {
        let mut own = node.routes.iter().filter(|route| route.label_type == number).peekable();
        if own.peek().is_some() {
            let part = filter.part(own.map(|route| route.station.as_str()));
            storage::write(&filter_file(&folder, number), filter_to_json(&part))?;
        }
    }
    let books = BTreeSet::from_iter(node.routes.iter().flat_map(Route::books));
    for (name, text) in manifest.books.iter().filter(|(name, _)| books.contains(name)) {
        storage::write(&book_file(&folder, name), text)?;
    }
    for (file, text) in broker::files(manifest, site) {
        storage::write(&folder.join(file), text)?;
    }
    broker::FORMER_FILES.iter().try_for_each(|file| storage::remove(&folder.join(file)))?;
    if !folder.join(broker::STORE_FILE).exists() {
        storage::write(&folder.join(broker::STORE_FILE), broker::first_store(site))?;
    }
    storage::write(&folder.join("README.txt"), scripts::instructions(&node, site))?;
    let units = units::files(&node, site);
    units.iter().try_for_each(|(file, text)| storage::write(&folder.join(file), text))?;
    // A running receiver takes up the new plan once this file changes.
    storage::write_json(&folder.join(NODE_FILE), &node)?;
    let books = books.iter().map(|name| book_file(&folder, name));
    remove_outdated(
        &folder,
        &books.chain(units.iter().map(|(file, _)| folder.join(file))).collect(),
    )?;
    Ok(DeployedNode {
        sends: node.routes.iter().any(|route| route.origin == *name && !route.is_retired),
        receives: node.has_learners(),
        name: node.name,
        folder,
        host: site.host.clone(),
        port: site.port,
    })
}

/// Removes the books and the units in a node's `folder` that are not among its `present` files.
fn remove_outdated(folder: &Path, present: &BTreeSet<PathBuf>) -> Result<(), Error> {
    for file in folder.read_dir().map_err(Error::at(folder))? {
        let file = file.map_err(Error::at(folder))?;
        let is_deployed =
            file.file_name().to_str().is_some_and(|name| is_book(name) || units::is_unit(name));
        if is_deployed && !present.contains(&file.path()) {
            storage::remove(&file.path())?;
        }
    }
    Ok(())
}

fn write_script(sites: &[&Site], folder: &Path) -> Result<Option<PathBuf>, Error> {
    let path = folder.join(SCRIPT_FILE);
    if sites.iter().any(|site| hosts::loopback(&site.host).is_none()) {
        storage::remove(&path)?;
        return Ok(None);
    }
    storage::write(&path, scripts::network(sites))?;
    #[cfg(unix)]
    std::fs::set_permissions(&path, std::os::unix::fs::PermissionsExt::from_mode(0o700))
        .map_err(Error::at(&path))?;
    Ok(Some(path))
}
