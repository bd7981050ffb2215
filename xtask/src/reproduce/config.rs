//! The experiments, as configs/paper states them.

use std::path::Path;

use anyhow::{Context, Result};
use edn_graph::Topology;
use edn_opt::{Problem, Scenario};
use serde::Deserialize;
use serde::de::DeserializeOwned;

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
    file: Option<String>,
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

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sweeps {
    /// The name of a row of the table.
    pub(super) topology: String,
    pub(super) factors: Vec<f64>,
    pub(super) scenario: Scenario,
}

pub(super) fn read<T: DeserializeOwned>(name: &str) -> Result<T> {
    let path = crate::workspace::root().join("configs/paper").join(name);
    let read = || anyhow::Ok(toml::from_str(&std::fs::read_to_string(&path)?)?);
    read().with_context(|| format!("cannot read {}", path.display()))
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
        (scenario.sources, scenario.learners) = (Some(row.sources), Some(row.learners));
        Ok(scenario.draw(&row.topology(seed)?, seed)?)
    }

    /// Gives each row the map that `folder` has for it, and counts those rows.
    pub(super) fn take_maps_from(&mut self, folder: &Path) -> Result<usize> {
        for row in &mut self.rows {
            if let Some(path) =
                row.file.as_ref().map(|file| folder.join(file)).filter(|path| path.exists())
            {
                let read =
                    || anyhow::Ok(Topology::read(&std::fs::read(&path)?, &path.to_string_lossy())?);
                (row.map, row.stand_in) = (
                    Some(read().with_context(|| format!("cannot read {}", path.display()))?),
                    false,
                );
            }
        }
        Ok(self.rows.iter().filter(|row| row.map.is_some()).count())
    }
}

impl Row {
    pub(super) fn topology(&self, seed: u64) -> Result<Topology> {
        Ok(self.map.clone().map_or_else(|| Topology::named(&self.topology, seed), Ok)?)
    }

    pub(super) fn label(&self) -> String {
        if self.stand_in { format!("{} (stand-in)", self.label) } else { self.label.clone() }
    }
}
