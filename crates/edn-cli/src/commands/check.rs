//! `edn check`: loads a problem, and says what it holds.

use std::path::{Path, PathBuf};

use edn_io::{LoadedProblem, TypeFeatures};
use edn_opt::{Family, LabelType, Problem};
use edn_report::wording::{Table, count, duration, number};
use edn_task::Failure;
use serde::Serialize;

use crate::console::Console;
use crate::input::load_problem;

/// The summary names this many features of a type. `--json` names them all.
const MAX_NAMED_FEATURES: usize = 40;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let contents = Contents::of(&load_problem(&self.problem, console)?);
        console.result(&contents, || contents.summary(&self.problem))
    }
}

#[derive(Debug, Serialize)]
struct Contents {
    horizon: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    time_unit: Option<String>,
    nodes: usize,
    links: usize,
    shared: usize,
    experiments: usize,
    types: usize,
    sources: usize,
    learners: Vec<LearnerFacts>,
    features: Vec<FeatureFacts>,
    logs: Vec<LogFacts>,
}

impl Contents {
    fn of(loaded: &LoadedProblem) -> Self {
        let problem = &loaded.problem;
        let spec = problem.spec();
        let learners = (0..spec.learners.len()).map(|index| LearnerFacts::of(problem, index));
        Self {
            horizon: spec.horizon,
            time_unit: spec.time_unit.clone(),
            nodes: spec.network.nodes().len(),
            links: spec.network.links().len(),
            shared: spec.shared.len(),
            experiments: spec.experiments.len(),
            types: spec.types.len(),
            sources: spec.sources.len(),
            learners: learners.collect(),
            features: loaded.features.iter().map(FeatureFacts::of).collect(),
            logs: spec
                .types
                .iter()
                .filter_map(|label_type| LogFacts::of(loaded, label_type))
                .collect(),
        }
    }

    fn summary(&self, path: &Path) -> String {
        let mut sizes = vec![count(self.nodes, "node"), count(self.links, "one-way link")];
        sizes.extend((self.shared > 0).then(|| count(self.shared, "shared limit")));
        sizes.push(count(self.experiments, "experiment"));
        sizes.extend([count(self.types, "type"), count(self.sources, "source")]);
        let sizes = sizes.join(", ");
        let horizon = duration(self.horizon, self.time_unit.as_deref());
        let headings = ["Learner", "Criterion", ">Weight", ">Features", ">Channels", "In reach"];
        let learners = Table::new(headings, self.learners.iter().map(LearnerFacts::row));
        let features: String = self.features.iter().map(FeatureFacts::line).collect();
        let logs: String = self.logs.iter().map(LogFacts::paragraph).collect();
        let path = path.display();
        format!("{path} is valid: {sizes}, horizon {horizon}.\n\n{features}\n{logs}{learners}")
    }
}

#[derive(Debug, Serialize)]
struct FeatureFacts {
    #[serde(rename = "type")]
    label_type: String,
    names: Vec<String>,
    rank: Option<usize>,
    standardized: bool,
}

impl FeatureFacts {
    fn of(features: &TypeFeatures) -> Self {
        let TypeFeatures { label_type, names, rank, standardized, .. } = features.clone();
        Self { label_type, names, rank, standardized }
    }

    fn line(&self) -> String {
        let noun = if self.standardized { "standardised feature" } else { "feature" };
        let features = count(self.names.len(), noun);
        let rank = self.rank.map_or(String::new(), |rank| format!(" of rank {rank}"));
        let (named, unnamed) = self.names.split_at(self.names.len().min(MAX_NAMED_FEATURES));
        let rest = if unnamed.is_empty() { "" } else { ", …" };
        format!("{} has {features}{rank}: {}{rest}\n", self.label_type, named.join(", "))
    }
}

#[derive(Debug, Serialize)]
struct LogFacts {
    #[serde(rename = "type")]
    label_type: String,
    family: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    noise_variance: Option<f64>,
    stations: Vec<StationFacts>,
}

#[derive(Debug, Serialize)]
struct StationFacts {
    name: String,
    rows: usize,
    rate: f64,
}

impl LogFacts {
    fn of(loaded: &LoadedProblem, label_type: &LabelType) -> Option<Self> {
        let stations = loaded.log(&label_type.name)?.stations().iter();
        let stations = stations.map(|station| StationFacts {
            name: station.name.clone(),
            rows: station.rows,
            rate: station.rate,
        });
        Some(Self {
            label_type: label_type.name.clone(),
            family: label_type.family.to_string(),
            noise_variance: (label_type.family == Family::Gaussian)
                .then_some(label_type.noise_variance),
            stations: stations.collect(),
        })
    }

    fn paragraph(&self) -> String {
        let row = |station: &StationFacts| {
            [station.name.clone(), station.rows.to_string(), number(station.rate)]
        };
        let stations = Table::new(["Station", ">Rows", ">Rate"], self.stations.iter().map(row));
        let labels = match self.noise_variance {
            Some(variance) => format!("a noise variance of {}", number(variance)),
            None => format!("{} labels", self.family),
        };
        format!("{} has {labels}, and these sources from its log:\n{stations}\n", self.label_type)
    }
}

#[derive(Debug, Serialize)]
struct LearnerFacts {
    name: String,
    criterion: String,
    weight: f64,
    features: usize,
    channels: usize,
    reachable: bool,
}

impl LearnerFacts {
    fn of(problem: &Problem, index: usize) -> Self {
        let learner = &problem.spec().learners[index];
        Self {
            name: learner.name.clone(),
            criterion: learner.criterion.to_string(),
            weight: learner.weight,
            features: learner.prior.dimension(),
            channels: problem.channels(index),
            reachable: problem.is_reachable(index),
        }
    }

    fn row(&self) -> [String; 6] {
        [
            self.name.clone(),
            self.criterion.clone(),
            number(self.weight),
            self.features.to_string(),
            self.channels.to_string(),
            if self.reachable { "yes" } else { "no" }.into(),
        ]
    }
}
