//! Writing a problem as one file, with everything in place.

use edn_data::seconds_in;
use edn_graph::{LinkId, Network, NodeId};
use edn_opt::{
    Criterion, Family, LabelType, Learner, Limit, Problem, Routing, SharedLimit, SharedLink,
    Source, Spec, Supply, Unit,
};
use toml_edit::{Array, ArrayOfTables, Decor, DocumentMut, InlineTable, Item, Table, Value, value};

use super::experiments::default_name;
use crate::error::{Error, ErrorKind};
use crate::units::{Quantity, unit_seconds_of};
use crate::version::PROBLEM_FORMAT;

/// A longer list of links is for programs to read, and each space costs their parser a token.
const MAX_SPACED_LINKS: usize = 10_000;

/// The text of a problem file that names no other file. Numbers keep every digit.
///
/// # Errors
/// A source draws its features from a distribution, which cannot be written.
pub fn problem_to_toml(problem: &Problem) -> Result<String, Error> {
    let spec = problem.spec();
    let amounts = Amounts { unit_seconds: unit_seconds_of(spec) };
    let mut root = DocumentMut::new();
    root["format"] = value(i64::from(PROBLEM_FORMAT));
    root["horizon"] = value(spec.horizon);
    if let Some(time_unit) = spec.time_unit.as_deref().filter(|it| seconds_in(it).is_some()) {
        root["time_unit"] = value(time_unit);
    }
    if let Some(budget) = spec.budget {
        root["budget"] = value(budget);
    }
    if spec.cost_price != 0.0 {
        root["cost_price"] = value(spec.cost_price);
    }
    root["network"] = network(spec, amounts).into();
    if spec.routing != Routing::default() {
        root["routing"] = routing(&spec.routing).into();
    }
    if !spec.experiments.is_empty() {
        root["experiments"] = experiments(spec).into();
    }
    root["types"] = entries(spec.types.iter().map(|it| label_type(it, amounts)).collect());
    root["sources"] =
        entries(spec.sources.iter().map(|it| source(it, amounts)).collect::<Result<_, _>>()?);
    root["learners"] = entries(spec.learners.iter().map(learner).collect());
    Ok(root.to_string())
}

/// How sizes and capacities are written.
#[derive(Clone, Copy)]
struct Amounts {
    /// The seconds in the unit of time, if they have units.
    unit_seconds: Option<f64>,
}

impl Amounts {
    fn size(self, size: f64) -> Item {
        if self.unit_seconds.is_some() { value(format!("{size} B")) } else { value(size) }
    }

    /// In its own `unit` if that reads back as the same, as any that came from a file does.
    fn capacity(self, capacity: f64, unit: &Unit) -> Value {
        let Some(unit_seconds) = self.unit_seconds else { return capacity.into() };
        if capacity >= Network::UNLIMITED {
            return f64::INFINITY.into();
        }
        let own = unit.to_text(capacity);
        match Quantity::parse(&own).and_then(|it| it.as_capacity(unit_seconds)) {
            Ok((_, read_back)) if read_back == *unit => own.into(),
            _ => format!("{} B/s", capacity / unit_seconds).into(),
        }
    }
}

fn network(spec: &Spec, amounts: Amounts) -> Table {
    let network = &spec.network;
    let mut section = Table::new();
    section["directed"] = value(true);
    section["relay"] = value(spec.relay);
    if spec.multicast {
        section["multicast"] = value(true);
    }
    if spec.max_utilization != 1.0 {
        section["max_utilization"] = value(spec.max_utilization);
    }
    let layout =
        |row| if network.links().len() > MAX_SPACED_LINKS { without_spaces(row) } else { row };
    section["links"] = one_to_a_line(network.links().map(|id| layout(link(spec, id, amounts))));
    section["nodes"] = one_to_a_line(network.nodes().map(|id| layout(node(network, id))));
    if !spec.shared.is_empty() {
        section["shared"] = entries(spec.shared.iter().map(|it| shared(it, amounts)).collect());
    }
    section
}

fn shared(limit: &SharedLimit, amounts: Amounts) -> Table {
    let listed = |SharedLink { from, to, factor, .. }: &SharedLink| {
        let mut link = InlineTable::from_iter([("from", from), ("to", to)]);
        if *factor != 1.0 {
            link.insert("factor", (*factor).into());
        }
        link
    };
    let mut entry = Table::new();
    entry["name"] = value(&limit.name);
    entry["capacity"] = value(amounts.capacity(limit.capacity, &limit.unit));
    entry["links"] = one_to_a_line(limit.links.iter().map(listed));
    entry
}

fn without_spaces(mut row: InlineTable) -> InlineTable {
    for (mut key, value) in row.iter_mut() {
        *key.leaf_decor_mut() = Decor::new("", "");
        *value.decor_mut() = Decor::new("", "");
    }
    row
}

fn link(spec: &Spec, id: LinkId, amounts: Amounts) -> InlineTable {
    let network = &spec.network;
    let (from, to) = network.ends(id);
    let mut link = InlineTable::new();
    link.insert("from", network.name(from).into());
    link.insert("to", network.name(to).into());
    link.insert("capacity", amounts.capacity(network.capacity(id), Limit::Link(id).unit(spec)));
    link
}

fn node(network: &Network, id: NodeId) -> InlineTable {
    let mut node = InlineTable::new();
    node.insert("name", network.name(id).into());
    if let Some([x, y]) = network.position(id) {
        node.insert("x", x.into());
        node.insert("y", y.into());
    }
    node
}

fn routing(routing: &Routing) -> Table {
    let mut section = Table::new();
    for (key, limit) in [("k_shortest", routing.k_shortest), ("max_hops", routing.max_hops)] {
        if let Some(limit) = limit {
            section[key] = value(i64::try_from(limit).unwrap_or(i64::MAX));
        }
    }
    if let Some(paths) = &routing.paths {
        section["paths"] = one_to_a_line(paths.iter().map(Array::from_iter));
    }
    section
}

fn experiments(spec: &Spec) -> Table {
    let mut section = Table::new();
    let names = spec.experiments.iter().map(|experiment| &experiment.name);
    if names.clone().enumerate().any(|(index, name)| *name != default_name(index)) {
        section["names"] = value(Array::from_iter(names));
    }
    let rows = spec.experiments.iter().map(|experiment| numbers(&experiment.features));
    section["features"] = one_to_a_line(rows);
    section
}

fn label_type(label_type: &LabelType, amounts: Amounts) -> Table {
    let mut entry = Table::new();
    entry["name"] = value(&label_type.name);
    match label_type.family {
        Family::Gaussian => entry["noise_variance"] = value(label_type.noise_variance),
        family => entry["family"] = value(family.to_string()),
    }
    if label_type.size != 1.0 || amounts.unit_seconds.is_some() {
        entry["size"] = amounts.size(label_type.size);
    }
    entry
}

fn source(source: &Source, amounts: Amounts) -> Result<Table, Error> {
    let mut entry = named_entry(&source.name, &source.node, &source.label_type);
    entry["rate"] = match &source.supply {
        Supply::Uniform(rate) => value(*rate),
        Supply::PerExperiment(rates) => value(numbers(rates)),
        _ => {
            let name = &source.name;
            let message =
                format!("the source `{name}` has a distribution, which cannot be written");
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
    };
    if let Some(noise_variance) = source.noise_variance {
        entry["noise_variance"] = value(noise_variance);
    }
    if source.cost != 0.0 {
        entry["cost"] = value(source.cost);
    }
    if let Some(size) = source.size {
        entry["size"] = amounts.size(size);
    }
    Ok(entry)
}

fn learner(learner: &Learner) -> Table {
    let mut entry = named_entry(&learner.name, &learner.node, &learner.label_type);
    let prior = &learner.prior;
    if prior.is_diagonal() {
        entry["prior_variance"] = value(numbers(&prior.variances()));
    } else {
        entry["prior_covariance"] = one_to_a_line(prior.covariance().rows().map(numbers));
    }
    entry["prior_mean"] = value(numbers(prior.mean()));
    if learner.weight != 1.0 {
        entry["weight"] = value(learner.weight);
    }
    if learner.criterion != Criterion::D {
        entry["criterion"] = value(learner.criterion.to_string());
    }
    if let Some(points) = &learner.predict_at {
        entry["predict_at"] = one_to_a_line(points.rows().map(numbers));
    }
    entry
}

/// The keys that sources and learners share. The default name, `node/type`, is left out.
fn named_entry(name: &str, node: &str, label_type: &str) -> Table {
    let mut entry = Table::new();
    if name != format!("{node}/{label_type}") {
        entry["name"] = value(name);
    }
    entry["node"] = value(node);
    entry["type"] = value(label_type);
    entry
}

/// A list of `[[headed]]` entries. With none, it is `[]`, since the key must still be there.
fn entries(tables: ArrayOfTables) -> Item {
    if tables.is_empty() { value(Array::new()) } else { tables.into() }
}

fn numbers(numbers: &[f64]) -> Array {
    numbers.iter().copied().collect()
}

fn one_to_a_line(items: impl Iterator<Item = impl Into<Value>>) -> Item {
    let mut list = Array::new();
    for item in items {
        list.push_formatted(item.into().decorated("\n  ", ""));
    }
    list.set_trailing_comma(true);
    list.set_trailing("\n");
    value(list)
}
