//! The learners' models: fitted to rows, and tried in a backtest.

use std::fmt;
use std::sync::{Arc, mpsc};

use edn_data::{Exercise, Regressor};
use edn_io::{BacktestSettings, LoadedProblem, TableSettings};
use edn_report::wording;
use pyo3::prelude::*;
use serde_json::json;

use crate::problem::Problem;
use crate::table::Readings;
use crate::worker::{Caller, Worker};

#[pyclass(frozen, module = "ednet._native")]
pub(crate) struct Model {
    loaded: Arc<LoadedProblem>,
    learner: String,
    model: Arc<edn_data::Model>,
}

#[pymethods]
impl Model {
    fn figures(&self) -> String {
        let log = self.loaded.type_of(&self.learner).ok().and_then(|it| self.loaded.log(it));
        json!({
            "columns": log.map(|log| log.design().formula().columns()),
            "learner": self.learner,
            "rows": self.model.rows(),
            "features": self.model.feature_names(),
            "coefficients": self.model.coefficients(),
            "standard_errors": self.model.standard_errors(),
            "summary": wording::model(&self.learner, &self.model),
            "warnings": wording::model_cautions(&self.learner, &self.model),
        })
        .to_string()
    }

    fn predict(
        &self,
        py: Python<'_>,
        rows: Readings,
        node: Option<String>,
    ) -> PyResult<Vec<Option<f64>>> {
        let (loaded, model) = (Arc::clone(&self.loaded), Arc::clone(&self.model));
        let learner = self.learner.clone();
        Worker::default().run(py, move |_| {
            let need_labels = false;
            let label_type = Some(loaded.type_of(&learner)?);
            let rows = rows.read(&loaded, label_type, &from_station(node), need_labels)?;
            Ok(model.predict(rows.frame()).map_err(|error| rows.locate(&error))?)
        })
    }
}

fn from_station(station: Option<String>) -> TableSettings {
    let mut settings = TableSettings::default();
    settings.station = station;
    settings
}

/// The model of each learner of a type.
#[pyfunction]
pub(crate) fn fit(
    py: Python<'_>,
    problem: &Problem,
    rows: Readings,
    label_type: Option<String>,
    node: Option<String>,
) -> PyResult<Vec<Model>> {
    let loaded = Arc::clone(&problem.loaded);
    Worker::default().run(py, move |_| {
        let (label_type, settings, need_labels) = (label_type.as_deref(), from_station(node), true);
        let rows = rows.read(&loaded, label_type, &settings, need_labels)?;
        let models = loaded.fit(&rows, label_type, None, &settings)?;
        let wrap = |(learner, model)| Model {
            loaded: Arc::clone(&loaded),
            learner,
            model: Arc::new(model),
        };
        Ok(models.into_iter().map(wrap).collect())
    })
}

/// A Python function of the features, labels and weights of some rows, the features of the test rows,
/// and whether the labels are yes or no. Arrays are bytes. It runs on the calling thread.
struct PythonRegressor {
    function: Arc<Py<PyAny>>,
    is_logistic: bool,
    caller: Caller,
}

impl fmt::Debug for PythonRegressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PythonRegressor")
    }
}

impl Regressor for PythonRegressor {
    fn predict(&self, exercise: Exercise) -> Result<Vec<f64>, String> {
        let Exercise { features, labels, weights, test_features, .. } = &exercise;
        let arrays = [features.as_slice(), labels, weights, test_features.as_slice()];
        let arrays =
            arrays.map(|array| Vec::from_iter(array.iter().flat_map(|it| it.to_le_bytes())));
        let (function, is_logistic) = (Arc::clone(&self.function), self.is_logistic);
        let (reply, answer) = mpsc::channel();
        self.caller.call(move |py| {
            let _ = reply.send(function.call1(py, (arrays, is_logistic))?.extract(py)?);
            Ok(())
        });
        answer.recv().map_err(|_| "the estimator has failed".into())
    }
}

/// The type, the repeats and the seed.
type Trial = (Option<String>, Option<usize>, u64);

/// The outcome, and a verdict for each learner.
#[pyfunction]
pub(crate) fn backtest(
    py: Python<'_>,
    problem: &Problem,
    plan: String,
    rows: Readings,
    trial: Trial,
    function: Option<Py<PyAny>>,
) -> PyResult<(String, Vec<String>)> {
    let mut settings = BacktestSettings::default();
    (settings.label_type, settings.repeats, settings.seed) = trial;
    let loaded = Arc::clone(&problem.loaded);
    Worker::default().run(py, move |caller| {
        let plan = crate::problem::plan_from_json(&loaded, plan)?;
        let (label_type, need_labels) = (settings.label_type.as_deref(), true);
        let rows = rows.read(&loaded, label_type, &settings.table, need_labels)?;
        let is_logistic = loaded.chosen_log(label_type)?.family() == edn_design::Family::Logistic;
        let regressor = function.map(|function| PythonRegressor {
            function: Arc::new(function),
            is_logistic,
            caller: caller.clone(),
        });
        let regressor = regressor.as_ref().map(|it| it as &dyn Regressor);
        let outcome = edn_task::backtest(&loaded, &plan, &rows, &settings, regressor)?;
        Ok((json!(outcome).to_string(), wording::backtest_verdicts(&outcome)))
    })
}
