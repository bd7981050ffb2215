//! Solving and comparing, by edn's algorithms or by those written in Python.

use std::sync::Arc;
use std::time::Instant;

use edn_io::plan_to_json;
use edn_opt::{Algorithm, Plan, Solver};
use edn_report::{Contender, wording};
use edn_task::{Choice, Failure, Spelling, Tuning};
use pyo3::prelude::*;
use serde_json::json;

use crate::error::exception;
use crate::problem::Problem;
use crate::search::PythonAlgorithm;
use crate::settings::typed;
use crate::worker::{Caller, Worker};

/// An algorithm, as Python gives it.
#[derive(FromPyObject)]
pub(crate) enum Given {
    /// The name of one of edn's, and its keywords as JSON.
    BuiltIn(String, String),
    /// A name, and a function that takes one step.
    Own(String, Py<PyAny>),
}

impl Given {
    fn into_algorithm(self, caller: &Caller) -> Result<Box<dyn Algorithm>, Failure> {
        Ok(match self {
            Self::BuiltIn(name, keywords) => built_in(&name, &keywords)?,
            Self::Own(name, step) => Box::new(PythonAlgorithm::new(name, step, caller.clone())),
        })
    }
}

fn built_in(name: &str, keywords: &str) -> Result<Box<dyn Algorithm>, Failure> {
    let algorithm = serde_json::from_value(json!(name));
    let algorithm = algorithm.map_err(|error| Failure::setting("algorithm", error))?;
    Choice { algorithm, tuning: typed(keywords)? }.algorithm_spelt(Spelling::Keyword)
}

/// The solver's own keywords as JSON, and its seed.
type Settings = (String, u64);

fn solver((keywords, seed): Settings, caller: &Caller) -> Result<Solver<'static>, Failure> {
    typed::<Tuning>(&keywords)?
        .apply_to(Solver::new().seed(seed).cancel_on(Arc::clone(&caller.has_left)))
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
        let plan = loaded.plan_by(|problem| {
            solver.solve_with(problem, algorithm.as_mut()).map_err(Failure::from)
        })?;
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
        let problem = edn_task::with_settled_sizes(&loaded)?;
        let plans = solver(settings, caller)?.compare(&problem, &mut borrowed)?;
        let row = |plan| Ok((planned(plan), json!(Contender::new(&problem, plan)?).to_string()));
        plans.iter().map(row).collect()
    })
}

/// Refuses an unknown algorithm or keyword, before any work.
#[pyfunction]
pub(crate) fn check_settings(algorithm: Given, settings: Settings) -> PyResult<()> {
    if let Given::BuiltIn(name, keywords) = algorithm {
        built_in(&name, &keywords).map_err(exception)?;
    }
    let solver = typed::<Tuning>(&settings.0).and_then(|tuning| tuning.apply_to(Solver::new()));
    solver.map(drop).map_err(exception)
}

/// The names of the algorithms that `edn compare` runs.
#[pyfunction]
pub(crate) fn compared_by_default() -> Vec<String> {
    Tuning::default().contenders().iter().map(|algorithm| algorithm.name().into()).collect()
}
