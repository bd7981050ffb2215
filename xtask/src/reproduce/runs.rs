//! Every algorithm on every problem.

use anyhow::Result;
use edn_opt::algorithm::{FrankWolfe, MaxAlpha, MaxSum, Newton, ProjectedGradient, StepSize};
use edn_opt::{Algorithm, Problem, Sampling, Solver, Supply, Truth};
use indicatif::ProgressBar;
use rayon::prelude::*;
use serde::Serialize;

use super::config::{Row, Sweeps, Table};

/// The algorithms' names in the CSV files and in the charts, in the order in which they run.
pub(super) const ALGORITHMS: [(&str, &str); 6] = [
    ("fw", "FW"),
    ("pga", "PGA"),
    ("pga-constant", "PGA, step 0.01"),
    ("max-sum", "MaxSum"),
    ("max-alpha", "MaxAlpha"),
    ("newton", "Newton"),
];

/// The two sweeps: source rates times a factor, and links into learners over a factor.
pub(super) const SWEEPS: [&str; 2] = ["rate", "capacity"];

/// One algorithm on one problem.
#[derive(Debug, Clone, Serialize)]
pub(super) struct Record {
    pub(super) topology: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) sweep: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) factor: Option<f64>,
    pub(super) seed: u64,
    pub(super) algorithm: &'static str,
    pub(super) utility: f64,
    /// The mean over the learners, with the prior's mean as the true model, as the authors have it.
    pub(super) error: f64,
    /// The same, with the true model drawn from the prior.
    pub(super) error_drawn: f64,
    pub(super) certified_share: f64,
    pub(super) nodes: usize,
    pub(super) links: usize,
    stand_in: bool,
}

pub(super) fn table(
    table: &Table,
    seeds: &[u64],
    iterations: usize,
    bar: &ProgressBar,
) -> Result<Vec<Record>> {
    let jobs = Vec::from_iter(
        table.rows.iter().flat_map(|row| seeds.iter().map(move |&seed| (row, seed))),
    );
    in_parallel(&jobs, bar, |&(row, seed)| {
        measure(row, &table.problem(row, seed)?, seed, iterations)
    })
}

pub(super) fn sweeps(
    sweeps: &Sweeps,
    table: &Table,
    seeds: &[u64],
    iterations: usize,
    bar: &ProgressBar,
) -> Result<Vec<Record>> {
    let row = table.row(&sweeps.topology)?;
    let points =
        SWEEPS.iter().flat_map(|&sweep| sweeps.factors.iter().map(move |&factor| (sweep, factor)));
    let jobs = Vec::from_iter(
        points.flat_map(|(sweep, factor)| seeds.iter().map(move |&seed| (sweep, factor, seed))),
    );
    in_parallel(&jobs, bar, |&(sweep, factor, seed)| {
        let base = sweeps.scenario.draw(&row.topology(seed)?, seed)?;
        let mut spec = base.spec().clone();
        if sweep == "rate" {
            for source in &mut spec.sources {
                source.supply = Supply::PerExperiment(
                    (0..spec.experiments.len())
                        .map(|x| factor * source.supply.rate_of(x))
                        .collect(),
                );
            }
        } else {
            for link in (0..spec.learners.len())
                .flat_map(|l| base.spec().network.links_into(base.learner_node(l)))
            {
                spec.network.set_capacity(link, base.spec().network.capacity(link) / factor)?;
            }
        }
        let records = measure(row, &spec.build()?, seed, iterations)?.into_iter();
        Ok(records
            .map(|record| Record { sweep: Some(sweep), factor: Some(factor), ..record })
            .collect())
    })
}

fn in_parallel<J: Sync>(
    jobs: &[J],
    bar: &ProgressBar,
    run: impl Fn(&J) -> Result<Vec<Record>> + Sync,
) -> Result<Vec<Record>> {
    bar.set_length(jobs.len() as u64);
    let records: Result<Vec<_>> =
        jobs.par_iter().with_max_len(1).map(|job| run(job).inspect(|_| bar.inc(1))).collect();
    bar.finish_and_clear();
    Ok(records?.concat())
}

fn measure(row: &Row, problem: &Problem, seed: u64, iterations: usize) -> Result<Vec<Record>> {
    let (mut fw, mut pga) = (FrankWolfe::default(), ProjectedGradient::default());
    (fw.iterations, pga.iterations) = (iterations, iterations);
    let mut constant = pga.clone();
    constant.step_size = StepSize::Constant(0.01);
    let mut algorithms: [&mut dyn Algorithm; ALGORITHMS.len()] = [
        &mut fw,
        &mut pga,
        &mut constant,
        &mut MaxSum::default(),
        &mut MaxAlpha::default(),
        &mut Newton::default(),
    ];
    let plans = Solver::new().seed(seed).compare(problem, &mut algorithms)?;

    let record = |(plan, (algorithm, _)): (&edn_opt::Plan, (&'static str, _))| {
        let error = |truth| {
            let errors =
                problem.estimation_errors(plan, truth, Sampling::independent(1000).seed(seed))?;
            anyhow::Ok(errors.iter().map(|error| error.mean).sum::<f64>() / errors.len() as f64)
        };
        Ok(Record {
            topology: row.name.clone(),
            sweep: None,
            factor: None,
            seed,
            algorithm,
            utility: plan.utility.mean,
            error: error(Truth::PriorMean)?,
            error_drawn: error(Truth::DrawnFromPrior)?,
            certified_share: 1.0 - plan.bound.map_or(1.0, |bound| bound.gap),
            nodes: problem.spec().network.nodes().len(),
            links: problem.spec().network.links().len(),
            stand_in: row.stand_in,
        })
    };
    plans.iter().zip(ALGORITHMS).map(record).collect()
}

/// The records of one row of the table, or of one point of a sweep.
#[derive(Debug)]
pub(super) struct Point<'a> {
    pub(super) label: String,
    records: Vec<&'a Record>,
}

/// Which figure of a record.
pub(super) type Figure = fn(&Record) -> f64;

impl<'a> Point<'a> {
    pub(super) fn rows(table: &Table, records: &'a [Record]) -> Vec<Self> {
        let point = |row: &Row| Self {
            label: row.label(),
            records: records.iter().filter(|record| record.topology == row.name).collect(),
        };
        table.rows.iter().map(point).collect()
    }

    pub(super) fn of_sweep(sweep: &str, factor: f64, records: &'a [Record]) -> Self {
        let records = records
            .iter()
            .filter(|record| record.sweep == Some(sweep) && record.factor == Some(factor))
            .collect();
        Self {
            label: format!("{sweep} {} {factor}", if sweep == "rate" { '×' } else { '÷' }),
            records,
        }
    }

    /// One algorithm's figure, seed by seed.
    pub(super) fn values(&self, algorithm: &str, figure: Figure) -> Vec<f64> {
        self.records
            .iter()
            .filter(|record| record.algorithm == algorithm)
            .map(|record| figure(record))
            .collect()
    }

    pub(super) fn mean(&self, algorithm: &str, figure: Figure) -> f64 {
        mean_and_deviation(&self.values(algorithm, figure)).0
    }
}

pub(super) fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let estimate = edn_opt::Estimate::of(values.iter().copied());
    (
        estimate.mean,
        if values.len() > 1 { estimate.stderr * (values.len() as f64).sqrt() } else { 0.0 },
    )
}
