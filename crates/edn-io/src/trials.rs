//! A problem's log, tried on later rows: one plan in a backtest, or a ladder of budgets.

use std::path::Path;

use edn_data::{Backtest, BacktestOutcome, BudgetOutcome, Log, Regressor};
use edn_opt::algorithm::MaxSum;
use edn_opt::{Limit, Network, Plan, Problem, Solver, Spec, Unit};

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
            score.unit = (!unit.is_plain()).then(|| unit.name.clone());
        }
        Ok(outcome)
    }

    /// Finds the capacities with which each learner of a type has an [`Excess`](edn_data::Excess) `within` a
    /// target, such as 0.01.
    ///
    /// `solve` plans for each rung of the ladder. It gets the factor, and the problem with the capacities of
    /// its links and shared limits times that.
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
        let mut unit = None;
        while let Some(factor) = budget.next_factor() {
            let problem = self.with_capacities_times(factor)?;
            let plan = solve(factor, &problem)?;
            let (quotas, met) = self.quotas(&problem, entry, &plan)?;
            let spec = problem.spec();
            // A quota names a limit by its place among those that are met, so they come first.
            let own_fills = met.iter().map(|limit| limits::fill_of(*limit, spec, &plan));
            let fills = Vec::from_iter(own_fills.chain(limits::fills(spec, &plan)));
            budget.add_rung(factor, &quotas, &fills).map_err(|error| rows.locate(&error))?;
            unit.get_or_insert_with(|| unit_of_fullest(spec, &met, &fills));
        }
        Ok(self.in_own_unit(budget.outcome(), &unit.unwrap_or_default()))
    }

    /// An outcome, with its capacities in a `unit` or, if that is plain, in that of the sizes where there are any.
    fn in_own_unit(&self, outcome: BudgetOutcome, unit: &Unit) -> BudgetOutcome {
        let sources = 0..self.problem.spec().sources.len();
        let counts_rows = sources.into_iter().all(|source| self.problem.size(source) == 1.0);
        if !unit.is_plain() {
            outcome.in_unit(&unit.name, unit.scale)
        } else if counts_rows {
            outcome
        } else {
            let name = format!("units of size per {}", outcome.time_unit.unwrap_or("unit of time"));
            outcome.in_unit(&name, 1.0)
        }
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

/// The unit of whichever of some `limits` has the highest of their `fills`. It is the one to buy more of.
fn unit_of_fullest(spec: &Spec, limits: &[Limit], fills: &[f64]) -> Unit {
    let fullest = limits.iter().zip(fills).max_by(|a, b| a.1.total_cmp(b.1));
    fullest.map_or(&spec.capacity_unit, |(limit, _)| limit.unit(spec)).clone()
}
