use edn_data::{BacktestOutcome, BudgetOutcome};
use edn_opt::{Bound, Plan, Problem, Violation};
use edn_sim::{Checkpoint, Outcome};
use maud::html;

use crate::contender::Contender;
use crate::error::Error;
use crate::section::Section;
use crate::{budget, html, plan_sections, trial_sections};

/// One HTML page about a plan. Sections that are added follow the plan's own, in the order of the
/// calls.
#[derive(Debug, Clone)]
pub struct Report<'a> {
    title: String,
    problem: &'a Problem,
    plan: &'a Plan,
    violations: Vec<Violation>,
    paced_sources: Vec<String>,
    added_sections: Vec<Section>,
}

impl<'a> Report<'a> {
    /// A report on a plan that a [`Solver`](edn_opt::Solver) made or evaluated for this problem.
    pub fn new(title: &str, problem: &'a Problem, plan: &'a Plan) -> Self {
        Self {
            title: title.into(),
            problem,
            plan,
            violations: Vec::new(),
            paced_sources: Vec::new(),
            added_sections: Vec::new(),
        }
    }

    /// The constraints that the plan breaks. If there are any, they replace its certificate.
    #[must_use]
    pub fn violations(self, violations: &[Violation]) -> Self {
        Self { violations: violations.to_vec(), ..self }
    }

    /// The sources whose rows a sampler paces. A link that only they fill needs no warning.
    #[must_use]
    pub fn paced_sources(self, names: &[String]) -> Self {
        Self { paced_sources: names.to_vec(), ..self }
    }

    /// Adds a comparison of algorithms.
    #[must_use]
    pub fn comparison(self, contenders: &[Contender]) -> Self {
        self.section(trial_sections::comparison(contenders))
    }

    /// Adds what [`Simulation::run`](edn_sim::Simulation::run) found.
    #[must_use]
    pub fn simulation(self, outcome: &Outcome) -> Self {
        self.section(trial_sections::simulation(outcome))
    }

    /// Adds the learning curves from [`Simulation::stages`](edn_sim::Simulation::stages).
    #[must_use]
    pub fn stages(self, curve: &[Checkpoint]) -> Self {
        self.section(trial_sections::stages(curve))
    }

    /// Adds each learner's error against its budget.
    #[must_use]
    pub fn budget(self, outcome: &BudgetOutcome) -> Self {
        self.section(budget::section(outcome))
    }

    /// Adds a backtest: each learner's excess, its error on later rows, and each link's load over time.
    #[must_use]
    pub fn backtest(self, outcome: &BacktestOutcome) -> Self {
        let horizon = self.problem.spec().horizon;
        self.section(trial_sections::backtest(outcome, horizon))
    }

    /// Adds a section of your own.
    #[must_use]
    pub fn section(mut self, section: Section) -> Self {
        self.added_sections.push(section);
        self
    }

    /// The whole page.
    ///
    /// # Errors
    /// The plan does not fit the problem, or has not been evaluated for it.
    pub fn html(&self) -> Result<String, Error> {
        let bound = self.bound()?;
        let opening = if self.violations.is_empty() {
            plan_sections::certificate(self.problem, self.plan, bound, &self.paced_sources)
        } else {
            plan_sections::violations(&self.violations)
        };
        let own_sections = [
            plan_sections::network(self.problem, self.plan),
            plan_sections::learners(self.problem, self.plan)?,
            plan_sections::links(self.plan),
        ];
        let body = html! {
            (opening)
            @for section in own_sections.iter().chain(&self.added_sections) { (section.render()) }
        };
        Ok(html::page(&self.title, body))
    }

    /// The plan's certificate, provided that its figures are for this problem's learners.
    fn bound(&self) -> Result<Bound, Error> {
        let in_plan = self.plan.learners.iter().map(|learner| &learner.name);
        let in_problem = self.problem.spec().learners.iter().map(|learner| &learner.name);
        match self.plan.bound {
            Some(bound) if in_plan.eq(in_problem) => Ok(bound),
            _ => Err(Error::NotEvaluated),
        }
    }
}
