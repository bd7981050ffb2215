use std::path::PathBuf;

use edn_opt::{Plan, Problem};
use edn_sim::{Checkpoint, Outcome, Service, Simulation};
use serde::Serialize;

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{read_plan, read_problem};
use crate::output::describe;
use crate::output::text::number;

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
}

#[derive(Debug, Serialize)]
pub(crate) struct Simulated {
    #[serde(flatten)]
    pub(crate) outcome: Outcome,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) stages: Option<Vec<Checkpoint>>,
}

impl Settings {
    pub(super) fn simulate(
        &self,
        problem: &Problem,
        plan: &Plan,
        console: Console,
        seed: u64,
    ) -> Result<Simulated, Failure> {
        let runs = self.runs.unwrap_or(if self.stages.is_some() { 20 } else { 100 });
        let bar = console.progress(
            "simulating",
            Some(runs.saturating_mul(1 + usize::from(self.stages.is_some()))),
        );
        let service = if self.service.as_deref() == Some("fixed") {
            Service::Fixed
        } else {
            Service::Exponential
        };
        let mut simulation =
            Simulation::new().runs(runs).seed(seed).service(service).on_run(|| bar.inc(1));
        if let Some(buffer) = self.buffer {
            simulation = simulation.buffer(buffer);
        }
        if let Some(time) = self.warm_up {
            simulation = simulation.warm_up(time);
        }
        let stages =
            self.stages.map(|stages| simulation.stages(problem, plan, stages)).transpose()?;
        Ok(Simulated { outcome: simulation.run(problem, plan)?, stages })
    }
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let problem = read_problem(&self.problem, console)?;
        let simulated =
            self.settings.simulate(&problem, &read_plan(&self.plan, &problem)?, console, seed)?;
        let Simulated { outcome, stages } = &simulated;
        console.result(&simulated, || {
            let (figures, queues) = (describe::simulation(outcome), describe::queues(outcome, 5));
            let stages = stages.as_ref().map_or(String::new(), |curve| format!("\nUtility and model error, stage by stage:\n{}", describe::stages(curve)));
            format!("{} runs, each after a warm-up of {}:\n{figures}\nThe longest queues:\n{queues}{stages}", outcome.runs, number(outcome.warm_up))
        })?;
        describe::full_links(outcome.links.iter().filter(|link| link.full).count())
            .inspect(|warning| console.warn(warning));
        if outcome.warm_up_capped {
            console.warn("the warm-up ended before the slowest link had settled; set a longer one with --warm-up");
        }
        Ok(())
    }
}
