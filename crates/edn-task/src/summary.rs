//! The summary of a plan, in the words that the report uses too.

use std::path::Path;

use edn_opt::Plan;
use edn_report::wording::{self, count};

/// How many links a summary lists. The report and the plan have more.
const LISTED_UPGRADES: usize = 5;

/// What `edn solve` prints of a plan.
pub fn plan_summary(plan: &Plan) -> String {
    let verdict = wording::verdict(plan).join("\n");
    let routes = wording::routes(plan);
    let links = count(plan.links.len(), "link");
    let learners = wording::learners(plan);
    let upgrades = upgrades(plan);
    format!(
        "{verdict}\n\nWhat each learner gets, by {routes} over {links}:\n{learners}\n{upgrades}"
    )
}

fn upgrades(plan: &Plan) -> String {
    let table = wording::upgrades(plan, LISTED_UPGRADES);
    if table.is_empty() {
        return "No link is worth upgrading.\n".into();
    }
    let mut text = format!("Links most worth upgrading:\n{table}");
    if let Some(caution) = wording::in_series(plan, LISTED_UPGRADES) {
        text += &format!("{caution}\n");
    }
    text
}

/// The title of the report on a problem file.
pub fn report_title(problem: &Path) -> String {
    format!("Plan for {}", problem.file_name().unwrap_or_default().display())
}
