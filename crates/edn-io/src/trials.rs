//! A problem's log, tried on later rows: one plan in a backtest, or a ladder of budgets.

use std::path::Path;

use edn_data::{Backtest, BacktestOutcome, BudgetOutcome, Log, Regressor};
use edn_opt::algorithm::MaxSum;
use edn_opt::{Limit, Network, Plan, Problem, Solver, Unit};

use crate::error::Error;
use crate::files::Files;
use crate::logs::limits;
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
        let (quotas, limits) = self.quotas(&self.problem, entry, plan)?;
        let (baseline, _) = self.quotas(&self.problem, entry, baseline)?;
        let mut backtest =
            self.trial(&log, &entry.label_type, settings).plan(&quotas).baseline(&baseline);
        let spec = self.problem.spec();
        for limit in &limits {
            backtest = backtest.link(&limit.name(spec), limit.capacity(spec));
        }
        if let Some(regressor) = regressor {
            backtest = backtest.regressor(regressor);
        }
        let mut outcome = backtest.run(rows.frame()).map_err(|error| rows.locate(&error))?;
        for (score, limit) in outcome.links.iter_mut().zip(limits) {
            let unit = limit.unit(spec);
            score.capacity = unit.express(score.capacity);
            score.unit = name_of(unit).map(String::from);
        }
        Ok(outcome)
    }

    /// Finds the capacities with which each learner of a type has an [`Excess`](edn_data::Excess) `within` a
    /// target, such as 0.01.
    ///
    /// `solve` plans for each rung of the ladder. It gets the factor, and the problem with the capacities of
    /// its links and shared limits times that. Where sizes are measured, it gets each factor [a few times](Self::plan_by).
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
        let mut fullest = None;
        while let Some(factor) = budget.next_factor() {
            let problem = self.with_capacities_times(factor)?;
            let plan = self.plan_for(&problem, |problem| solve(factor, problem))?;
            let (quotas, met) = self.quotas(&problem, entry, &plan)?;
            let spec = problem.spec();
            // A quota names a limit by its place among those that are met, so they come first.
            let own_fills = met.iter().map(|limit| limits::fill_of(*limit, spec, &plan));
            let fills = Vec::from_iter(own_fills.chain(limits::fills(spec, &plan)));
            let rival = self.quotas_of_every_kth(&problem, entry, &plan)?;
            budget
                .add_rung_against(factor, [&quotas, &rival], &fills)
                .map_err(|error| rows.locate(&error))?;
            fullest = fullest.or_else(|| fullest_of(&met, &fills));
        }
        let spec = self.problem.spec();
        Ok(match fullest.filter(|_| !self.capacities_count_rows()) {
            Some(limit) => {
                let capacity = limit.unit(spec).express(limit.capacity(spec));
                budget.outcome().in_terms_of(&limit.name(spec), capacity, name_of(limit.unit(spec)))
            }
            None => budget.outcome(),
        })
    }

    /// Whether a learner's rate of rows says what capacity it takes.
    fn capacities_count_rows(&self) -> bool {
        let spec = self.problem.spec();
        let has_sizes = (0..spec.sources.len()).any(|source| self.problem.size(source) != 1.0);
        spec.capacity_unit.is_plain() && spec.shared.is_empty() && !has_sizes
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

    /// Links and shared limits that are unlimited stay so.
    fn with_capacities_times(&self, factor: f64) -> Result<Problem, Error> {
        let error = |cause: &dyn std::fmt::Display| {
            self.error(format!("with its capacities times {factor:e}: {cause}"))
        };
        let scaled = |capacity: f64| match capacity {
            ..Network::UNLIMITED => Network::UNLIMITED.min(factor * capacity),
            _ => capacity,
        };
        let mut spec = self.problem.spec().clone();
        for link in spec.network.links() {
            let capacity = scaled(spec.network.capacity(link));
            spec.network.set_capacity(link, capacity).map_err(|cause| error(&cause))?;
        }
        for limit in &mut spec.shared {
            limit.capacity = scaled(limit.capacity);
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

/// The one of some `limits` to buy more of: that with the highest of their `fills`, unless all are 0.
fn fullest_of(limits: &[Limit], fills: &[f64]) -> Option<Limit> {
    let limited = limits.iter().zip(fills).filter(|&(_, &fill)| fill > 0.0);
    limited.max_by(|a, b| a.1.total_cmp(b.1)).map(|(&limit, _)| limit)
}

fn name_of(unit: &Unit) -> Option<&str> {
    (!unit.is_plain()).then_some(&unit.name)
}
