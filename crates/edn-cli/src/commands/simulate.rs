//! `edn simulate`: replays a plan through queues.

use std::path::PathBuf;

use edn_opt::{Plan, Problem};
use edn_task::{Failure, Simulated, SimulationSettings, Spelling};

use crate::console::Console;
use crate::input::{load_problem, read_plan};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// The plan file
    plan: PathBuf,
    #[command(flatten)]
    settings: SimulationSettings,
}

/// Replays a plan, and shows the progress.
pub(super) fn replay(
    settings: &SimulationSettings,
    (problem, plan): (&Problem, &Plan),
    console: Console,
    seed: u64,
) -> Result<Simulated, Failure> {
    let bar = console.progress("simulating", Some(settings.reported_runs()));
    let simulated = settings.simulate(problem, plan, seed, || bar.inc(1))?;
    bar.finish_and_clear();
    console.warn_all(settings.change_of_algorithm(plan, &simulated, Spelling::Option).as_slice());
    Ok(simulated)
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        let plan = read_plan(&self.plan, &loaded.problem, console)?;
        if !loaded.paced_sources().is_empty() {
            console.warn(
                "the simulation assumes Poisson streams; a sampler paces a log's rows, so their \
                 queues are far shorter than these, and `edn backtest` shows their loads",
            );
        }
        let simulated = replay(&self.settings, (&loaded.problem, &plan), console, seed)?;
        console.result(&simulated, || simulated.summary())?;
        console.warn_all(&simulated.warnings(Spelling::Option));
        Ok(())
    }
}
