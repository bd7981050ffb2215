//! A loaded problem, and what is done with a plan for it. Plans come and go as JSON.

use std::path::PathBuf;
use std::sync::Arc;

use edn_cli::embedded::{self, Failure};
use edn_io::{BacktestSettings, Files, LoadedProblem, plan_to_json};
use edn_opt::{Audit, Plan, Solver};
use edn_report::{Report, wording};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde_json::json;

use crate::worker::Worker;

/// What a plan is called in messages, where it came from no file.
const PLAN_NAME: &str = "plan.json";

/// A path, with the contents that stand for the file there.
pub(crate) type Held = (PathBuf, PyBackedBytes);

pub(crate) fn files(held: impl IntoIterator<Item = Held>) -> Files {
    held.into_iter().fold(Files::default(), |files, (path, bytes)| files.with(path, &*bytes))
}

#[pyclass(frozen, module = "ednet._native")]
pub(crate) struct Problem {
    pub(crate) loaded: Arc<LoadedProblem>,
}

impl Problem {
    /// Reads a plan for this problem, and does some work with both.
    pub(crate) fn with_plan<T: Send + 'static>(
        &self,
        py: Python<'_>,
        json: String,
        work: impl FnOnce(&LoadedProblem, Plan) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        let loaded = Arc::clone(&self.loaded);
        Worker::default().run(py, move |_| {
            let plan =
                Files::default().with(PLAN_NAME, json).read_plan(PLAN_NAME, &loaded.problem)?;
            work(&loaded, plan)
        })
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, held: Vec<Held>) -> PyResult<Self> {
        let files = files(held);
        let loaded = Worker::default().run(py, move |_| Ok(files.read_problem(path)?))?;
        Ok(Self { loaded: Arc::new(loaded) })
    }

    fn warnings(&self) -> Vec<String> {
        self.loaded.warnings.iter().map(ToString::to_string).collect()
    }

    fn paths(&self) -> Vec<PathBuf> {
        self.loaded.files.clone()
    }

    /// Its horizon, and the names of its parts.
    fn outline(&self) -> String {
        let spec = self.loaded.problem.spec();
        json!({
            "horizon": spec.horizon,
            "nodes": Vec::from_iter(spec.network.nodes().map(|node| spec.network.name(node))),
            "experiments": Vec::from_iter(spec.experiments.iter().map(|part| &part.name)),
            "sources": Vec::from_iter(spec.sources.iter().map(|part| &part.name)),
            "learners": Vec::from_iter(spec.learners.iter().map(|part| &part.name)),
        })
        .to_string()
    }

    /// Checks a plan file, and returns it as edn would have written it.
    fn read_plan(&self, py: Python<'_>, path: PathBuf, held: Vec<Held>) -> PyResult<String> {
        let (loaded, files) = (Arc::clone(&self.loaded), files(held));
        Worker::default()
            .run(py, move |_| Ok(plan_to_json(&files.read_plan(path, &loaded.problem)?)))
    }

    fn summary(&self, py: Python<'_>, plan: String) -> PyResult<String> {
        self.with_plan(py, plan, |_, plan| Ok(embedded::summary(&plan)))
    }

    /// The page. Unless the plan `is_certified` by the solver, only its routes are trusted.
    fn report(
        &self,
        py: Python<'_>,
        plan: String,
        title: String,
        is_certified: bool,
    ) -> PyResult<String> {
        self.with_plan(py, plan, move |loaded, plan| {
            if is_certified {
                return Ok(Report::new(&title, &loaded.problem, &plan)
                    .paced_sources(&loaded.paced_sources())
                    .html()?);
            }
            let Audit { plan, violations, .. } = Solver::new().evaluate(&loaded.problem, &plan)?;
            Ok(Report::new(&title, &loaded.problem, &plan)
                .violations(&violations)
                .paced_sources(&loaded.paced_sources())
                .html()?)
        })
    }

    /// The plan as it is measured afresh, and the constraints that it breaks.
    fn evaluate(&self, py: Python<'_>, plan: String, seed: u64) -> PyResult<(String, Vec<String>)> {
        self.with_plan(py, plan, move |loaded, plan| {
            let audit = Solver::new().seed(seed).evaluate(&loaded.problem, &plan)?;
            Ok((
                plan_to_json(&audit.plan),
                audit.violations.iter().map(ToString::to_string).collect(),
            ))
        })
    }

    /// The outcome, its summary and its warnings.
    fn simulate(
        &self,
        py: Python<'_>,
        plan: String,
        options: Vec<String>,
        seed: u64,
    ) -> PyResult<(String, String, Vec<String>)> {
        self.with_plan(py, plan, move |loaded, plan| {
            let (outcome, summary, warnings) =
                embedded::simulate(&loaded.problem, &plan, &options, seed)?;
            Ok((outcome.to_string(), summary, warnings))
        })
    }

    /// The outcome, and a verdict for each learner.
    fn backtest(
        &self,
        py: Python<'_>,
        plan: String,
        rows: Held,
        label_type: Option<String>,
        repeats: Option<usize>,
        seed: u64,
    ) -> PyResult<(String, Vec<String>)> {
        let mut settings = BacktestSettings::default();
        settings.label_type = label_type;
        settings.repeats = repeats;
        settings.seed = seed;
        let (path, files) = (rows.0.clone(), files([rows]));
        self.with_plan(py, plan, move |loaded, plan| {
            let outcome = files.backtest(loaded, &plan, path, &settings)?;
            Ok((json!(outcome).to_string(), wording::backtest_verdicts(&outcome)))
        })
    }
}

/// The text of the problem that `edn generate` writes.
#[pyfunction]
pub(crate) fn generate(py: Python<'_>, options: Vec<String>, seed: u64) -> PyResult<String> {
    Worker::default().run(py, move |_| embedded::generate(&options, seed))
}
