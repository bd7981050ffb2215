use std::path::{Path, PathBuf};

use edn_opt::Scenario;
use serde_json::json;

use super::topology;
use crate::console::Console;
use crate::failure::Failure;
use crate::output::{Destination, scenario_toml};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    #[arg(long, value_name = "NAME|FILE", help = topology::NAMES)]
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
}

fn range(text: &str) -> Result<[f64; 2], &'static str> {
    let (low, high) = text.split_once(',').unwrap_or((text, text));
    low.trim()
        .parse()
        .and_then(|low| Ok([low, high.trim().parse()?]))
        .map_err(|_| "expected two numbers, as in 5,10, or one")
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let file = Destination::optional(self.output.as_deref(), &[Path::new(&self.topology)])?;
        let mut scenario = Scenario::default();
        (scenario.sources, scenario.learners, scenario.types) =
            (self.sources, self.learners, self.types);
        (scenario.experiments, scenario.features, scenario.horizon) =
            (self.experiments, self.features, self.horizon);
        for (range, given) in [
            (&mut scenario.capacity, self.capacity),
            (&mut scenario.rate, self.rate),
            (&mut scenario.noise_variance, self.noise_variance),
            (&mut scenario.well_known, self.well_known),
            (&mut scenario.poorly_known, self.poorly_known),
        ] {
            *range = given.unwrap_or(*range);
        }
        let topology = topology::find(&self.topology, seed)?;
        topology.notes().iter().for_each(|note| console.warn(note));
        let problem = scenario.draw(&topology, seed)?;
        let name = Path::new(&self.topology).file_name().unwrap_or_default().display();
        let text = scenario_toml(
            problem.spec(),
            &format!("The paper's random scenario on {name}, seed {seed}."),
        );
        match (file, self.output) {
            (Some(file), Some(path)) => {
                file.write(&text)?;
                console.result(&json!({ "file": path.display().to_string() }), || {
                    format!("Wrote {}.\n", path.display())
                })
            }
            _ if console.json => console.result(&json!({ "problem": text }), String::new),
            _ => console.print(&text),
        }
    }
}
