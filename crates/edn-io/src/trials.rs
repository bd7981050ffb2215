//! A problem's log, tried on later rows: one plan in a backtest, or a ladder of budgets.

use std::path::Path;

use edn_data::{Backtest, BacktestOutcome, BudgetOutcome, Log, Regressor};
use edn_opt::algorithm::MaxSum;
use edn_opt::{LinkLoad, Network, Plan, Problem, Solver};

use crate::error::Error;
use crate::files::Files;
use crate::problem::LoadedProblem;
use crate::rows::{RowInput, Rows, TableSettings};

/// How a backtest is run, alone or at each rung of a budget.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct BacktestSettings {
    /// The type to test. It may be left out where only one has a log.
    pub label_type: Option<String>,
    /// How many times each arm chooses its rows; by default 200, or fewer on a long table.
    pub repeats: Option<usize>,
    /// The seed of all random numbers.
    pub seed: u64,
    /// How the rows are read.
    pub table: TableSettings,
}

impl LoadedProblem {
    /// Tries a plan against random rows at [`MaxSum`]'s rates, on the table at `rows`.
    ///
    /// This shorthand solves for those rates itself. [`backtest_on`](Self::backtest_on) takes them.
    ///
    /// # Errors
    /// The type has no log or no response, the plan is not feasible, or the table cannot be read or
    /// has too few rows that are not in the log.
    pub fn backtest(
        &self,
        plan: &Plan,
        rows: impl AsRef<Path>,
        settings: &BacktestSettings,
    ) -> Result<BacktestOutcome, Error> {
        Files::default().backtest(self, plan, rows, settings)
    }

    /// [`backtest`](Self::backtest), on rows that have been read, and against the rates of any `baseline`. A
    /// `regressor` stands in for the learners' own model.
    ///
    /// # Errors
    /// As for that.
    pub fn backtest_on(
        &self,
        [plan, baseline]: [&Plan; 2],
        rows: &Rows,
        settings: &BacktestSettings,
        regressor: Option<&dyn Regressor>,
    ) -> Result<BacktestOutcome, Error> {
        let entry = self.choose_log(settings.label_type.as_deref())?;
        let log = entry.adopting(&settings.table);
        let (quotas, links) = self.quotas(&self.problem, entry, plan)?;
        let (baseline, _) = self.quotas(&self.problem, entry, baseline)?;
        let mut backtest =
            self.trial(&log, &entry.label_type, settings).plan(&quotas).baseline(&baseline);
        let network = &self.problem.spec().network;
        for ends in links {
            let node = |name| network.find(name).ok();
            let link =
                node(&ends[0]).zip(node(&ends[1])).and_then(|(from, to)| network.link(from, to));
            let capacity = link.map_or(0.0, |link| network.capacity(link));
            backtest = backtest.link(&ends.join(" → "), capacity);
        }
        if let Some(regressor) = regressor {
            backtest = backtest.regressor(regressor);
        }
        backtest.run(rows.frame()).map_err(|error| rows.locate(&error))
    }

    /// Finds the capacities with which each learner of a type has an [`Excess`](edn_data::Excess) `within` a
    /// target, such as 0.01.
    ///
    /// `solve` plans for each rung of the ladder. It gets the factor, and the problem with its links'
    /// capacities times that.
    ///
    /// # Errors
    /// The type has no log, no response or no learner, the rows are too few to tell, or `solve` fails.
    pub fn budget_on<E: From<Error>>(
        &self,
        rows: &Rows,
        settings: &BacktestSettings,
        within: f64,
        mut solve: impl FnMut(f64, &Problem) -> Result<Plan, E>,
    ) -> Result<BudgetOutcome, E> {
        let entry = self.choose_log(settings.label_type.as_deref())?;
        let (log, label_type) = (entry.adopting(&settings.table), &entry.label_type);
        if !self.problem.spec().learners.iter().any(|learner| &learner.label_type == label_type) {
            return Err(self
                .error(format!("no learner has the type `{label_type}`; add one"))
                .into());
        }
        let trial = self.trial(&log, label_type, settings);
        let mut budget = trial.budget(rows.frame(), within).map_err(|error| rows.locate(&error))?;
        while let Some(factor) = budget.next_factor() {
            let problem = self.with_capacities_times(factor)?;
            let plan = solve(factor, &problem)?;
            let (quotas, links) = self.quotas(&problem, entry, &plan)?;
            let fills = fills(&plan, &links, problem.spec().max_utilization);
            budget.add_rung(factor, &quotas, &fills).map_err(|error| rows.locate(&error))?;
        }
        Ok(budget.outcome())
    }

    /// A backtest of a type's learners, with no plan yet.
    fn trial<'a>(
        &self,
        log: &'a Log,
        label_type: &str,
        settings: &BacktestSettings,
    ) -> Backtest<'a> {
        let spec = self.problem.spec();
        let mut backtest = Backtest::new(log, spec.horizon).seed(settings.seed);
        if let Some(repeats) = settings.repeats {
            backtest = backtest.repeats(repeats);
        }
        for learner in spec.learners.iter().filter(|learner| learner.label_type == label_type) {
            backtest = backtest.learner(&learner.name, learner.prior.clone());
        }
        backtest
    }

    /// Links without a limit stay so.
    fn with_capacities_times(&self, factor: f64) -> Result<Problem, Error> {
        let error = |cause: &dyn std::fmt::Display| {
            self.error(format!("with its capacities times {factor:e}: {cause}"))
        };
        let mut spec = self.problem.spec().clone();
        for link in spec.network.links() {
            let capacity = spec.network.capacity(link);
            if capacity < Network::UNLIMITED {
                let scaled = Network::UNLIMITED.min(factor * capacity);
                spec.network.set_capacity(link, scaled).map_err(|cause| error(&cause))?;
            }
        }
        spec.build().map_err(|cause| error(&cause))
    }
}

impl Files {
    /// [`LoadedProblem::backtest`], on a table among these files.
    ///
    /// # Errors
    /// As for that.
    pub fn backtest(
        &self,
        loaded: &LoadedProblem,
        plan: &Plan,
        rows: impl AsRef<Path>,
        settings: &BacktestSettings,
    ) -> Result<BacktestOutcome, Error> {
        let paths = [rows.as_ref().into()];
        let input = RowInput::Files(self, &paths);
        let rows =
            loaded.read_rows(input, settings.label_type.as_deref(), &settings.table, true)?;
        let baseline = Solver::new().solve_with(&loaded.problem, &mut MaxSum::default());
        let baseline = baseline.map_err(|error| loaded.error(error))?;
        loaded.backtest_on([plan, &baseline], &rows, settings, None)
    }
}

/// Links' loads under a plan, as shares of what a plan may put on them: first of those that are `crossed` by
/// one type's rows, in that order, and then of all.
fn fills(plan: &Plan, crossed: &[&[String]], max_utilization: f64) -> Vec<f64> {
    let fill = |link: &LinkLoad| {
        let is_limited = 0.0 < link.capacity && link.capacity < Network::UNLIMITED;
        if is_limited { link.load / (max_utilization * link.capacity) } else { 0.0 }
    };
    let fill_between = |ends: &&[String]| {
        plan.links.iter().find(|link| link.from == ends[0] && link.to == ends[1]).map_or(0.0, fill)
    };
    crossed.iter().map(fill_between).chain(plan.links.iter().map(fill)).collect()
}
