//! The settings of the paper's random scenario.

use std::path::Path;
use std::str::FromStr;

use edn_graph::Topology;
use edn_io::problem_to_toml;
use edn_opt::Scenario;
use serde::{Deserialize, Deserializer, de};

use crate::failure::Failure;

/// What may differ from the paper's scenario.
#[derive(Debug, Default, clap::Args, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ScenarioSettings {
    /// Source nodes [default: 10 from 100 nodes up, else at most 3]
    #[arg(long, value_name = "N")]
    sources: Option<usize>,
    /// Learners [default: 5 from 100 nodes up, else at most 3]
    #[arg(long, value_name = "N")]
    learners: Option<usize>,
    /// Label types [default: one for each learner]
    #[arg(long, value_name = "N")]
    types: Option<usize>,
    /// Experiments [default: 20]
    #[arg(long, value_name = "N")]
    experiments: Option<usize>,
    /// Features [default: 100]
    #[arg(long, value_name = "N")]
    features: Option<usize>,
    /// The time for which learners collect samples [default: 10]
    #[arg(long, value_name = "TIME")]
    horizon: Option<f64>,
    /// Capacities, which replace any in the file [default: 5,10]
    #[arg(long, value_name = "LOW,HIGH")]
    capacity: Option<Range>,
    /// Source rates, for each experiment and type [default: 2,5]
    #[arg(long, value_name = "LOW,HIGH")]
    rate: Option<Range>,
    /// Noise variances [default: 0.5,1]
    #[arg(long, value_name = "LOW,HIGH")]
    noise_variance: Option<Range>,
    /// Prior variances of well-known features [default: 0,0.01]
    #[arg(long, value_name = "LOW,HIGH")]
    well_known: Option<Range>,
    /// Prior variances of poorly known features [default: 100,200]
    #[arg(long, value_name = "LOW,HIGH")]
    poorly_known: Option<Range>,
    /// Let nodes copy samples, which helps where --types is under --learners
    #[arg(long)]
    multicast: bool,
}

/// The lowest and the highest value that is drawn. One number stands for both.
#[derive(Debug, Clone, Copy)]
struct Range([f64; 2]);

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (low, high) = text.split_once(',').unwrap_or((text, text));
        match (low.trim().parse(), high.trim().parse()) {
            (Ok(low), Ok(high)) => Ok(Self([low, high])),
            _ => Err("expected two numbers, as in 5,10, or one"),
        }
    }
}

impl<'de> Deserialize<'de> for Range {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "expected two numbers, or one")]
        enum Given {
            Two([f64; 2]),
            One(f64),
            Text(String),
        }
        match Given::deserialize(from)? {
            Given::Two(ends) => Ok(Self(ends)),
            Given::One(value) => Ok(Self([value; 2])),
            Given::Text(text) => text.parse().map_err(de::Error::custom),
        }
    }
}

impl ScenarioSettings {
    /// The text of a problem on a topology, which a comment calls by its `name`.
    ///
    /// # Errors
    /// A setting is out of range, or the topology is too small for it.
    pub fn draw(&self, topology: &Topology, name: &str, seed: u64) -> Result<String, Failure> {
        let problem = self.scenario().draw(topology, seed)?;
        let name = Path::new(name).file_name().unwrap_or_default().to_string_lossy();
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
        scenario.experiments = self.experiments.unwrap_or(scenario.experiments);
        scenario.features = self.features.unwrap_or(scenario.features);
        scenario.horizon = self.horizon.unwrap_or(scenario.horizon);
        scenario.capacity = self.capacity.map_or(scenario.capacity, |range| range.0);
        scenario.rate = self.rate.map_or(scenario.rate, |range| range.0);
        scenario.noise_variance =
            self.noise_variance.map_or(scenario.noise_variance, |range| range.0);
        scenario.well_known = self.well_known.map_or(scenario.well_known, |range| range.0);
        scenario.poorly_known = self.poorly_known.map_or(scenario.poorly_known, |range| range.0);
        scenario.multicast = self.multicast;
        scenario
    }
}
