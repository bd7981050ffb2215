//! From a log's files to its rows.

use std::path::{Path, PathBuf};

use edn_data::{Condition, Formula, LogLayout, Received, RowShape};

use crate::error::Error;
use crate::files::Files;
use crate::rows::{RowInput, Rows, TableSettings};

/// The heading under which a model can name the stations of a log that has a file for each.
const STATION: &str = "station";

/// Otherwise they get this one, which no table has.
pub(super) const HIDDEN_STATION: &str = "edn_station";

/// A log's files, and what is stated about them.
pub(crate) struct LogFiles<'a> {
    pub(crate) files: &'a Files,
    pub(crate) paths: &'a [PathBuf],
    /// The heading of the stations. Without it, each file is of one station.
    pub(crate) node: Option<&'a str>,
    pub(crate) settings: &'a TableSettings,
    pub(crate) unit_seconds: Option<f64>,
}

impl LogFiles<'_> {
    /// The rows, with the columns of a `formula`, of the learners' `own_models` and of the `alarms`, and their layout but
    /// for its family and its rate. `named_after` gives the station of a file, where nothing else does.
    pub(crate) fn read(
        &self,
        formula: &Formula,
        own_models: &[&Formula],
        alarms: &[Condition],
        named_after: impl Fn(&Path) -> String,
    ) -> Result<(Rows, LogLayout), Error> {
        let in_models = own_models.iter().chain([&formula]).flat_map(|model| model.columns());
        let models_stations =
            in_models.chain(alarms.iter().flat_map(Condition::columns)).any(|it| it == STATION);
        let heading = self.node.unwrap_or(if models_stations { STATION } else { HIDDEN_STATION });
        let format = &self.settings.whole_format();
        let mut shape = self.settings.shaping(RowShape::new(
            formula,
            heading,
            &format.time,
            format.long.clone(),
        ));
        own_models.iter().for_each(|model| shape.add_model(model));
        alarms.iter().for_each(|condition| shape.add_alarm(condition));
        shape.options.conventions.clone_from(&format.conventions);
        shape.options.optional_columns.push(Received::stands_for_heading(&[]));
        if format.long.is_some() {
            self.learn_times(&mut shape);
        }
        let stated = &self.settings.station;
        let station_of =
            |path: &Path| stated.clone().or_else(|| self.node.is_none().then(|| named_after(path)));
        let rows = Rows::read(self.input(), &shape, station_of)?;
        let layout = LogLayout::new(formula.clone(), heading).format(format.clone());
        Ok((rows, self.unit_seconds.into_iter().fold(layout, LogLayout::unit)))
    }

    /// A long table is joined by its times, and only their whole column shows how they are spelt. So it is read once
    /// as it stands. Any fault is left for the second reading to report.
    fn learn_times(&self, shape: &mut RowShape) {
        let mut as_it_stands = shape.clone();
        (as_it_stands.options.long, as_it_stands.options.columns) = (None, shape.time.clone());
        let is_a_pipe = self.paths.iter().any(|path| path.exists() && !path.is_file());
        if !is_a_pipe && let Ok(rows) = Rows::read(self.input(), &as_it_stands, |_| None) {
            shape.learn_times(
                rows.frame().clone(),
                &self.settings.whole_format(),
                self.unit_seconds.unwrap_or(1.0),
            );
        }
    }

    fn input(&self) -> RowInput<'_> {
        RowInput::Files(self.files, self.paths)
    }
}
