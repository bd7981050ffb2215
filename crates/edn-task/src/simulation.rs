//! The settings of a simulation, and what is said of its outcome.

use edn_opt::{Plan, Problem, Solver};
use edn_report::wording::{self, duration};
use edn_sim::{Checkpoint, Outcome, Service, Simulation};
use serde::{Deserialize, Serialize};

use crate::failure::{Failure, Spelling};
use crate::tuning::{AlgorithmName, Tuning};

/// Enough for standard errors of a tenth of the spread between runs.
const DEFAULT_RUNS: usize = 100;

/// Fewer, since each later stage of each run costs a solve.
const DEFAULT_RUNS_IN_STAGES: usize = 20;

/// How many queues the summary lists. The JSON has them all.
const LISTED_QUEUES: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ServiceName {
    Exponential,
    Fixed,
}

/// How a plan is replayed.
#[derive(Debug, Default, PartialEq, clap::Args, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SimulationSettings {
    /// The number of independent runs [default: 100, or 20 with --stages]
    #[arg(long, value_name = "N")]
    runs: Option<usize>,
    /// How long a link takes over a sample [default: exponential]
    #[arg(long, value_enum)]
    service: Option<ServiceName>,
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
    #[arg(long, value_enum, value_name = "ALGORITHM")]
    replan_with: Option<AlgorithmName>,
}

/// What a replay shows.
#[derive(Debug, Serialize)]
pub struct Simulated {
    /// The means over the runs of one horizon.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// The learning curve, if there were stages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stages: Option<Vec<Checkpoint>>,
}

impl SimulationSettings {
    /// How often [`simulate`](Self::simulate) reports a run. With stages, each is made twice: in
    /// stages, and for one horizon.
    pub fn reported_runs(&self) -> usize {
        self.runs().saturating_mul(if self.stages.is_some() { 2 } else { 1 })
    }

    /// Replays a plan.
    ///
    /// # Errors
    /// A setting is out of range, or the plan is not feasible.
    pub fn simulate(
        &self,
        problem: &Problem,
        plan: &Plan,
        seed: u64,
        on_run: impl Fn() + Send + Sync,
    ) -> Result<Simulated, Failure> {
        if self.replan_with.is_some() && self.stages.is_none() {
            return Err(Failure::setting("stages", "must be given, for a plan to be made again"));
        }
        let simulation = self.simulation(seed).on_run(on_run);
        let stages =
            self.stages.map(|count| simulation.stages(problem, plan, count)).transpose()?;
        Ok(Simulated { outcome: simulation.run(problem, plan)?, stages })
    }

    /// The warning, if the later stages were not planned as the first was.
    pub fn change_of_algorithm(
        &self,
        plan: &Plan,
        simulated: &Simulated,
        spelling: Spelling,
    ) -> Option<String> {
        simulated.stages.iter().flatten().find(|point| point.algorithm_changed)?;
        let first = match plan.algorithm.as_str() {
            "" => "the plan names no algorithm".into(),
            name if self.replan_with.is_none() => format!("edn has no algorithm `{name}`"),
            name => format!("the plan was made by `{name}`"),
        };
        let setting = spelling.of("replan_with");
        let later = match self.replan_with {
            Some(_) => format!("the later stages use the one from {setting}"),
            None => format!("the later stages use `newton` unless {setting} names another"),
        };
        Some(format!(
            "{first}, and {later}; the advantage mixes the gain of planning again with that of \
             changing the algorithm"
        ))
    }

    fn runs(&self) -> usize {
        let default = if self.stages.is_some() { DEFAULT_RUNS_IN_STAGES } else { DEFAULT_RUNS };
        self.runs.unwrap_or(default)
    }

    fn simulation<'a>(&self, seed: u64) -> Simulation<'a> {
        let mut simulation = Simulation::new().runs(self.runs()).seed(seed);
        if self.service == Some(ServiceName::Fixed) {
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
}

impl Simulated {
    /// Why its figures may mislead.
    pub fn warnings(&self, spelling: Spelling) -> Vec<String> {
        let full_links = self.outcome.links.iter().filter(|link| link.full).count();
        let full_shared = self.outcome.shared.iter().filter(|shared| shared.full).count();
        let unsettled = format!(
            "the warm-up ended before the slowest link had settled; set a longer one with {}",
            spelling.of("warm_up")
        );
        let unsettled = self.outcome.warm_up_capped.then_some(unsettled);
        wording::full_limits(full_links, full_shared).into_iter().chain(unsettled).collect()
    }

    /// What `edn simulate` prints.
    pub fn summary(&self) -> String {
        let outcome = &self.outcome;
        let mut text = format!(
            "{} runs, each after a warm-up of {}:\n{}\nThe longest queues:\n{}",
            outcome.runs,
            duration(outcome.warm_up, outcome.time_unit.as_deref()),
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
