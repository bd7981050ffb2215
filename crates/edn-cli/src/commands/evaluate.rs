//! `edn evaluate`: audits and measures a plan from its routes alone.

use std::path::PathBuf;

use edn_opt::{Audit, Plan};
use edn_report::wording::{self, count};
use edn_task::{Failure, plan_summary};
use serde_json::json;

use crate::console::Console;
use crate::input::{read_plan, read_problem};

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The problem file
    problem: PathBuf,
    /// The plan file; only its routes, and the sizes that it was made for, are trusted
    plan: PathBuf,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let problem = read_problem(&self.problem, console)?;
        let given = read_plan(&self.plan, &problem, console)?;
        let Audit { plan, violations, .. } = console.solver(seed).evaluate(&problem, &given)?;
        let violations: Vec<String> = violations.iter().map(ToString::to_string).collect();
        let result = json!({
            "feasible": violations.is_empty(),
            "violations": violations,
            "utility": plan.utility,
            "bound": plan.bound,
            "cost": plan.cost,
            "learners": plan.learners,
            "links": plan.links,
            "shared": plan.shared,
            "has_other_sizes": !problem.other_sizes_in(&given).is_empty(),
        });
        console.result(&result, || findings(&plan, &violations))?;

        if !violations.is_empty() {
            let broken = count(violations.len(), "constraint");
            return Err(Failure::Other(format!("{} breaks {broken}", self.plan.display())));
        }
        Ok(())
    }
}

fn findings(plan: &Plan, violations: &[String]) -> String {
    if violations.is_empty() {
        return format!("The plan is feasible.\n{}", plan_summary(plan));
    }
    let broken = count(violations.len(), "constraint");
    let list: String = violations.iter().map(|violation| format!("  - {violation}\n")).collect();
    let learners = wording::learners(plan);
    format!("The plan breaks {broken}:\n{list}\nIf it could run, it would deliver:\n{learners}")
}
