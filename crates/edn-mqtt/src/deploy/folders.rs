//! Writing a deployment.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use edn_io::{LoadedProblem, RouteCost, filter_to_json};
use edn_opt::Plan;
use serde::Serialize;

use super::manifest::{MANIFEST_FILE, Manifest, SCRIPT_FILE, Site, TypePlan};
use super::{broker, hosts, routes, scripts};
use crate::edition::book_file;
use crate::error::Error;
use crate::node::{NODE_FILE, Node, Route, filter_file};
use crate::storage;

/// Where the brokers run. A folder that has been deployed to remembers both.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DeploySettings {
    /// A table of `node`, `host` and perhaps `port`. By default all are on the loopback address.
    pub hosts: Option<PathBuf>,
    /// The port from which each host's are counted; 18830 by default.
    pub first_port: Option<u16>,
}

/// What [`deploy`] has written.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Deployment {
    /// In the order of their names.
    pub nodes: Vec<DeployedNode>,
    /// The script that starts them, if all are on this machine.
    pub script: Option<PathBuf>,
    /// Whether it changes an earlier deployment, whose programs then have to be started again.
    pub replaces_a_plan: bool,
    /// The sources that the plan uses and no log describes, and which are left out.
    pub sources_without_a_log: BTreeSet<String>,
    /// The types whose rates it changes, though their logs lack `stands_for = true`. Their rows from the two
    /// plans cannot be fitted together.
    pub types_without_stands_for: BTreeSet<String>,
    /// What rows cost on each route on which they wait for a packet to fill.
    #[serde(skip)]
    pub route_costs: Vec<RouteCost>,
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
/// routes of the rows under way.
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
    let outline = |manifest: &Manifest| {
        let addresses =
            manifest.sites.iter().map(|site| (site.host.clone(), site.port, site.password.clone()));
        (manifest.generation, Vec::from_iter(addresses))
    };
    let (is_first, earlier) = (manifest.generation == 0, outline(&manifest));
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
    manifest.prepare_for_packets(&manifest_file)?;
    manifest.adopt(routes, &types);
    let addresses = settings.hosts.as_ref().map(|path| hosts::read(path, loaded)).transpose()?;
    let placed = manifest.place_nodes(addresses.as_ref(), settings.first_port);
    placed.map_err(|cause| Error::invalid(settings.hosts.as_deref().unwrap_or(folder), cause))?;
    manifest.make_keys(&manifest_file)?;

    storage::create_folder(folder)?;
    storage::write_json(&manifest_file, &manifest)?;
    let sites = Vec::from_iter(manifest.nodes().iter().filter_map(|node| manifest.site(node)));
    let sources = plan.routes.iter().map(|route| &route.source);
    Ok(Deployment {
        nodes: sites
            .iter()
            .map(|site| write_node(&manifest, &types, site, folder))
            .collect::<Result<_, _>>()?,
        script: write_script(&sites, folder)?,
        replaces_a_plan: !is_first && earlier != outline(&manifest),
        sources_without_a_log: sources
            .filter(|it| loaded.station_of(it).is_none())
            .cloned()
            .collect(),
        types_without_stands_for,
        route_costs,
    })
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
    storage::write_json(&folder.join(NODE_FILE), &node)?;
    Ok(DeployedNode {
        sends: node.routes.iter().any(|route| route.origin == *name && !route.is_retired),
        receives: node.routes.iter().any(|route| route.ends_at(name)),
        name: node.name,
        folder,
        host: site.host.clone(),
        port: site.port,
    })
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
