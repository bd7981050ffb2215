use std::path::PathBuf;

use edn_opt::Audit;
use serde_json::json;

use crate::console::Console;
use crate::failure::Failure;
use crate::input::{read_plan, read_problem};
use crate::output::describe;
use crate::output::text::count;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// The plan file; only its routes are trusted
    plan: PathBuf,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let problem = read_problem(&self.problem, console)?;
        let given = read_plan(&self.plan, &problem)?;
        let Audit { plan, violations, .. } = console.solver(seed).evaluate(&problem, &given)?;
        let violations = Vec::from_iter(violations.iter().map(ToString::to_string));
        let result = json!({
            "feasible": violations.is_empty(),
            "violations": violations,
            "utility": plan.utility,
            "bound": plan.bound,
            "cost": plan.cost,
            "learners": plan.learners,
            "links": plan.links,
        });
        let broken = count(violations.len(), "constraint");
        console.result(&result, || match violations[..] {
            [] => format!("The plan is feasible.\n{}", describe::summary(&plan)),
            _ => {
                let list = String::from_iter(
                    violations.iter().map(|violation| format!("  - {violation}\n")),
                );
                format!(
                    "The plan breaks {broken}:\n{list}\nIf it could run, it would deliver:\n{}",
                    describe::learners(&plan)
                )
            }
        })?;
        if violations.is_empty() {
            Ok(())
        } else {
            Err(Failure::Other(format!("{} breaks {broken}", self.plan.display())))
        }
    }
}
