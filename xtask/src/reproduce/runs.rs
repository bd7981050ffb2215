//! Every algorithm on every problem.

use anyhow::Result;
use edn_opt::algorithm::{FrankWolfe, MaxAlpha, MaxSum, Newton, ProjectedGradient, StepSize};
use edn_opt::{Algorithm, Plan, Problem, Sampling, Solver, Supply, Truth};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::config::{Row, Sweeps, Table};
use super::records::{Method, Record, Sweep};

/// The step of projected gradient ascent in the paper's text.
const CONSTANT_STEP: f64 = 0.01;

/// The samples behind each estimation error: enough that the spread over seeds dwarfs their noise.
const ERROR_SAMPLES: usize = 1000;

/// How much to run.
#[derive(Debug)]
pub(super) struct Effort {
    /// Each seed draws one problem for each point.
    pub(super) seeds: Vec<u64>,
    /// The steps of Frank–Wolfe and of projected gradient ascent.
    pub(super) iterations: usize,
}

pub(super) fn table(table: &Table, effort: &Effort) -> Result<Vec<Record>> {
    let mut jobs = Vec::new();
    for row in &table.rows {
        jobs.extend(effort.seeds.iter().map(|&seed| (row, seed)));
    }
    let records = in_parallel("Table I", &jobs, |&(row, seed)| {
        let problem = table.problem(row, seed)?;
        compare_methods(row, &problem, seed, effort.iterations)
    })?;
    Ok(records.concat())
}

pub(super) fn sweeps(sweeps: &Sweeps, table: &Table, effort: &Effort) -> Result<Vec<Record>> {
    let row = table.row(&sweeps.topology)?;
    let mut jobs = Vec::new();
    for sweep in Sweep::ALL {
        for &factor in &sweeps.factors {
            jobs.extend(effort.seeds.iter().map(|&seed| (sweep, factor, seed)));
        }
    }
    let records = in_parallel("Figure 2", &jobs, |&(sweep, factor, seed)| {
        let base = sweeps.scenario.draw(&row.topology(seed)?, seed)?;
        let problem = match sweep {
            Sweep::Rate => multiply_rates(&base, factor)?,
            Sweep::Capacity => narrow_links_into_learners(&base, factor)?,
        };
        let mut records = compare_methods(row, &problem, seed, effort.iterations)?;
        for record in &mut records {
            record.sweep = Some(sweep);
            record.factor = Some(factor);
        }
        Ok(records)
    })?;
    Ok(records.concat())
}

fn multiply_rates(base: &Problem, factor: f64) -> Result<Problem> {
    let mut spec = base.spec().clone();
    let experiments = spec.experiments.len();
    for source in &mut spec.sources {
        let rates = (0..experiments).map(|experiment| factor * source.supply.rate_of(experiment));
        source.supply = Supply::PerExperiment(rates.collect());
    }
    Ok(spec.build()?)
}

fn narrow_links_into_learners(base: &Problem, factor: f64) -> Result<Problem> {
    let network = &base.spec().network;
    let mut spec = base.spec().clone();
    for learner in 0..spec.learners.len() {
        for link in network.links_into(base.learner_node(learner)) {
            spec.network.set_capacity(link, network.capacity(link) / factor)?;
        }
    }
    Ok(spec.build()?)
}

/// The result of each job, in order, with a progress bar under `title` meanwhile.
pub(super) fn in_parallel<Job: Sync, Output: Send>(
    title: &'static str,
    jobs: &[Job],
    run: impl Fn(&Job) -> Result<Output> + Sync,
) -> Result<Vec<Output>> {
    let style = ProgressStyle::with_template("{prefix} [{bar:30}] {pos}/{len}, {elapsed}")?;
    let style = style.progress_chars("=> ");
    let bar = ProgressBar::new(jobs.len() as u64).with_prefix(title).with_style(style);
    // Jobs differ widely in length, so threads take them one at a time.
    let jobs = jobs.par_iter().with_max_len(1);
    let outputs = jobs.map(|job| run(job).inspect(|_| bar.inc(1))).collect();
    bar.finish_and_clear();
    outputs
}

/// The share of the optimum that a plan is certified to reach.
pub(super) fn certified_share(plan: &Plan) -> f64 {
    plan.bound.map_or(0.0, |bound| 1.0 - bound.gap)
}

fn compare_methods(
    row: &Row,
    problem: &Problem,
    seed: u64,
    iterations: usize,
) -> Result<Vec<Record>> {
    let mut frank_wolfe = FrankWolfe::default();
    frank_wolfe.iterations = iterations;
    let mut pga = ProjectedGradient::default();
    pga.iterations = iterations;
    let mut pga_constant = pga.clone();
    pga_constant.step_size = StepSize::Constant(CONSTANT_STEP);
    let entries: [(Method, &mut dyn Algorithm); 6] = [
        (Method::FrankWolfe, &mut frank_wolfe),
        (Method::Pga, &mut pga),
        (Method::PgaConstant, &mut pga_constant),
        (Method::MaxSum, &mut MaxSum::default()),
        (Method::MaxAlpha, &mut MaxAlpha::default()),
        (Method::Newton, &mut Newton::default()),
    ];
    let (methods, mut algorithms): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
    let plans = Solver::new().seed(seed).compare(problem, &mut algorithms)?;

    let network = &problem.spec().network;
    let mut records = Vec::new();
    for (method, plan) in methods.into_iter().zip(&plans) {
        records.push(Record {
            topology: row.name.clone(),
            sweep: None,
            factor: None,
            seed,
            algorithm: method,
            utility: plan.utility.mean,
            error: mean_error(problem, plan, Truth::PriorMean, seed)?,
            error_drawn: mean_error(problem, plan, Truth::DrawnFromPrior, seed)?,
            certified_share: certified_share(plan),
            nodes: network.nodes().len(),
            links: network.links().len(),
            stand_in: row.stand_in,
        });
    }
    Ok(records)
}

/// The estimation error under a plan, as the mean over the learners.
fn mean_error(problem: &Problem, plan: &Plan, truth: Truth, seed: u64) -> Result<f64> {
    let sampling = Sampling::independent(ERROR_SAMPLES).seed(seed);
    let errors = problem.estimation_errors(plan, truth, sampling)?;
    Ok(errors.iter().map(|error| error.mean).sum::<f64>() / errors.len() as f64)
}
