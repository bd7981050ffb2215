//! The summaries of a plan and of its trials, in the words that the report uses too.

use std::path::Path;

use edn_data::{BacktestOutcome, BudgetOutcome};
use edn_opt::Plan;
use edn_report::wording::{self, PEAK_LOADS, count};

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
    let noun = wording::limit_noun(plan);
    if table.is_empty() {
        return format!("No {} is worth upgrading.\n", noun.to_lowercase());
    }
    let mut text = format!("{noun}s most worth upgrading:\n{table}");
    if let Some(caution) = wording::in_series(plan, LISTED_UPGRADES) {
        text += &format!("{caution}\n");
    }
    text
}

/// What `edn backtest` prints, for a problem with this `horizon`.
pub fn backtest_summary(outcome: &BacktestOutcome, horizon: f64) -> String {
    let verdicts = wording::backtest_verdicts(outcome).join("\n");
    let excess_method = wording::backtest_excess_method(outcome, horizon).join("\n");
    let excess = wording::backtest_excess(outcome);
    let later_method = wording::backtest_method(outcome, horizon).join("\n");
    let later = wording::backtest(outcome);
    let links = wording::backtest_links(outcome);
    format!(
        "{verdicts}\n\n{excess_method}\n{excess}\n{later_method}\n{later}\n\
         The highest load in any period:\n{links}{PEAK_LOADS}\n"
    )
}

/// What `edn budget` prints. It ends with the answers.
pub fn budget_summary(outcome: &BudgetOutcome) -> String {
    let mut text = wording::budget_method(outcome).join("\n") + "\n";
    for learner in outcome.learners.iter().filter(|learner| learner.gets_rows()) {
        let floor = wording::budget_floor(outcome, learner);
        text += &format!("\n{}. {floor}\n{}", learner.name, wording::budget(learner));
    }
    text + "\n" + &wording::budget_answers(outcome).join("\n") + "\n"
}

/// The title of the report on a problem file.
pub fn report_title(problem: &Path) -> String {
    format!("Plan for {}", problem.file_name().unwrap_or_default().display())
}
