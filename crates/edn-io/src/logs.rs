//! What a plan and a problem's logs make together: a row filter, and a backtest.

use std::collections::HashMap;
use std::path::Path;

use edn_data::{Backtest, BacktestOutcome, Filter, Log, Quota};
use edn_opt::algorithm::MaxSum;
use edn_opt::{Plan, Solver, forwarding_tables};
use edn_text::Frame;

use crate::error::Error;
use crate::files::Files;
use crate::problem::{LoadedProblem, TypeLog};
use crate::text_file::error_in_table;

/// How a backtest is run.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct BacktestSettings {
    /// The type to test. It may be left out where only one has a log.
    pub label_type: Option<String>,
    /// How many times each arm chooses its rows; by default 200.
    pub repeats: Option<usize>,
    /// The seed of all random numbers.
    pub seed: u64,
}

impl LoadedProblem {
    /// The log of a type, if it has one.
    pub fn log(&self, label_type: &str) -> Option<&Log> {
        self.logs.iter().find(|entry| entry.label_type == label_type).map(|entry| &entry.log)
    }

    /// The filter that carries a plan out on one type's rows. The type may be left out where only
    /// one has a log.
    ///
    /// # Errors
    /// The type has no log, or the plan is not feasible.
    pub fn filter(&self, plan: &Plan, label_type: Option<&str>) -> Result<Filter, Error> {
        let entry = self.choose_log(label_type)?;
        Filter::new(&entry.log, &self.quotas(entry, plan)?).map_err(|error| self.error(error))
    }

    /// Tries a plan against random rows at [`MaxSum`]'s rates, on the table at `rows`.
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

    fn choose_log(&self, label_type: Option<&str>) -> Result<&TypeLog, Error> {
        let names = || self.logs.iter().map(|entry| entry.label_type.as_str());
        match (label_type, &self.logs[..]) {
            (_, []) => {
                Err(self.error("no type has a `log`, so nothing says how to read rows; add one"))
            }
            (None, [only]) => Ok(only),
            (None, _) => {
                let listed = Vec::from_iter(names()).join("`, `");
                Err(self.error(format!("`{listed}` each have a log; choose one type")))
            }
            (Some(name), logs) => {
                logs.iter().find(|entry| entry.label_type == name).ok_or_else(|| {
                    self.error(format!(
                        "no type `{name}` has a log; {}",
                        edn_text::suggest(name, names())
                    ))
                })
            }
        }
    }

    /// What a feasible plan sends from each of a log's stations to each learner, or down each tree.
    fn quotas(&self, entry: &TypeLog, plan: &Plan) -> Result<Vec<Quota>, Error> {
        // Only a feasible plan has forwarding tables.
        forwarding_tables(&self.problem, plan).map_err(|error| self.error(error))?;
        let mut quotas = Vec::<Quota>::new();
        for (station, source) in entry.log.stations().iter().zip(&entry.source_names) {
            let mut trees = HashMap::new();
            for route in plan.routes.iter().filter(|route| Some(&route.source) == source.as_ref()) {
                let place = route
                    .tree
                    .map_or(quotas.len(), |label| *trees.entry(label).or_insert(quotas.len()));
                match quotas.get_mut(place) {
                    Some(quota) => *quota = quota.clone().copied_to(&route.learner),
                    None => quotas.push(Quota::new(&station.name, &route.learner, route.rate)),
                }
            }
        }
        Ok(quotas)
    }

    /// An error in the problem file as a whole.
    fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::invalid(self.files.first().map_or(Path::new(""), |path| path), cause)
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
        let entry = loaded.choose_log(settings.label_type.as_deref())?;
        let spec = loaded.problem.spec();
        let max_sum = Solver::new().solve_with(&loaded.problem, &mut MaxSum::default());
        let max_sum = max_sum.map_err(|error| loaded.error(error))?;
        let mut backtest = Backtest::new(&entry.log, spec.horizon)
            .plan(&loaded.quotas(entry, plan)?)
            .baseline(&loaded.quotas(entry, &max_sum)?)
            .seed(settings.seed);
        if let Some(repeats) = settings.repeats {
            backtest = backtest.repeats(repeats);
        }
        for learner in spec.learners.iter().filter(|learner| learner.label_type == entry.label_type)
        {
            backtest = backtest.learner(&learner.name, learner.prior.clone());
        }

        let path = rows.as_ref();
        let frame = Frame::from_bytes(self.table_bytes(path)?, None);
        let frame = frame.map_err(|error| error_in_table(path, error.row(), error))?;
        backtest.run(&frame).map_err(|error| error_in_table(path, error.line(), error))
    }
}
