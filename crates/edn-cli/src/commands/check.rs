//! `edn check`: loads a problem, and says what it holds.

use std::path::{Path, PathBuf};

use edn_io::{LoadedProblem, TypeFeatures};
use edn_opt::{Family, LabelType};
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
        let learners = (0..spec.learners.len()).map(|index| LearnerFacts::of(loaded, index));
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
        let own_models = self.learners.iter().filter_map(LearnerFacts::line);
        let features: String =
            self.features.iter().map(FeatureFacts::line).chain(own_models).collect();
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
        format!("{} has {features}{rank}: {}\n", self.label_type, listed(&self.names))
    }
}

/// The first of these names of features.
fn listed(names: &[String]) -> String {
    let (named, unnamed) = names.split_at(names.len().min(MAX_NAMED_FEATURES));
    named.join(", ") + if unnamed.is_empty() { "" } else { ", …" }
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
    /// The station whose rows those are, if it has none of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    like: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    alarm_rate: Option<f64>,
}

impl LogFacts {
    fn of(loaded: &LoadedProblem, label_type: &LabelType) -> Option<Self> {
        let log = loaded.log(&label_type.name)?;
        let stations = log.stations().iter().map(|station| StationFacts {
            name: station.name.clone(),
            rows: station.rows,
            rate: station.rate,
            like: station.like.clone(),
            alarm_rate: (!log.alarms().is_empty()).then_some(station.alarm_rate),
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
            let like = station.like.as_ref().map(|other| format!("like {other}"));
            [station.name.clone(), like.unwrap_or(station.rows.to_string()), number(station.rate)]
        };
        let row_with_alarms = |station: &StationFacts| {
            let [name, rows, rate] = row(station);
            Some([name, rows, rate, number(station.alarm_rate?)])
        };
        let stations = match self.stations.iter().map(row_with_alarms).collect::<Option<Vec<_>>>() {
            Some(rows) => Table::new(["Station", ">Rows", ">Rate", ">Rate of alarms"], rows),
            None => Table::new(["Station", ">Rows", ">Rate"], self.stations.iter().map(row)),
        };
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
    #[serde(skip_serializing_if = "Option::is_none")]
    own_model: Option<OwnModelFacts>,
}

#[derive(Debug, Serialize)]
struct OwnModelFacts {
    family: String,
    features: Vec<String>,
}

impl LearnerFacts {
    fn of(loaded: &LoadedProblem, index: usize) -> Self {
        let problem = &loaded.problem;
        let learner = &problem.spec().learners[index];
        let own_log = learner.own_model.as_ref().and(loaded.log_of_learner(&learner.name).ok());
        Self {
            name: learner.name.clone(),
            criterion: learner.criterion.to_string(),
            weight: learner.weight,
            features: learner.prior.dimension(),
            channels: problem.channels(index),
            reachable: problem.is_reachable(index),
            own_model: own_log.map(|log| OwnModelFacts {
                family: log.family().to_string(),
                features: log.design().feature_names().to_vec(),
            }),
        }
    }

    /// A line on its own model, if it has one.
    fn line(&self) -> Option<String> {
        let OwnModelFacts { family, features } = self.own_model.as_ref()?;
        let size = count(features.len(), "feature");
        Some(format!("{} has its own {family} model, of {size}: {}\n", self.name, listed(features)))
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
