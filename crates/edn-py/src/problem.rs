//! A loaded problem, and what is done with a plan for it. Plans come and go as JSON.

use std::path::PathBuf;
use std::sync::Arc;

use edn_data::Formula;
use edn_graph::Topology;
use edn_io::{Files, LoadedProblem, plan_to_json};
use edn_opt::{Audit, Plan, Solver};
use edn_report::{Report, wording};
use edn_task::{Failure, ScenarioSettings, SimulationSettings, Spelling, find_topology};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde_json::json;

use crate::error::{bad_input, exception};
use crate::outline;
use crate::settings::typed;
use crate::table::{self, Columns, Shape};
use crate::worker::Worker;

/// What a plan is called in messages, where it came from no file.
const PLAN_NAME: &str = "plan.json";

/// A path, with the contents that stand for the file there.
pub(crate) type Held = (PathBuf, PyBackedBytes);

pub(crate) fn files(held: impl IntoIterator<Item = Held>) -> Files {
    held.into_iter().fold(Files::default(), |files, (path, bytes)| files.with(path, &*bytes))
}

pub(crate) fn plan_from_json(loaded: &LoadedProblem, json: String) -> Result<Plan, Failure> {
    Ok(Files::default().with(PLAN_NAME, json).read_plan(PLAN_NAME, &loaded.problem)?)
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
        Worker::default().run(py, move |_| work(&loaded, plan_from_json(&loaded, json)?))
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        held: Vec<Held>,
        tables: Vec<(PathBuf, Columns)>,
    ) -> PyResult<Self> {
        let mut files = files(held);
        for (path, columns) in tables {
            let frame = table::frame(&path, columns).map_err(exception)?;
            files = files.with_table(path, frame.with_row_names());
        }
        let loaded = Worker::default().run(py, move |_| Ok(files.read_problem(path)?))?;
        Ok(Self { loaded: Arc::new(loaded) })
    }

    fn warnings(&self) -> Vec<String> {
        self.loaded.warnings.iter().map(ToString::to_string).collect()
    }

    fn paths(&self) -> Vec<PathBuf> {
        self.loaded.files.clone()
    }

    fn outline(&self) -> String {
        outline::names(&self.loaded.problem).to_string()
    }

    fn parts(&self) -> String {
        outline::parts(&self.loaded).to_string()
    }

    /// The columns of rows like those of a type's log.
    fn shape(&self, label_type: Option<&str>) -> PyResult<Shape> {
        Ok(table::shape(self.loaded.chosen_log(label_type).map_err(exception)?.shape()))
    }

    /// Checks a plan file, and returns it as edn would have written it.
    fn read_plan(&self, py: Python<'_>, path: PathBuf, held: Vec<Held>) -> PyResult<String> {
        let (loaded, files) = (Arc::clone(&self.loaded), files(held));
        Worker::default()
            .run(py, move |_| Ok(plan_to_json(&files.read_plan(path, &loaded.problem)?)))
    }

    fn summary(&self, py: Python<'_>, plan: String) -> PyResult<String> {
        self.with_plan(py, plan, |loaded, plan| {
            Ok(edn_task::plan_summary(&plan)
                + &edn_task::packet_summary(&loaded.route_costs(&plan)?))
        })
    }

    /// Warnings that the plan was made for other sizes, goes round a shared limit, or has slow packets or dear alarms.
    fn doubts(&self, py: Python<'_>, plan: String) -> PyResult<Vec<String>> {
        self.with_plan(py, plan, |loaded, plan| {
            let other_sizes = wording::other_sizes(&loaded.problem, &plan);
            Ok(other_sizes
                .into_iter()
                .chain(wording::unlisted_direction(&loaded.problem, &plan))
                .chain(edn_task::alarm_warnings(&loaded.alarm_loads(&plan)?))
                .chain(edn_task::packet_warnings(
                    &loaded.route_costs(&plan)?,
                    loaded.problem.spec().horizon,
                ))
                .collect())
        })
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
        keywords: String,
        seed: u64,
    ) -> PyResult<(String, String, Vec<String>)> {
        self.with_plan(py, plan, move |loaded, plan| {
            let settings: SimulationSettings = typed(&keywords)?;
            let simulated = settings.simulate(&loaded.problem, &plan, seed, || {})?;
            let mut warnings = simulated.warnings(Spelling::Keyword);
            warnings.extend(settings.change_of_algorithm(&plan, &simulated, Spelling::Keyword));
            Ok((json!(simulated).to_string(), simulated.summary(), warnings))
        })
    }
}

/// The text of the problem that `edn generate` writes: on a `graph` in node-link JSON, or else on the
/// topology with this `name`.
#[pyfunction]
pub(crate) fn generate(
    py: Python<'_>,
    name: String,
    graph: Option<String>,
    keywords: String,
    seed: u64,
) -> PyResult<String> {
    Worker::default().run(py, move |_| {
        let settings: ScenarioSettings = typed(&keywords)?;
        let topology = match graph {
            Some(text) => Topology::read(text.as_bytes(), "graph.json").map_err(bad_input)?,
            None => find_topology(&name, seed)?,
        };
        settings.draw(&topology, &name, seed)
    })
}

/// The headings that a formula reads. One that cannot be parsed has none.
#[pyfunction]
pub(crate) fn model_columns(model: &str) -> Option<Vec<String>> {
    let formula = Formula::parse(model).ok()?;
    Some([formula.columns(), formula.response_columns()].concat())
}

/// The text of a file, in whichever encoding.
#[pyfunction]
pub(crate) fn decode(bytes: &[u8]) -> PyResult<String> {
    edn_text::decode(bytes).map_err(|error| exception(bad_input(error)))
}
