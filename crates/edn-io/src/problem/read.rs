//! Loading a problem: the top level of its file, and the order in which the parts are read.

use std::path::{Path, PathBuf};

use edn_opt::{Problem, Spec};

use super::catalogue::{Catalogue, TypeFeatures};
use super::document::Document;
use super::field::Field;
use super::locate::{blame_cell, locate};
use super::log::TypeLog;
use super::measure::Measure;
use super::{experiments, learners, network, own_model, packet, routing, sources, types};
use crate::error::Error;
use crate::files::Files;
use crate::version::{PROBLEM_FORMAT, check_format};
use crate::warning::Warning;

const KEYS: &[&str] = &[
    "format",
    "horizon",
    "time_unit",
    "budget",
    "cost_price",
    "network",
    "routing",
    "experiments",
    "types",
    "sources",
    "learners",
];

/// A problem, and what was met in reading it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct LoadedProblem {
    /// The problem, checked.
    pub problem: Problem,
    /// What its author should be told.
    pub warnings: Vec<Warning>,
    /// The problem file, and then each topology and table that it names.
    pub files: Vec<PathBuf>,
    /// The features of each type that has any, in the order of the types.
    pub features: Vec<TypeFeatures>,
    pub(crate) logs: Vec<TypeLog>,
}

/// Reads a problem file, with the topology and tables that it names relative to itself.
///
/// # Errors
/// One of the files cannot be read or is malformed, or they do not make a valid problem.
pub fn read_problem(path: impl AsRef<Path>) -> Result<LoadedProblem, Error> {
    Files::default().read_problem(path)
}

impl Files {
    /// [`read_problem`], from these files.
    ///
    /// # Errors
    /// As for that.
    pub fn read_problem(&self, path: impl AsRef<Path>) -> Result<LoadedProblem, Error> {
        let document = Document::read(self, path.as_ref())?;
        let mut logs = Vec::new();
        let built = build_problem(&document, &mut logs);
        let (files, warnings) = document.finish();
        match built {
            Ok((problem, features)) => {
                Ok(LoadedProblem { problem, warnings, files, features, logs })
            }
            Err(error) => Err(error.with_warnings(warnings)),
        }
    }
}

fn build_problem(
    document: &Document,
    logs: &mut Vec<TypeLog>,
) -> Result<(Problem, Vec<TypeFeatures>), Error> {
    let top_level = document.parse()?;
    let root = Field::root(document, &top_level);
    if let Some(format) = root.get("format") {
        check_format(format.number()?, PROBLEM_FORMAT, |cause| format.error(cause))?;
    }
    root.check_keys(KEYS)?;

    let measure = Measure::of(root)?;
    let spec = read_setting(root, measure)?;
    let (spec, catalogue) = add_sources_and_learners(spec, root, measure, logs)?;
    let learners = spec.learners.clone();
    let problem = spec.build().map_err(|error| {
        blame_cell(&error, &learners, &catalogue).unwrap_or_else(|| locate(root, &error))
    })?;
    let features = catalogue.report(&problem.spec().types, root);
    warn_of_unreachable_learners(document, &problem);
    Ok((problem, features))
}

/// A problem with its network, horizon and limits, and nothing in it yet.
fn read_setting(root: Field, measure: Measure) -> Result<Spec, Error> {
    let section = network::read(root.require("network")?, measure)?;
    let mut spec = section.into_spec(root.require("horizon")?.number()?);
    spec.time_unit = measure.time_unit().map(String::from);
    spec.routing = root.optional("routing", routing::read)?.unwrap_or_default();
    spec.budget = root.optional("budget", Field::number)?;
    spec.cost_price = root.optional("cost_price", Field::number)?.unwrap_or(spec.cost_price);
    Ok(spec)
}

/// The order matters: the first table to name a type's features fixes them for all that follow.
fn add_sources_and_learners(
    mut spec: Spec,
    root: Field,
    measure: Measure,
    logs: &mut Vec<TypeLog>,
) -> Result<(Spec, Catalogue), Error> {
    let mut catalogue = Catalogue::default();
    let type_entries = root.require("types")?;
    for entry in type_entries.items()? {
        spec = types::add(spec, [root, entry], measure, &mut catalogue, logs)?;
    }
    let section =
        root.optional("experiments", |section| experiments::read(section, &spec.types))?;
    let (experiments, features) = section.unwrap_or_default();
    spec = experiments.add_to(spec);
    catalogue.start_from(features);

    // Listed sources come first, so that their places in the problem are those in the file.
    if logs.is_empty() || root.get("sources").is_some() {
        for entry in root.require("sources")?.items()? {
            let source = sources::read(entry, measure, &experiments, &spec, &mut catalogue, logs)?;
            spec = spec.source(source);
        }
    }
    for log in logs.iter_mut() {
        spec.sources.extend(log.remaining_sources(type_entries)?);
    }
    packet::add_to(&mut spec, root, measure, logs)?;
    if measure.unit_seconds().is_some() {
        types::check_sizes(type_entries, &spec)?;
    }
    for entry in root.require("learners")?.items()? {
        let learner = learners::read(entry, &spec, &mut catalogue, logs)?;
        spec = spec.learner(learner);
    }
    own_model::warn_of_unshared_rows(&spec, root);
    Ok((spec, catalogue))
}

fn warn_of_unreachable_learners(document: &Document, problem: &Problem) {
    for (index, learner) in problem.spec().learners.iter().enumerate() {
        if problem.is_reachable(index) {
            continue;
        }
        let cause = match problem.channels(index) {
            0 => "no source emits its type",
            _ => "check the links, the rates, `relay`, the routing and the budget",
        };
        let name = &learner.name;
        document.warn(format!("nothing can reach the learner `{name}`, so it gets zero; {cause}"));
    }
}
