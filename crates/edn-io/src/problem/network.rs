//! `[network]`: links that are listed, built in, or in a topology file.

use std::collections::BTreeMap;

use edn_graph::{Capacities, Format, LinkId, MAX_NODES, Network, Topology};
use edn_opt::{SharedLimit, Spec, Unit};

use super::field::Field;
use super::measure::{Capacity, Measure};
use super::shared;
use crate::error::Error;
use crate::topology::topology_in;
use crate::units::{BITS_PER_BYTE, needs_no_unit};

const KEYS: &[&str] = &[
    "links",
    "builtin",
    "file",
    "nodes",
    "shared",
    "packet",
    "directed",
    "relay",
    "multicast",
    "max_utilization",
    "default_capacity",
    "bits_per_sample",
];
const NODE_KEYS: &[&str] = &["name", "x", "y"];
const LINK_KEYS: &[&str] = &["from", "to", "capacity"];

/// The network, and the rules for its use that the problem states.
#[derive(Debug)]
pub(super) struct NetworkSection {
    links: Links,
    shared: Vec<SharedLimit>,
    relay: Option<bool>,
    multicast: Option<bool>,
    max_utilization: Option<f64>,
}

/// A network, and the units in which its capacities were stated.
#[derive(Debug, Default)]
struct Links {
    network: Network,
    /// The first that was met, which also serves the links that have none.
    usual_unit: Option<Unit>,
    other_units: BTreeMap<LinkId, Unit>,
}

impl NetworkSection {
    /// A problem on this network, with nothing in it yet.
    pub(super) fn into_spec(self, horizon: f64) -> Spec {
        let mut spec = Spec::new(self.links.network, horizon);
        spec.capacity_unit = self.links.usual_unit.unwrap_or_default();
        spec.link_units = self.links.other_units;
        spec.shared = self.shared;
        spec.multicast = self.multicast.unwrap_or(spec.multicast);
        spec.relay = self.relay.unwrap_or(spec.relay);
        spec.max_utilization = self.max_utilization.unwrap_or(spec.max_utilization);
        spec
    }
}

impl Links {
    /// Adds a link in one direction. Parallel links add up, and are shown in any one of their units.
    fn add(&mut self, from: &str, to: &str, capacity: &Capacity) -> Result<(), edn_graph::Error> {
        self.network.add_link(from, to, capacity.amount)?;
        if let Some(unit) = &capacity.unit
            && let Some(link) = self.network.find_link(from, to)
        {
            self.show_in(link, unit);
        }
        Ok(())
    }

    /// Shows every link that has just this capacity in the unit that it was written in.
    fn show_equals_as(&mut self, capacity: &Capacity) {
        let Some(unit) = &capacity.unit else { return };
        for link in self.network.links() {
            if self.network.capacity(link) == capacity.amount {
                self.show_in(link, unit);
            }
        }
    }

    fn show_in(&mut self, link: LinkId, unit: &Unit) {
        if unit != self.usual_unit.get_or_insert_with(|| unit.clone()) {
            self.other_units.insert(link, unit.clone());
        }
    }
}

pub(super) fn read(section: Field, measure: Measure) -> Result<NetworkSection, Error> {
    section.check_keys(KEYS)?;
    let mut links = match section.exactly_one(&["links", "builtin", "file"])? {
        ("links", list) => from_list(section, list, measure)?,
        ("builtin", name) => {
            let topology = Topology::builtin(&name.name()?).map_err(|error| name.error(error))?;
            from_topology(section, name, topology, measure)?
        }
        (_, file) => {
            from_topology(section, file, topology_in(file.files(), &file.input_path()?)?, measure)?
        }
    };
    for node in listed_nodes(section)? {
        place_node(&mut links.network, node)?;
    }
    let mut shared =
        section.optional("shared", |list| shared::read(list, measure))?.unwrap_or_default();
    choose_units_for_zero_and_inf(&mut links, &mut shared, measure);
    Ok(NetworkSection {
        links,
        shared,
        relay: section.optional("relay", Field::boolean)?,
        multicast: section.optional("multicast", Field::boolean)?,
        max_utilization: section.optional("max_utilization", Field::number)?,
    })
}

/// A capacity of `0` or `inf` has no unit of its own, but its load needs one where the problem has units.
///
/// A link takes that of the first shared limit to list it. Any other takes that of the first link with a unit, or
/// else of the first such shared limit, or else bytes per unit of time.
fn choose_units_for_zero_and_inf(links: &mut Links, shared: &mut [SharedLimit], measure: Measure) {
    let Some(bytes_per_time) = measure.own_unit() else { return };
    let with_units = || shared.iter().filter(|limit| !limit.unit.is_plain());
    for limit in with_units() {
        let listed = limit.links.iter().filter_map(|it| links.network.find_link(&it.from, &it.to));
        for link in listed.filter(|&link| needs_no_unit(links.network.capacity(link))) {
            links.other_units.entry(link).or_insert_with(|| limit.unit.clone());
        }
    }
    let fallback = with_units().next().map_or(bytes_per_time, |limit| limit.unit.clone());
    let usual = links.usual_unit.get_or_insert(fallback);
    for limit in shared.iter_mut().filter(|limit| limit.unit.is_plain()) {
        limit.unit = usual.clone();
    }
}

fn from_list(section: Field, list: Field, measure: Measure) -> Result<Links, Error> {
    let capacity = |field: Field| measure.capacity(field);
    let directed = section.optional("directed", Field::boolean)?.unwrap_or(false);
    let default_capacity = section.optional("default_capacity", capacity)?;
    if let Some(bits) = section.get("bits_per_sample") {
        return Err(bits.error(
            "converts the speeds in a topology `file`; give listed links their capacity in samples, \
             or give it a unit and each type a `size`",
        ));
    }

    let mut links = Links::default();
    for node in listed_nodes(section)? {
        links.network.add_node(&node.require("name")?.name()?);
    }
    for link in list.items()? {
        link.check_keys(LINK_KEYS)?;
        let from = link.require("from")?.name()?;
        let to = link.require("to")?.name()?;
        let own_capacity = link.optional("capacity", capacity)?;
        let Some(capacity) = own_capacity.as_ref().or(default_capacity.as_ref()) else {
            let cause = "this link needs a `capacity`, or the network a `default_capacity`";
            return Err(link.error(cause));
        };
        links.add(&from, &to, capacity).map_err(|error| link.error(error))?;
        if !directed {
            links.add(&to, &from, capacity).map_err(|error| link.error(error))?;
        }
    }
    if links.network.nodes().len() > MAX_NODES {
        let cause = format!("there are more than {MAX_NODES} nodes, which is the limit");
        return Err(list.error(cause));
    }
    Ok(links)
}

/// The network of a topology, which the field `origin` names.
fn from_topology(
    section: Field,
    origin: Field,
    mut topology: Topology,
    measure: Measure,
) -> Result<Links, Error> {
    let name = origin.name()?;
    set_direction(section, &name, &mut topology)?;
    for note in topology.notes() {
        origin.warn(format!("{name}: {note}"));
    }
    if let Some(example) = measure.example().filter(|_| topology.has_plain_capacities()) {
        return Err(origin.error(format!(
            "its capacities are plain numbers, but `{example}` has a unit; give the file speeds in bit/s \
             instead, under `bps`, or use plain numbers throughout"
        )));
    }

    let default_capacity = section.optional("default_capacity", |it| measure.capacity(it))?;
    let mut capacities = Capacities::new();
    if let Some(default) = &default_capacity {
        capacities = capacities.default_capacity(default.amount);
    }
    if let Some(bits) = bits_per_unit_of_capacity(section, measure)? {
        capacities = capacities.bits_per_sample(bits);
    }
    let network = topology.to_network(capacities).map_err(|error| {
        let culprit = match error {
            edn_graph::Error::BitsPerSample { .. } => section.get("bits_per_sample"),
            _ => None,
        };
        culprit.unwrap_or(origin).error(error)
    })?;

    let bits_per_second = |unit_seconds| Unit::new("bit/s", unit_seconds / BITS_PER_BYTE);
    let of_speeds =
        measure.unit_seconds().filter(|_| topology.links_with_speed() > 0).map(bits_per_second);
    let mut links = Links { network, usual_unit: of_speeds, other_units: BTreeMap::new() };
    if let Some(default) = &default_capacity {
        links.show_equals_as(default);
    }
    Ok(links)
}

/// Applies the section's `directed` to the topology called `name`, unless its format says which way links run.
fn set_direction(section: Field, name: &str, topology: &mut Topology) -> Result<(), Error> {
    let Some(directed) = section.optional("directed", Field::boolean)? else { return Ok(()) };
    let problem_decides = matches!(
        topology.format(),
        Some(Format::EdgeList | Format::SndlibNative | Format::SndlibXml)
    );
    if problem_decides {
        topology.set_directed(directed);
    } else if directed != topology.is_directed() {
        section.warn(format!(
            "`directed` is passed over, because `{name}` says which way its links run"
        ));
    }
    Ok(())
}

/// What a topology's speeds in bit/s are divided by: to give samples or, where the problem has units, bytes, per unit
/// of time. That is a second, unless the problem names another.
fn bits_per_unit_of_capacity(section: Field, measure: Measure) -> Result<Option<f64>, Error> {
    match (section.get("bits_per_sample"), measure.unit_seconds()) {
        (None, unit_seconds) => Ok(unit_seconds.map(|seconds| BITS_PER_BYTE / seconds)),
        (Some(bits), None) => {
            let (bits, seconds) = (bits.number()?, measure.stated_unit_seconds().unwrap_or(1.0));
            // One that is out of range goes on as it was written, to be refused.
            Ok(Some(if bits > 0.0 { bits / seconds } else { bits }))
        }
        (Some(bits), Some(_)) => Err(bits.error(
            "with units, speeds are used as they are, and each type's `size` says what a sample takes; remove this",
        )),
    }
}

/// The entries of `nodes`, with their keys checked.
fn listed_nodes(section: Field<'_>) -> Result<Vec<Field<'_>>, Error> {
    let Some(nodes) = section.get("nodes") else {
        return Ok(Vec::new());
    };
    nodes.list_of(|node| {
        node.check_keys(NODE_KEYS)?;
        Ok(node)
    })
}

/// Checks that a listed node is in the network, and gives it any coordinates that it has.
fn place_node(network: &mut Network, node: Field) -> Result<(), Error> {
    let name = node.require("name")?;
    let id = network.find(&name.name()?).map_err(|error| name.error(error))?;
    if node.get("x").is_some() || node.get("y").is_some() {
        let x = node.require("x")?.number()?;
        let y = node.require("y")?.number()?;
        network.set_position(id, [x, y]);
    }
    Ok(())
}
