//! `edn check`: loads a problem, and says what it holds.

use std::path::{Path, PathBuf};

use edn_opt::Problem;
use edn_report::wording::{Table, count, number};
use serde::Serialize;

use crate::console::Console;
use crate::failure::Failure;
use crate::input::read_problem;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let contents = Contents::of(&read_problem(&self.problem, console)?);
        console.result(&contents, || contents.summary(&self.problem))
    }
}

#[derive(Debug, Serialize)]
struct Contents {
    horizon: f64,
    nodes: usize,
    links: usize,
    experiments: usize,
    types: usize,
    sources: usize,
    learners: Vec<LearnerFacts>,
}

impl Contents {
    fn of(problem: &Problem) -> Self {
        let spec = problem.spec();
        let learners = (0..spec.learners.len()).map(|index| LearnerFacts::of(problem, index));
        Self {
            horizon: spec.horizon,
            nodes: spec.network.nodes().len(),
            links: spec.network.links().len(),
            experiments: spec.experiments.len(),
            types: spec.types.len(),
            sources: spec.sources.len(),
            learners: learners.collect(),
        }
    }

    fn summary(&self, path: &Path) -> String {
        let sizes = [
            count(self.nodes, "node"),
            count(self.links, "one-way link"),
            count(self.experiments, "experiment"),
            count(self.types, "type"),
            count(self.sources, "source"),
        ]
        .join(", ");
        let horizon = number(self.horizon);
        let headings = ["Learner", "Criterion", ">Weight", ">Features", ">Channels", "In reach"];
        let learners = Table::new(headings, self.learners.iter().map(LearnerFacts::row));
        format!("{} is valid: {sizes}, horizon {horizon}.\n\n{learners}", path.display())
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
