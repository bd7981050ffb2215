use std::path::PathBuf;

use edn_opt::{Plan, Problem, Solver};
use edn_report::wording::{self, number};
use edn_sim::{Checkpoint, Outcome, Service, Simulation};
use serde::Serialize;

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{load_problem, read_plan};
use crate::tuning::{AlgorithmName, Tuning};

/// Enough for standard errors of a tenth of the spread between runs.
const DEFAULT_RUNS: usize = 100;

/// Fewer, since each later stage of each run costs a solve.
const DEFAULT_RUNS_IN_STAGES: usize = 20;

/// How many queues the summary lists. The JSON has them all.
const LISTED_QUEUES: usize = 5;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// The plan file
    plan: PathBuf,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
pub(crate) struct Settings {
    /// The number of independent runs [default: 100, or 20 with --stages]
    #[arg(long, value_name = "N")]
    runs: Option<usize>,
    /// How long a link takes over a sample [default: exponential]
    #[arg(long, value_parser = ["exponential", "fixed"])]
    service: Option<String>,
    /// The most samples that a link holds, with the one in service [default: no limit]
    #[arg(long, value_name = "N")]
    buffer: Option<usize>,
    /// How long the queues run before counting begins [default: until the slowest has settled]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    warm_up: Option<f64>,
    /// Also run K horizons in a row, planning again before each, beside keeping the first plan
    #[arg(long, value_name = "K")]
    stages: Option<usize>,
    /// The algorithm that plans again, at its default settings [default: the one that made the plan]
    #[arg(long, value_enum, value_name = "ALGORITHM", requires = "stages")]
    replan_with: Option<AlgorithmName>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Simulated {
    #[serde(flatten)]
    pub(crate) outcome: Outcome,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) stages: Option<Vec<Checkpoint>>,
}

impl Settings {
    pub(crate) fn simulate(
        &self,
        problem: &Problem,
        plan: &Plan,
        console: Console,
        seed: u64,
    ) -> Result<Simulated, Failure> {
        // With stages, the runs are made twice: in stages, and for one horizon.
        let passes = if self.stages.is_some() { 2 } else { 1 };
        let bar = console.progress("simulating", Some(self.runs().saturating_mul(passes)));
        let simulation = self.simulation(seed).on_run(|| bar.inc(1));
        let stages =
            self.stages.map(|count| simulation.stages(problem, plan, count)).transpose()?;
        let outcome = simulation.run(problem, plan)?;
        bar.finish_and_clear();

        if stages.iter().flatten().any(|point| point.algorithm_changed) {
            console.warn(&self.change_of_algorithm(plan));
        }
        Ok(Simulated { outcome, stages })
    }

    fn runs(&self) -> usize {
        let default = if self.stages.is_some() { DEFAULT_RUNS_IN_STAGES } else { DEFAULT_RUNS };
        self.runs.unwrap_or(default)
    }

    fn simulation<'a>(&self, seed: u64) -> Simulation<'a> {
        let mut simulation = Simulation::new().runs(self.runs()).seed(seed);
        if self.service.as_deref() == Some("fixed") {
            simulation = simulation.service(Service::Fixed);
        }
        if let Some(buffer) = self.buffer {
            simulation = simulation.buffer(buffer);
        }
        if let Some(time) = self.warm_up {
            simulation = simulation.warm_up(time);
        }
        if let Some(kind) = self.replan_with {
            simulation = simulation.replan_with(move |problem| {
                let mut algorithm = Tuning::default().algorithm(kind);
                Solver::new().seed(seed).solve_with(problem, algorithm.as_mut())
            });
        }
        simulation
    }

    /// The warning for later stages that were not planned as the first was.
    fn change_of_algorithm(&self, plan: &Plan) -> String {
        let first = match plan.algorithm.as_str() {
            "" => "the plan names no algorithm".into(),
            name if self.replan_with.is_none() => format!("edn has no algorithm `{name}`"),
            name => format!("the plan was made by `{name}`"),
        };
        let later = match self.replan_with {
            Some(_) => "the later stages use the one from --replan-with",
            None => "the later stages use `newton` unless --replan-with names another",
        };
        format!(
            "{first}, and {later}; the advantage mixes the gain of planning again with that of \
             changing the algorithm"
        )
    }
}

impl Simulated {
    pub(crate) fn warnings(&self) -> Vec<String> {
        let full_links = self.outcome.links.iter().filter(|link| link.full).count();
        let unsettled = "the warm-up ended before the slowest link had settled; \
                         set a longer one with --warm-up";
        let unsettled = self.outcome.warm_up_capped.then(|| unsettled.into());
        wording::full_links(full_links).into_iter().chain(unsettled).collect()
    }

    pub(crate) fn summary(&self) -> String {
        let outcome = &self.outcome;
        let mut text = format!(
            "{} runs, each after a warm-up of {}:\n{}\nThe longest queues:\n{}",
            outcome.runs,
            number(outcome.warm_up),
            wording::simulation(outcome),
            wording::queues(outcome, LISTED_QUEUES),
        );
        if let Some(curve) = &self.stages {
            text += &format!(
                "\nUtility and model error, stage by stage:\n{}\
                 The later plans use their algorithm's default settings.\n",
                wording::stages(curve)
            );
        }
        text
    }
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        let plan = read_plan(&self.plan, &loaded.problem)?;
        if !loaded.paced_sources().is_empty() {
            console.warn(
                "the simulation assumes Poisson streams; a sampler paces a log's rows, so their \
                 queues are far shorter than these, and `edn backtest` shows their loads",
            );
        }
        let simulated = self.settings.simulate(&loaded.problem, &plan, console, seed)?;
        console.result(&simulated, || simulated.summary())?;
        console.warn_all(&simulated.warnings());
        Ok(())
    }
}
