use std::path::PathBuf;

use clap::ValueEnum;
use edn_opt::{Algorithm, Estimate, Plan, Problem, Sampling, Truth};
use serde_json::json;

use crate::console::Console;
use crate::failure::Failure;
use crate::input::read_problem;
use crate::output::describe::{self, Contender};
use crate::tuning::{AlgorithmName, Tuning};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    #[command(flatten)]
    tuning: Tuning,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let contenders =
            contenders(&read_problem(&self.problem, console)?, &self.tuning, console, seed)?;
        console.result(&json!({ "algorithms": contenders }), || {
            let note = "All are measured on common random numbers, against the tightest upper bound found.";
            format!("{}\n{note}\n", describe::comparison(&contenders))
        })?;
        for contender in &contenders {
            describe::early_end(contender.status)
                .inspect(|end| console.warn(&format!("{}: {end}", contender.algorithm)));
        }
        Ok(())
    }
}

pub(super) fn contenders(
    problem: &Problem,
    tuning: &Tuning,
    console: Console,
    seed: u64,
) -> Result<Vec<Contender>, Failure> {
    let mut owned =
        Vec::from_iter(AlgorithmName::value_variants().iter().map(|&kind| tuning.algorithm(kind)));
    let mut algorithms =
        Vec::from_iter(owned.iter_mut().map(|algorithm| algorithm.as_mut() as &mut dyn Algorithm));
    let contender = |plan: Plan| {
        let errors = problem.estimation_errors(
            &plan,
            Truth::DrawnFromPrior,
            Sampling::independent(1000).seed(seed),
        )?;
        let error = errors.iter().copied().sum::<Estimate>() * (errors.len() as f64).recip();
        let rate = plan.learners.iter().map(|learner| learner.rate).sum();
        let Plan { algorithm, status, utility, bound, cost, .. } = plan;
        Ok(Contender { algorithm, status, utility, bound, cost, error, rate })
    };
    tuning
        .solver(console, seed)
        .compare(problem, &mut algorithms)?
        .into_iter()
        .map(contender)
        .collect()
}
