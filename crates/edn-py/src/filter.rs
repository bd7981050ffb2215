//! The row filter.

use std::path::PathBuf;
use std::sync::Arc;

use edn_io::{FilterJob, filter_to_json};
use pyo3::prelude::*;

use crate::problem::{Held, Problem, files};
use crate::worker::Worker;

#[pyclass(frozen, module = "ednet._native")]
pub(crate) struct Filter {
    filter: Arc<edn_data::Filter>,
}

#[pymethods]
impl Filter {
    #[new]
    fn new(
        py: Python<'_>,
        problem: &Problem,
        plan: String,
        label_type: Option<String>,
    ) -> PyResult<Self> {
        let filter = problem.with_plan(py, plan, move |loaded, plan| {
            Ok(loaded.filter(&plan, label_type.as_deref())?)
        })?;
        Ok(Self { filter: Arc::new(filter) })
    }

    #[staticmethod]
    fn read(py: Python<'_>, path: PathBuf, held: Vec<Held>) -> PyResult<Self> {
        let files = files(held);
        let filter = Worker::default().run(py, move |_| Ok(files.read_filter(path)?))?;
        Ok(Self { filter: Arc::new(filter) })
    }

    fn to_json(&self) -> String {
        filter_to_json(&self.filter)
    }

    /// What `edn filter` writes for these rows, and its warnings.
    fn run(
        &self,
        py: Python<'_>,
        rows: Held,
        node: Option<String>,
        seed: u64,
        lists_probabilities: bool,
    ) -> PyResult<(String, Vec<String>)> {
        let (filter, name, bytes) = (Arc::clone(&self.filter), rows.0, rows.1.to_vec());
        Worker::default().run(py, move |_| {
            let (mut output, mut warnings) = (Vec::new(), Vec::new());
            let tally = FilterJob::new(&filter, &bytes[..], &name)
                .station(node.as_deref())
                .seed(seed)
                .probabilities(lists_probabilities)
                .on_warning(|warning| warnings.push(warning.to_owned()))
                .write_to(&mut output)?;
            warnings.extend(edn_report::wording::unknown_rows(&tally));
            Ok((String::from_utf8_lossy(&output).into_owned(), warnings))
        })
    }
}
