//! `edn compare`: runs every algorithm on one problem.

use std::path::PathBuf;

use edn_opt::{Algorithm, Problem};
use edn_report::{Contender, wording};
use edn_task::{Failure, Tuning, with_settled_sizes};
use serde_json::json;

use crate::console::Console;
use crate::input::load_problem;

const HOW_MEASURED: &str =
    "All are measured on common random numbers, against the tightest upper bound found.";

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    #[command(flatten)]
    tuning: Tuning,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let loaded = load_problem(&self.problem, console)?;
        let problem = with_settled_sizes(&loaded)?;
        let contenders = run_all(&problem, &self.tuning, console, seed)?;
        let mut result = json!({ "algorithms": contenders });
        let mut summary = format!("{}\n{HOW_MEASURED}\n", wording::comparison(&contenders));
        let both_ways =
            self.tuning.apply_to(console.solver(seed))?.with_and_without_multicast(&problem)?;
        if let Some([multicast, unicast]) = both_ways {
            summary += &format!("{}\n", wording::multicast_gain(&unicast, &multicast));
            result["multicast"] = json!({ "with": multicast.utility, "without": unicast.utility });
        }
        console.result(&result, || summary)?;
        for contender in &contenders {
            if let Some(reason) = wording::early_end(contender.status) {
                console.warn(&format!("{}: {reason}", contender.algorithm));
            }
        }
        Ok(())
    }
}

/// The figures of every algorithm's plan.
pub(super) fn run_all(
    problem: &Problem,
    tuning: &Tuning,
    console: Console,
    seed: u64,
) -> Result<Vec<Contender>, Failure> {
    let mut owned = tuning.contenders();
    let mut algorithms: Vec<_> =
        owned.iter_mut().map(|algorithm| algorithm.as_mut() as &mut dyn Algorithm).collect();
    let plans = tuning.apply_to(console.solver(seed))?.compare(problem, &mut algorithms)?;
    plans.iter().map(|plan| Ok(Contender::new(problem, plan)?)).collect()
}
