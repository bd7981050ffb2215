//! The row filter.

use std::path::PathBuf;
use std::sync::Arc;

use edn_data::{Received, RowFormat};
use edn_io::filter_to_json;
use edn_text::Keep;
use pyo3::prelude::*;

use crate::error::bad_input;
use crate::problem::{Held, Problem, files};
use crate::rows::{self, Deliveries, Wide, omissions};
use crate::table::{self, Columns, ROWS_NAME, Shape};
use crate::worker::Worker;

#[pyclass(frozen, module = "ednet._native")]
pub(crate) struct Filter {
    pub(crate) filter: Arc<edn_data::Filter>,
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

    fn shape(&self) -> Shape {
        table::shape(self.filter.shape())
    }

    fn learners(&self) -> Vec<String> {
        self.filter.learners().to_vec()
    }

    fn adds_stands_for(&self) -> bool {
        self.filter.adds_stands_for()
    }

    /// The heading for alarms beside these `headings`, if its log has any.
    fn alarm_heading(&self, headings: Vec<String>) -> Option<String> {
        (!self.filter.alarms().is_empty()).then(|| Received::alarm_heading(&headings))
    }

    /// The cell under that, for each of some sets of alarms. A set has a bit for each.
    fn alarm_cells(&self, sets: Vec<u64>) -> Vec<String> {
        let places =
            |set: u64| (0..self.filter.alarms().len()).filter(move |place| set >> place & 1 == 1);
        sets.into_iter().map(|set| self.filter.alarm_cell(&Vec::from_iter(places(set)))).collect()
    }

    /// The heading under which sent rows have to name their station, if they have to.
    fn station_heading(&self) -> Option<String> {
        self.filter.weighs_stations_apart().then(|| self.filter.shape().node)
    }

    /// The same filter, for rows whose time is in seconds since 1970.
    fn in_unix_time(&self) -> Self {
        let mut format = RowFormat::default();
        format.time_format = Some("unix".into());
        let mut filter = edn_data::Filter::clone(&self.filter);
        filter.adopt(&format);
        Self { filter: Arc::new(filter) }
    }

    /// Each row's chances or, with a `seed`, those that it wins in a draw of its own. Then the warnings.
    fn chances(
        &self,
        py: Python<'_>,
        rows: Columns,
        node: Option<String>,
        seed: Option<u64>,
    ) -> PyResult<(Deliveries, Vec<String>)> {
        let filter = Arc::clone(&self.filter);
        Worker::default().run(py, move |_| {
            filter.check_independent_draws().map_err(bad_input)?;
            let (frame, node) = (table::frame(ROWS_NAME, rows)?, node.as_deref());
            let mut records = rows::records(&filter, &frame, node);
            let mut run = rows::start(&filter, &mut records, node, seed.unwrap_or(0))?;
            let (mut found, mut drifts) = (Deliveries::default(), Vec::new());
            let mut warnings = rows::for_each(&mut records, |place, row| {
                let chances = if seed.is_some() { run.offer(row)? } else { run.chances(row)? };
                for chance in chances {
                    found.push(
                        place as u64,
                        chance.learner,
                        &[],
                        [chance.weight, chance.stands_for(), chance.probability],
                    );
                }
                drifts.extend(run.take_drift().map(|drift| format!("{ROWS_NAME}: {drift}")));
                Ok(())
            })?;
            warnings.extend(drifts.into_iter().chain(omissions(&run.finish())));
            Ok((found, warnings))
        })
    }

    /// The headings of the names and of the values, if its log was a long table.
    fn long(&self) -> Option<[String; 2]> {
        self.filter.shape().options.long.map(|long| long.headings().map(String::from))
    }

    /// The wide rows of a long table under these `headings`, the JSON of the half rows that are left, and the warnings.
    /// `half_rows` are those from before. None are left if the rows are `whole`.
    fn widen(
        &self,
        py: Python<'_>,
        rows: Option<Columns>,
        headings: Vec<String>,
        half_rows: Option<String>,
        is_whole: bool,
    ) -> PyResult<(TextColumns, String, Vec<String>)> {
        let filter = Arc::clone(&self.filter);
        Worker::default().run(py, move |_| {
            let frame = rows.map(|rows| table::frame(ROWS_NAME, rows)).transpose()?;
            let earlier =
                half_rows.map(|text| serde_json::from_str(&text)).transpose().map_err(bad_input)?;
            let keep = if is_whole { Keep::Never } else { Keep::Always };
            let wide = rows::widen(&filter, (frame, &headings), earlier.unwrap_or_default(), keep);
            let Wide { columns, half_rows, warnings } = wide.map_err(bad_input)?;
            Ok((columns, serde_json::to_string(&half_rows).map_err(bad_input)?, warnings))
        })
    }
}

/// The texts of each column, under its heading.
type TextColumns = Vec<(String, Vec<String>)>;

/// The headings of the learner, the weight and what a row stands for, when they are added to rows with these.
#[pyfunction]
pub(crate) fn added_headings(headings: Vec<String>) -> [String; 3] {
    let [learner, weight] = Received::added_headings(&headings);
    [learner, weight, Received::stands_for_heading(&headings)]
}

/// Those of these headings that sent rows may have gained.
#[pyfunction]
pub(crate) fn added_among(headings: Vec<String>) -> Vec<String> {
    headings.into_iter().filter(|heading| Received::is_added(heading)).collect()
}
