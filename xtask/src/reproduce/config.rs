//! The experiments, as configs/paper states them.

use std::path::Path;

use anyhow::{Context, Result};
use edn_graph::Topology;
use edn_opt::{Problem, Scenario};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::workspace;

/// The paper's K, the steps of Frank–Wolfe and of projected gradient ascent.
pub(super) const PAPER_ITERATIONS: usize = 100;

/// How far a mean utility may be from Table I's. The paper's random problems are not ours, and
/// utilities differ from seed to seed by 1% to 6%. A wrong scenario is off by much more: the
/// text's capacities miss by 28% and up.
pub(super) const TABLE_TOLERANCE: f64 = 0.08;

/// Table I and Figure 1: one scenario on several networks.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Table {
    pub(super) scenario: Scenario,
    pub(super) rows: Vec<Row>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Row {
    pub(super) name: String,
    label: String,
    topology: String,
    pub(super) sources: usize,
    pub(super) learners: usize,
    pub(super) paper: Printed,
    /// The name under which `--topologies` looks for the authors' map.
    file: Option<String>,
    /// Whether `topology` only resembles the paper's network.
    #[serde(default)]
    pub(super) stand_in: bool,
    /// The user's own map, in place of `topology`.
    #[serde(skip)]
    map: Option<Topology>,
}

/// What the paper's table says.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Printed {
    pub(super) nodes: usize,
    pub(super) links: usize,
    pub(super) utility: f64,
}

/// Figure 2: one network, with its rates or capacities scaled by each factor.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sweeps {
    /// The name of a row of the table.
    pub(super) topology: String,
    pub(super) factors: Vec<f64>,
    pub(super) scenario: Scenario,
}

pub(super) fn read<T: DeserializeOwned>(name: &str) -> Result<T> {
    let path = workspace::root().join("configs/paper").join(name);
    let read = || anyhow::Ok(toml::from_str(&std::fs::read_to_string(&path)?)?);
    read().with_context(|| format!("cannot read {}", path.display()))
}

fn read_map(path: &Path) -> Result<Topology> {
    let bytes = std::fs::read(path)?;
    Ok(Topology::read(&bytes, &path.to_string_lossy())?)
}

impl Table {
    pub(super) fn row(&self, name: &str) -> Result<&Row> {
        self.rows
            .iter()
            .find(|row| row.name == name)
            .with_context(|| format!("the table has no row `{name}`"))
    }

    pub(super) fn problem(&self, row: &Row, seed: u64) -> Result<Problem> {
        let mut scenario = self.scenario.clone();
        scenario.sources = Some(row.sources);
        scenario.learners = Some(row.learners);
        Ok(scenario.draw(&row.topology(seed)?, seed)?)
    }

    /// Gives each row the map that `folder` has for it, and counts those rows.
    pub(super) fn take_maps_from(&mut self, folder: &Path) -> Result<usize> {
        for row in &mut self.rows {
            let Some(file) = &row.file else { continue };
            let path = folder.join(file);
            if path.exists() {
                let map =
                    read_map(&path).with_context(|| format!("cannot read {}", path.display()))?;
                row.map = Some(map);
                row.stand_in = false;
            }
        }
        Ok(self.rows.iter().filter(|row| row.map.is_some()).count())
    }
}

impl Row {
    pub(super) fn topology(&self, seed: u64) -> Result<Topology> {
        match &self.map {
            Some(map) => Ok(map.clone()),
            None => Ok(Topology::named(&self.topology, seed)?),
        }
    }

    /// How far `utility` is above the paper's, as a share of the paper's.
    pub(super) fn relative_error(&self, utility: f64) -> f64 {
        utility / self.paper.utility - 1.0
    }

    /// Whether a mean utility of Frank–Wolfe is within [`TABLE_TOLERANCE`] of the paper's.
    pub(super) fn is_reproduced_by(&self, utility: f64) -> bool {
        self.relative_error(utility).abs() <= TABLE_TOLERANCE
    }

    pub(super) fn label(&self) -> String {
        if self.stand_in { format!("{} (stand-in)", self.label) } else { self.label.clone() }
    }
}
