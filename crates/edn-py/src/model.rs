//! The learners' models, fitted to rows.

use std::sync::Arc;

use edn_data::Interval;
use edn_io::{LoadedProblem, TableSettings};
use edn_report::wording;
use edn_task::Share;
use edn_text::Frame;
use pyo3::prelude::*;
use serde_json::json;

use crate::problem::Problem;
use crate::settings::share;
use crate::table::Readings;
use crate::worker::Worker;

#[pyclass(frozen, module = "ednet._native")]
pub(crate) struct Model {
    loaded: Arc<LoadedProblem>,
    learner: String,
    model: Arc<edn_data::Model>,
}

#[pymethods]
impl Model {
    fn figures(&self) -> String {
        let log = self.loaded.log_of_learner(&self.learner).ok();
        json!({
            "columns": log.map(|log| log.design().formula().columns()),
            "learner": self.learner,
            "rows": self.model.rows(),
            "features": self.model.feature_names(),
            "coefficients": self.model.coefficients(),
            "standard_errors": self.model.standard_errors(),
            "covariance": Vec::from_iter(self.model.covariance().rows()),
            "left_out": self.model.skipped_rows() + self.model.weightless_rows(),
            "stations": self.model.stations(),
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
        self.apply(py, rows, node, edn_data::Model::predict)
    }

    /// Each row's prediction, and the lower and upper ends of its interval.
    fn intervals(
        &self,
        py: Python<'_>,
        rows: Readings,
        node: Option<String>,
        level: &str,
    ) -> PyResult<Vec<[f64; 3]>> {
        let level = share("level", Share::parse_level(level))?.get();
        let intervals =
            self.apply(py, rows, node, move |model, frame| model.intervals(frame, level))?;
        let numbers = |it: Interval| [it.prediction, it.lower, it.upper];
        Ok(intervals.into_iter().map(|interval| interval.map_or([f64::NAN; 3], numbers)).collect())
    }
}

impl Model {
    /// Reads rows that need no labels, and does some `work` with the model on them.
    fn apply<T: Send + 'static>(
        &self,
        py: Python<'_>,
        rows: Readings,
        node: Option<String>,
        work: impl FnOnce(&edn_data::Model, &Frame) -> Result<T, edn_data::Error> + Send + 'static,
    ) -> PyResult<T> {
        let (loaded, model) = (Arc::clone(&self.loaded), Arc::clone(&self.model));
        let learner = self.learner.clone();
        Worker::default().run(py, move |_| {
            let need_labels = false;
            let label_type = Some(loaded.type_of(&learner)?);
            let rows = rows.read(&loaded, label_type, &from_station(node), need_labels)?;
            Ok(work(&model, rows.frame()).map_err(|error| rows.locate(&error))?)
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
