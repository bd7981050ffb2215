//! `edn generate`: draws the paper's random scenario, and writes it as a problem.

use std::path::{Path, PathBuf};

use edn_io::{Outputs, problem_to_toml};
use edn_opt::Scenario;
use serde_json::json;

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{TOPOLOGY_HELP, find_topology};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[arg(long, value_name = "NAME|FILE", help = TOPOLOGY_HELP)]
    topology: String,
    /// Write the problem to this file, and not to stdout
    #[arg(short, long, value_name = "PROBLEM")]
    output: Option<PathBuf>,
    /// Source nodes [default: 10 from 100 nodes up, else at most 3]
    #[arg(long, value_name = "N")]
    sources: Option<usize>,
    /// Learners [default: 5 from 100 nodes up, else at most 3]
    #[arg(long, value_name = "N")]
    learners: Option<usize>,
    /// Label types [default: one for each learner]
    #[arg(long, value_name = "N")]
    types: Option<usize>,
    /// Experiments
    #[arg(long, value_name = "N", default_value_t = Scenario::default().experiments)]
    experiments: usize,
    /// Features
    #[arg(long, value_name = "N", default_value_t = Scenario::default().features)]
    features: usize,
    /// The time for which learners collect samples
    #[arg(long, value_name = "TIME", default_value_t = Scenario::default().horizon)]
    horizon: f64,
    /// Capacities, which replace any in the file [default: 5,10]
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    capacity: Option<[f64; 2]>,
    /// Source rates, for each experiment and type [default: 2,5]
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    rate: Option<[f64; 2]>,
    /// Noise variances [default: 0.5,1]
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    noise_variance: Option<[f64; 2]>,
    /// Prior variances of well-known features [default: 0,0.01]
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    well_known: Option<[f64; 2]>,
    /// Prior variances of poorly known features [default: 100,200]
    #[arg(long, value_name = "LOW,HIGH", value_parser = range)]
    poorly_known: Option<[f64; 2]>,
    /// Let nodes copy samples, which helps where --types is under --learners
    #[arg(long)]
    multicast: bool,
}

/// `LOW,HIGH`, or one number for both.
fn range(text: &str) -> Result<[f64; 2], &'static str> {
    let (low, high) = text.split_once(',').unwrap_or((text, text));
    match (low.trim().parse(), high.trim().parse()) {
        (Ok(low), Ok(high)) => Ok([low, high]),
        _ => Err("expected two numbers, as in 5,10, or one"),
    }
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let Some(path) = &self.output else {
            let text = self.problem_text(console, seed)?;
            return if console.json {
                console.print_json(&json!({ "problem": text }))
            } else {
                console.print(&text)
            };
        };
        let file = Outputs::protecting([&self.topology]).claim(path)?;
        file.write(&self.problem_text(console, seed)?)?;
        let name = path.display().to_string();
        console.result(&json!({ "file": name }), || format!("Wrote {name}.\n"))
    }

    pub(crate) fn problem_text(&self, console: Console, seed: u64) -> Result<String, Failure> {
        let topology = find_topology(&self.topology, seed)?;
        console.warn_all(topology.notes());
        let problem = self.scenario().draw(&topology, seed)?;

        let name = Path::new(&self.topology).file_name().unwrap_or_default().to_string_lossy();
        // A comment in TOML has no way to escape a control character.
        let name = name.replace(char::is_control, " ");
        let toml = problem_to_toml(&problem)?;
        Ok(format!("# The paper's random scenario on {name}, seed {seed}.\n{toml}"))
    }

    fn scenario(&self) -> Scenario {
        let mut scenario = Scenario::default();
        scenario.sources = self.sources;
        scenario.learners = self.learners;
        scenario.types = self.types;
        scenario.experiments = self.experiments;
        scenario.features = self.features;
        scenario.horizon = self.horizon;
        scenario.capacity = self.capacity.unwrap_or(scenario.capacity);
        scenario.rate = self.rate.unwrap_or(scenario.rate);
        scenario.noise_variance = self.noise_variance.unwrap_or(scenario.noise_variance);
        scenario.well_known = self.well_known.unwrap_or(scenario.well_known);
        scenario.poorly_known = self.poorly_known.unwrap_or(scenario.poorly_known);
        scenario.multicast = self.multicast;
        scenario
    }
}
