//! What the runs measure, and its grouping into the points of a table or a chart.

use anyhow::Result;
use edn_opt::Estimate;
use serde::Serialize;

use super::config::{Row, Table};

/// An algorithm with its settings, under its name in the CSV files.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Method {
    #[serde(rename = "fw")]
    FrankWolfe,
    /// Projected gradient ascent with the steps of the authors' code, 1/(k + 1).
    Pga,
    /// The same with the constant step of the paper's text.
    PgaConstant,
    MaxSum,
    MaxAlpha,
    Newton,
}

/// What Figure 2 varies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Sweep {
    /// Source rates are multiplied by a factor.
    Rate,
    /// The capacities of links into learners are divided by a factor.
    Capacity,
}

impl Sweep {
    pub(super) const ALL: [Self; 2] = [Self::Rate, Self::Capacity];
}

/// One algorithm on one problem: a row of a CSV file.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Record {
    pub(super) topology: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) sweep: Option<Sweep>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) factor: Option<f64>,
    pub(super) seed: u64,
    pub(super) algorithm: Method,
    pub(super) utility: f64,
    /// The mean over the learners, with the prior's mean as the true model, as the authors have it.
    pub(super) error: f64,
    /// The same, with the true model drawn from the prior.
    pub(super) error_drawn: f64,
    pub(super) certified_share: f64,
    pub(super) nodes: usize,
    pub(super) links: usize,
    pub(super) stand_in: bool,
}

pub(super) fn to_csv(records: &[Record]) -> Result<String> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in records {
        writer.serialize(record)?;
    }
    Ok(String::from_utf8(writer.into_inner()?)?)
}

/// One number of a record.
pub(super) type Metric = fn(&Record) -> f64;

pub(super) const UTILITY: Metric = |record| record.utility;

/// The records of one row of the table, or of one point of a sweep.
#[derive(Debug)]
pub(super) struct Point<'a> {
    pub(super) label: String,
    records: Vec<&'a Record>,
}

impl<'a> Point<'a> {
    pub(super) fn of_row(row: &Row, records: &'a [Record]) -> Self {
        let records = records.iter().filter(|record| record.topology == row.name).collect();
        Self { label: row.label(), records }
    }

    pub(super) fn of_each_row(table: &Table, records: &'a [Record]) -> Vec<Self> {
        table.rows.iter().map(|row| Self::of_row(row, records)).collect()
    }

    pub(super) fn of_sweep(sweep: Sweep, factor: f64, records: &'a [Record]) -> Self {
        let label = match sweep {
            Sweep::Rate => format!("rate × {factor}"),
            Sweep::Capacity => format!("capacity ÷ {factor}"),
        };
        let belongs =
            |record: &&Record| record.sweep == Some(sweep) && record.factor == Some(factor);
        Self { label, records: records.iter().filter(belongs).collect() }
    }

    /// One method's metric, seed by seed.
    pub(super) fn values(&self, method: Method, metric: Metric) -> Vec<f64> {
        let records = self.records.iter().filter(|record| record.algorithm == method);
        records.map(|record| metric(record)).collect()
    }

    pub(super) fn summary(&self, method: Method, metric: Metric) -> Summary {
        Summary::of(&self.values(method, metric))
    }

    pub(super) fn mean(&self, method: Method, metric: Metric) -> f64 {
        self.summary(method, metric).mean
    }
}

/// The mean and standard deviation over the seeds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Summary {
    pub(super) mean: f64,
    /// Zero for a single seed.
    pub(super) deviation: f64,
}

impl Summary {
    pub(super) fn of(values: &[f64]) -> Self {
        let estimate = Estimate::of(values.iter().copied());
        let count = values.len();
        let deviation = if count > 1 { estimate.stderr * (count as f64).sqrt() } else { 0.0 };
        Self { mean: estimate.mean, deviation }
    }
}
