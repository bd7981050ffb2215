//! Solving and comparing, by edn's algorithms or by those written in Python.

use std::sync::Arc;
use std::time::Instant;

use edn_cli::embedded::{self, Failure};
use edn_io::plan_to_json;
use edn_opt::{Algorithm, Plan, Solver};
use edn_report::{Contender, wording};
use pyo3::prelude::*;
use serde_json::json;

use crate::error::exception;
use crate::problem::Problem;
use crate::search::PythonAlgorithm;
use crate::worker::{Caller, Worker};

/// An algorithm, as Python gives it.
#[derive(FromPyObject)]
pub(crate) enum Given {
    /// The options of `edn solve` that choose and tune one of edn's.
    BuiltIn(Vec<String>),
    /// A name, and a function that takes one step.
    Own(String, Py<PyAny>),
}

impl Given {
    fn into_algorithm(self, caller: &Caller) -> Result<Box<dyn Algorithm>, Failure> {
        Ok(match self {
            Self::BuiltIn(options) => embedded::choose(&options, 0)?.1,
            Self::Own(name, step) => Box::new(PythonAlgorithm::new(name, step, caller.clone())),
        })
    }
}

/// The solver's own options, and its seed.
type Settings = (Vec<String>, u64);

fn solver((options, seed): Settings, caller: &Caller) -> Result<Solver<'static>, Failure> {
    Ok(embedded::choose(&options, seed)?.0.cancel_on(Arc::clone(&caller.has_left)))
}

/// A plan's JSON, and why its search ended early if it did.
type Planned = (String, Option<String>);

fn planned(plan: &Plan) -> Planned {
    (plan_to_json(plan), wording::why_it_ended_early(plan))
}

/// The plan, and the seconds that the solver took.
#[pyfunction]
pub(crate) fn solve(
    py: Python<'_>,
    problem: &Problem,
    algorithm: Given,
    settings: Settings,
    threads: Option<usize>,
    should_stop: Option<Py<PyAny>>,
) -> PyResult<(Planned, f64)> {
    let loaded = Arc::clone(&problem.loaded);
    Worker { threads, should_stop }.run(py, move |caller| {
        let mut algorithm = algorithm.into_algorithm(caller)?;
        let mut solver = solver(settings, caller)?;
        let start = Instant::now();
        let plan = solver.solve_with(&loaded.problem, algorithm.as_mut())?;
        let seconds = start.elapsed().as_secs_f64();
        Ok((planned(&plan), seconds))
    })
}

/// Each algorithm's plan, and its row of the comparison.
#[pyfunction]
pub(crate) fn compare(
    py: Python<'_>,
    problem: &Problem,
    algorithms: Vec<Given>,
    settings: Settings,
    threads: Option<usize>,
) -> PyResult<Vec<(Planned, String)>> {
    let loaded = Arc::clone(&problem.loaded);
    Worker { threads, should_stop: None }.run(py, move |caller| {
        let mut owned: Vec<_> = algorithms
            .into_iter()
            .map(|given| given.into_algorithm(caller))
            .collect::<Result<_, _>>()?;
        let mut borrowed: Vec<_> =
            owned.iter_mut().map(|algorithm| algorithm.as_mut() as &mut dyn Algorithm).collect();
        let plans = solver(settings, caller)?.compare(&loaded.problem, &mut borrowed)?;
        let row =
            |plan| Ok((planned(plan), json!(Contender::new(&loaded.problem, plan)?).to_string()));
        plans.iter().map(row).collect()
    })
}

/// Refuses options that `edn solve` would not take.
#[pyfunction]
pub(crate) fn check_options(options: Vec<String>) -> PyResult<()> {
    embedded::choose(&options, 0).map(drop).map_err(exception)
}

/// The names of the algorithms that `edn compare` runs.
#[pyfunction]
pub(crate) fn compared_by_default() -> Vec<String> {
    embedded::compared_by_default()
}
