//! A problem tried on later rows: one plan in a backtest, or a ladder of budgets.

use std::fmt;
use std::sync::atomic::Ordering;
use std::sync::{Arc, mpsc};

use edn_data::{Exercise, Regressor};
use edn_io::BacktestSettings;
use edn_report::{budget_chart, wording};
use edn_task::{Failure, budget_summary};
use pyo3::prelude::*;
use serde_json::json;

use crate::problem::Problem;
use crate::settings::share;
use crate::table::Readings;
use crate::worker::{Caller, Worker};

/// A Python function of the features, labels and weights of some rows, the features of the test rows,
/// and whether the labels are yes or no. Arrays are bytes. It runs on the calling thread.
struct PythonRegressor {
    function: Arc<Py<PyAny>>,
    caller: Caller,
}

impl fmt::Debug for PythonRegressor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PythonRegressor")
    }
}

impl Regressor for PythonRegressor {
    fn predict(&self, exercise: Exercise) -> Result<Vec<f64>, String> {
        let Exercise { features, labels, weights, test_features, family, .. } = &exercise;
        let arrays = [features.as_slice(), labels, weights, test_features.as_slice()];
        let arrays =
            arrays.map(|array| Vec::from_iter(array.iter().flat_map(|it| it.to_le_bytes())));
        let (function, is_logistic) =
            (Arc::clone(&self.function), *family == edn_design::Family::Logistic);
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

fn settings_of(trial: Trial) -> BacktestSettings {
    let mut settings = BacktestSettings::default();
    (settings.label_type, settings.repeats, settings.seed) = trial;
    settings
}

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
    let settings = settings_of(trial);
    let loaded = Arc::clone(&problem.loaded);
    Worker::default().run(py, move |caller| {
        let plan = crate::problem::plan_from_json(&loaded, plan)?;
        let (label_type, need_labels) = (settings.label_type.as_deref(), true);
        let rows = rows.read(&loaded, label_type, &settings.table, need_labels)?;
        let regressor = function.map(|function| PythonRegressor {
            function: Arc::new(function),
            caller: caller.clone(),
        });
        let regressor = regressor.as_ref().map(|it| it as &dyn Regressor);
        let outcome = edn_task::backtest(&loaded, &plan, &rows, &settings, regressor)?;
        Ok((json!(outcome).to_string(), wording::backtest_verdicts(&outcome)))
    })
}

/// The outcome, its summary and its chart. `on_rung` is called with each factor, before that is tried.
#[pyfunction]
pub(crate) fn budget(
    py: Python<'_>,
    problem: &Problem,
    rows: Readings,
    trial: Trial,
    within: Option<&str>,
    on_rung: Py<PyAny>,
) -> PyResult<(String, String, String)> {
    let settings = settings_of(trial);
    let within = within.map(|text| share("within", text.parse())).transpose()?;
    let (loaded, on_rung) = (Arc::clone(&problem.loaded), Arc::new(on_rung));
    Worker::default().run(py, move |caller| {
        let (label_type, need_labels) = (settings.label_type.as_deref(), true);
        let rows = rows.read(&loaded, label_type, &settings.table, need_labels)?;
        let outcome = edn_task::budget(&loaded, &rows, &settings, within, |factor| {
            if caller.has_left.load(Ordering::Relaxed) {
                return Err(Failure::Other("nobody waits for the budget".into()));
            }
            let on_rung = Arc::clone(&on_rung);
            caller.call(move |py| on_rung.call1(py, (factor,)).map(drop));
            Ok(())
        })?;
        Ok((json!(outcome).to_string(), budget_summary(&outcome), budget_chart(&outcome)))
    })
}
