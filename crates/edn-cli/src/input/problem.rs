//! The problem file. This module reads shapes and files; `Spec::build` judges the meaning.

use std::path::Path;

use edn_design::{MAX_FEATURES, Posterior};
use edn_opt::{
    Criterion, Distribution, Learner, MAX_CHANNELS, Part, Prior, Problem, Source, Spec, Supply,
};

use super::data::{Axis, TableFile, matrix, vector};
use super::fields::{self, Field};
use super::file::{TextFile, format_fault};
use super::network;
use crate::console::Console;
use crate::failure::Failure;

/// The newest version of the problem format.
const FORMAT: u32 = 1;

const KEYS: &[&str] = &[
    "format",
    "horizon",
    "budget",
    "cost_price",
    "network",
    "routing",
    "experiments",
    "types",
    "sources",
    "learners",
];
const SOURCE_KEYS: &[&str] =
    &["node", "type", "name", "rate", "noise_variance", "cost", "gaussian", "empirical"];
const LEARNER_KEYS: &[&str] = &[
    "node",
    "type",
    "name",
    "prior_variance",
    "prior_covariance",
    "prior_mean",
    "weight",
    "criterion",
    "observations",
];

pub(crate) fn read_problem(path: &Path, console: Console) -> Result<Problem, Failure> {
    let file = TextFile::read(path)?;
    let document = fields::parse(&file)?;
    let root = Field::root(&file, &document);
    let problem = spec(root, console)?.build().map_err(|error| locate(root, error))?;
    for (i, learner) in
        problem.spec().learners.iter().enumerate().filter(|&(i, _)| !problem.is_reachable(i))
    {
        let cause = match problem.channels(i) {
            0 => "no source emits its type",
            _ => "check the links, the rates, `relay`, the routing and the budget",
        };
        console.warn(&format!(
            "nothing can reach the learner `{}`, so it gets zero; {cause}",
            learner.name
        ));
    }
    Ok(problem)
}

/// Points a fault that the library found at its place in the file.
fn locate(root: Field, error: edn_opt::Error) -> Failure {
    let edn_opt::Error::Invalid { part, field, cause } = &error else { return error.into() };
    let entry = |list, index| root.get(list)?.at(index);
    let owner = match *part {
        Part::Network => root.get("network"),
        Part::Routing => root.get("routing"),
        Part::Path(i) => root.get("routing").and_then(|routing| routing.get("paths")?.at(i)),
        Part::Type(i) => entry("types", i),
        Part::Source(i) => entry("sources", i),
        Part::Learner(i) => entry("learners", i),
        Part::Experiment(i) => {
            let table = root.get("experiments").unwrap_or(root);
            let listed = table
                .get(if *field == "name" { "names" } else { field })
                .and_then(|list| list.at(i));
            return listed
                .or(table.get("file"))
                .unwrap_or(table)
                .failure(format!("{part}: {cause}"));
        }
        _ => Some(root),
    };
    let owner = owner.unwrap_or(root);
    owner.get(field).unwrap_or(owner).failure(cause)
}

fn spec(root: Field, console: Console) -> Result<Spec, Failure> {
    // The format comes first, since a newer file may well have keys that are unknown here.
    root.optional("format", |format| {
        format_fault(format.number()?, FORMAT).map_or(Ok(()), |fault| Err(format.failure(fault)))
    })?;
    let links = root.table(KEYS)?.require("network")?.table(network::KEYS)?;
    let mut spec = Spec::new(network::network(links, console)?, root.require("horizon")?.number()?);
    spec.relay = links.optional("relay", Field::flag)?.unwrap_or(spec.relay);
    spec.max_utilization =
        links.optional("max_utilization", Field::number)?.unwrap_or(spec.max_utilization);
    spec.routing = root.optional("routing", network::routing)?.unwrap_or_default();
    spec.budget = root.optional("budget", Field::number)?;
    spec.cost_price = root.optional("cost_price", Field::number)?.unwrap_or(spec.cost_price);

    let Experiments { rows, names, feature_names } =
        root.optional("experiments", experiments)?.unwrap_or_default();
    let default_names = Vec::from_iter((1..=rows.len()).map(|i| format!("x{i}")));
    for (name, features) in names.as_ref().unwrap_or(&default_names).iter().zip(&rows) {
        spec = spec.experiment(name, features);
    }
    for entry in root.require("types")?.each(|entry| entry.table(&["name", "noise_variance"]))? {
        spec = spec.label_type(
            &entry.require("name")?.name()?,
            entry.require("noise_variance")?.number()?,
        );
    }

    let experiments = Axis {
        kind: "experiment",
        size: Some(rows.len()),
        names: Some(names.as_ref().unwrap_or(&default_names)),
    };
    let features =
        Axis { kind: "feature", size: rows.first().map(Vec::len), names: feature_names.as_deref() };
    spec.sources = root.require("sources")?.each(|entry| source(entry, experiments, features))?;
    spec.learners = root.require("learners")?.each(|entry| learner(entry, &spec, features))?;
    Ok(spec)
}

#[derive(Debug, Default)]
struct Experiments {
    rows: Vec<Vec<f64>>,
    names: Option<Vec<String>>,
    feature_names: Option<Vec<String>>,
}

fn experiments(table: Field) -> Result<Experiments, Failure> {
    let (key, field) =
        table.table(&["names", "features", "file"])?.exactly_one(&["features", "file"])?;
    let mut found = Experiments::default();
    if key == "file" || field.text().is_some() {
        let TableFile { table, .. } = TableFile::required(field)?;
        found = Experiments {
            rows: table.rows().into(),
            names: table.row_names().map(Vec::from),
            feature_names: table.column_names().map(Vec::from),
        };
    } else {
        found.rows = matrix(field, Axis { kind: "feature", size: None, names: None }, false)?;
    }
    let (count, width) = (found.rows.len(), found.rows.first().map_or(1, Vec::len));
    if count > MAX_CHANNELS || !(1..=MAX_FEATURES).contains(&width) {
        let limits = format!(
            "the limits are {MAX_CHANNELS} experiments, and from 1 to {MAX_FEATURES} features"
        );
        return Err(field.failure(format!("has {count} experiments of {width} features; {limits}")));
    }
    if let Some(names) = table.get("names") {
        let given = found.names.insert(names.each(Field::name)?).len();
        if given != count {
            return Err(names.failure(format!(
                "expected {count} names, one for each experiment, and found {given}"
            )));
        }
    }
    Ok(found)
}

fn source(entry: Field, experiments: Axis, features: Axis) -> Result<Source, Failure> {
    let rate = entry.table(SOURCE_KEYS)?.require("rate")?;
    let supply = match entry.at_most_one(&["gaussian", "empirical"])? {
        Some(_) if rate.is_list() => {
            return Err(rate.failure("a source with a distribution has one rate, its total"));
        }
        Some((key, field)) => Supply::Drawn(distribution(key, field, features)?, rate.number()?),
        None if rate.is_number() => Supply::Uniform(rate.number()?),
        None => Supply::PerExperiment(vector(rate, experiments)?),
    };
    let mut source =
        Source::new(&entry.require("node")?.name()?, &entry.require("type")?.name()?, supply);
    source.name = entry.optional("name", Field::name)?.unwrap_or(source.name);
    source.noise_variance = entry.optional("noise_variance", Field::number)?;
    source.cost = entry.optional("cost", Field::number)?.unwrap_or(source.cost);
    Ok(source)
}

fn distribution(key: &str, field: Field, mut features: Axis) -> Result<Distribution, Failure> {
    if key == "empirical" {
        return Distribution::empirical(&matrix(field, features, false)?)
            .map_err(|error| field.failure(error));
    }
    let (key, spread) = field
        .table(&["mean", "variance", "covariance"])?
        .exactly_one(&["variance", "covariance"])?;
    // Without experiments, the first list or table gives the number of features.
    if features.size.is_none() {
        features.size = match field.get("mean").filter(|mean| !mean.is_number()) {
            Some(mean) => Some(vector(mean, features)?.len()),
            None if key == "variance" => Some(vector(spread, features)?.len()),
            None => Some(matrix(spread, features, true)?.len()),
        };
    }
    let mean = field
        .optional("mean", |mean| vector(mean, features))?
        .unwrap_or_else(|| vec![0.0; features.size.unwrap_or(1)]);
    let made = match key {
        "variance" => Distribution::gaussian(&mean, &vector(spread, features)?),
        _ => Distribution::correlated_gaussian(&mean, &matrix(spread, features, true)?),
    };
    made.map_err(|error| spread.failure(error))
}

fn learner(entry: Field, spec: &Spec, mut features: Axis) -> Result<Learner, Failure> {
    let label_type = entry.table(LEARNER_KEYS)?.require("type")?.name()?;
    let drawn =
        spec.sources.iter().filter(|source| source.label_type == label_type).find_map(|source| {
            match &source.supply {
                Supply::Drawn(distribution, _) => Some(distribution.dimension()),
                _ => None,
            }
        });
    features.size = features.size.or(drawn);
    let (key, spread) = entry.exactly_one(&["prior_variance", "prior_covariance"])?;
    let prior = match key {
        "prior_variance" => Prior::diagonal(&vector(spread, features)?),
        _ => Prior::full(&matrix(spread, features, true)?),
    };
    let mut prior = prior.map_err(|error| spread.failure(error))?;
    features.size = Some(prior.dimension());
    if let Some(mean) = entry.get("prior_mean") {
        prior = prior.with_mean(&vector(mean, features)?).map_err(|error| mean.failure(error))?;
    }
    // An unknown type or a bad noise is left for `Spec::build` to report.
    let known =
        spec.types.iter().find(|known| known.name == label_type && known.noise_variance > 0.0);
    if let (Some(observations), Some(known)) = (entry.get("observations"), known) {
        prior = updated(prior, &TableFile::required(observations)?, known, features)?;
    }

    let mut learner = Learner::new(&entry.require("node")?.name()?, &label_type, prior);
    learner.name = entry.optional("name", Field::name)?.unwrap_or(learner.name);
    learner.weight = entry.optional("weight", Field::number)?.unwrap_or(learner.weight);
    learner.criterion = entry.optional("criterion", criterion)?.unwrap_or(learner.criterion);
    Ok(learner)
}

fn criterion(field: Field) -> Result<Criterion, Failure> {
    match field.name()?.to_uppercase().as_str() {
        "D" => Ok(Criterion::D),
        "A" => Ok(Criterion::A),
        "E" => Ok(Criterion::E),
        _ => Err(field.failure("must be \"D\", \"A\" or \"E\"")),
    }
}

/// The prior after a table of past observations: features, a label, and perhaps a noise variance.
fn updated(
    prior: Prior,
    file: &TableFile,
    label_type: &edn_opt::LabelType,
    features: Axis,
) -> Result<Prior, Failure> {
    let noise = file.column("noise_variance");
    let mut columns: Vec<usize> =
        (0..file.width()).filter(|&column| Some(column) != noise).collect();
    if columns.len() != prior.dimension() + 1 {
        let (expected, found) = (prior.dimension(), columns.len());
        return Err(Failure::in_file(
            &file.path,
            format!(
                "expected columns for {expected} features and a label, and found {found} columns"
            ),
        ));
    }
    let is_feature = |column: usize| {
        features.names.unwrap_or_default().iter().any(|name| file.column(name) == Some(column))
    };
    let headed = ["label", &label_type.name]
        .into_iter()
        .find_map(|heading| file.column(heading))
        .filter(|&column| !is_feature(column));
    let label = headed
        .or(columns.iter().copied().rfind(|&column| !is_feature(column)))
        .unwrap_or(columns[columns.len() - 1]);
    columns.retain(|&column| column != label);

    let mut posterior = Posterior::new(prior);
    for ((x, row), line) in
        file.rows(&columns, features)?.iter().zip(file.table.rows()).zip(file.table.lines())
    {
        let observed = posterior.observe(
            x,
            row[label],
            noise.map_or(label_type.noise_variance, |column| row[column]),
        );
        observed.map_err(|error| Failure::in_file(&file.path, format!("row {line}: {error}")))?;
    }
    Ok(posterior.to_prior())
}
