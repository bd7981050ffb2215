//! Reading a row for all of a log's models at once. A model goes by its place, and the log's own is the first.

use super::alarms::{AlarmReader, Findings};
use super::schema::{Example, Reading, RowReader, Schema};
use crate::cells::Cells;
use crate::error::Error;
use crate::small_set::SmallSet;

/// What each model learns from one row. A stream's rows are read one at a time, and a backtest keeps all of its own.
pub(crate) trait Examples {
    /// There is none if the row lacks a cell that this model needs.
    fn of(&self, model: usize) -> Option<Example<'_>>;
}

#[derive(Debug)]
pub(crate) struct JointReader<'a> {
    readers: Vec<RowReader<'a>>,
    alarms: AlarmReader<'a>,
    /// The models that could use the last row.
    served: SmallSet,
}

/// What one row turns out to be. Its reader has its [`Examples`] until the next.
#[derive(Debug, Default)]
pub(crate) struct JointReading<'a> {
    /// The models that have all their cells in it.
    pub(crate) serves: SmallSet,
    /// Those of them in which a factor has a level that the log lacks.
    pub(crate) unknown_levels: SmallSet,
    /// The heading of the first cell that any other misses.
    pub(crate) lacks: Option<&'a str>,
    pub(crate) time: Option<f64>,
    pub(crate) findings: Findings,
    /// The first cell that any model or condition could not read. The others have gone without it.
    pub(crate) fault: Option<Error>,
}

impl JointReading<'_> {
    /// Its fault, if that leaves the row of no use: none of these `models` can use it, and no alarm's condition holds.
    pub(crate) fn refusal(&self, models: SmallSet) -> Option<Error> {
        let is_of_use = || self.serves.meets(models) || self.findings.has_any_true();
        self.fault.as_ref().filter(|_| !is_of_use()).cloned()
    }
}

impl<'a> JointReader<'a> {
    /// A reader for the rows under these `headings`, by the `schemas` of one or more models.
    pub(crate) fn new(
        schemas: impl Iterator<Item = &'a Schema>,
        headings: Option<&[String]>,
    ) -> Result<Self, Error> {
        let schemas = Vec::from_iter(schemas);
        let readers =
            schemas.iter().map(|schema| schema.reader(headings)).collect::<Result<_, _>>()?;
        Ok(Self {
            readers,
            alarms: AlarmReader::new(schemas[0], headings)?,
            served: SmallSet::EMPTY,
        })
    }

    pub(crate) fn has_time(&self) -> bool {
        self.readers[0].has_time()
    }

    /// A row's time, if it has one that can be read.
    pub(crate) fn time(&self, cells: &impl Cells) -> Option<f64> {
        self.readers[0].time(cells).ok().flatten()
    }

    /// Reads a row and, if it `needs_time`, its time. A bad time is a fault only if some model could use the row.
    pub(crate) fn read(&mut self, cells: &impl Cells, needs_time: bool) -> JointReading<'a> {
        let (findings, fault) = self.alarms.read(cells);
        let mut reading = JointReading { findings, fault, ..JointReading::default() };
        for (model, reader) in self.readers.iter_mut().enumerate() {
            match reader.read(cells, needs_time) {
                Ok(Reading::Complete { time, has_unknown_level, .. }) => {
                    reading.serves.insert(model);
                    reading.time = time;
                    if has_unknown_level {
                        reading.unknown_levels.insert(model);
                    }
                }
                Ok(Reading::Incomplete { heading }) => {
                    reading.lacks = reading.lacks.or(Some(heading))
                }
                Err(fault) => reading.fault = reading.fault.or(Some(fault)),
            }
        }
        if needs_time && reading.serves.is_empty() {
            reading.time = self.time(cells);
        }
        self.served = reading.serves;
        reading
    }
}

impl Examples for JointReader<'_> {
    fn of(&self, model: usize) -> Option<Example<'_>> {
        self.served.contains(model).then(|| self.readers[model].last_example())
    }
}
