//! A sampler that lasts from one chunk of rows to the next. Python keeps the rows, and this their places.

use edn_data::{Driver, FilterRun, Sampler, SamplerSettings, Sent};
use edn_report::wording;
use edn_task::Failure;
use edn_text::Frame;
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::{bad_input, exception};
use crate::filter::Filter;
use crate::rows::{self, Deliveries, in_rows, omissions};
use crate::table::{self, Columns, ROWS_NAME};

/// The newest format of a stream's state.
const FORMAT: u32 = 1;

#[pyclass(module = "ednet._native")]
#[derive(Serialize, Deserialize)]
pub(crate) struct Stream {
    format: u32,
    node: Option<String>,
    seed: u64,
    burst: usize,
    wall_clock: bool,
    /// It is made for the first rows, and comes with the columns that a run reads of the last.
    sampler: Option<(Sampler<u64>, Vec<String>)>,
    /// The rows that have been pushed. Without it, they are those that the sampler has been offered.
    #[serde(default)]
    pushed: Option<u64>,
}

#[pymethods]
impl Stream {
    #[new]
    fn new(
        node: Option<String>,
        seed: u64,
        burst: Option<usize>,
        wall_clock: bool,
    ) -> PyResult<Self> {
        let (burst, most) =
            (burst.unwrap_or(SamplerSettings::default().burst), SamplerSettings::MAX_BURST);
        if !(1..=most).contains(&burst) {
            return Err(exception(Failure::setting("burst", format!("must be from 1 to {most}"))));
        }
        Ok(Self { format: FORMAT, node, seed, burst, wall_clock, sampler: None, pushed: None })
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        let stream: Self =
            serde_json::from_str(text).map_err(|error| exception(bad_input(error)))?;
        if stream.format > FORMAT {
            return Err(exception(bad_input("this stream is from a newer ednet; upgrade")));
        }
        Ok(stream)
    }

    fn to_json(&self) -> PyResult<String> {
        serde_json::to_string(self).map_err(|error| exception(bad_input(error)))
    }

    /// The rows whose slots end with these, and any warnings. If they are `whole`, no more will come. After
    /// a fault, the stream is as it was.
    fn push(
        &mut self,
        py: Python<'_>,
        filter: &Filter,
        rows: Columns,
        is_whole: bool,
    ) -> PyResult<(Deliveries, Vec<String>)> {
        py.detach(|| self.take(&filter.filter, &table::frame(ROWS_NAME, rows)?, is_whole))
            .map_err(exception)
    }

    /// The rows whose slots have ended by the wall clock and, if the stream `is_over`, those that its open
    /// slots have earned.
    fn settle(&mut self, filter: &Filter, is_over: bool) -> PyResult<Deliveries> {
        let Some((_, columns)) = &self.sampler else { return Ok(Deliveries::default()) };
        let filter = &filter.filter;
        // No row is read, so any station will do.
        let run = filter.start(columns, filter.stations().next(), self.seed);
        let run = run.map_err(|error| exception(in_rows(error)))?;
        let Some((sampler, columns)) = self.sampler.take() else {
            return Ok(Deliveries::default());
        };
        let mut driver = Driver::resume(run, sampler);
        driver.tick(now());
        if is_over {
            driver.flush();
        }
        let sent = driver.take_sent();
        self.sampler = Some((driver.finish().0, columns));
        Ok(deliveries(filter, sent))
    }

    /// The station that all its rows are from, if that was stated.
    fn node(&self) -> Option<String> {
        self.node.clone()
    }

    /// The places of the rows that may yet be sent.
    fn waiting(&self) -> Vec<u64> {
        self.sampler.iter().flat_map(|(sampler, _)| sampler.waiting_rows()).copied().collect()
    }
}

impl Stream {
    fn take(
        &mut self,
        filter: &edn_data::Filter,
        frame: &Frame,
        is_whole: bool,
    ) -> Result<(Deliveries, Vec<String>), Failure> {
        let node = self.node.clone();
        let records = || rows::records(filter, frame, node.as_deref());
        let mut rows = if is_whole { records().in_order_of_time() } else { records() };
        let mut run = rows::start(filter, &mut rows, node.as_deref(), self.seed)?;
        let columns =
            rows.header().map_err(bad_input)?.map(|it| rows.columns_under(&it)).unwrap_or_default();
        // A faulty row leaves the sampler as it was, but those before it and the clock's tick would not.
        if !is_whole && (frame.height() > 1 || self.wall_clock) {
            let needs_time = !self.wall_clock;
            rows::for_each(&mut records(), |_, row| run.check(row, needs_time))?;
        }
        let mut driver = self.driver(run)?;
        driver.tick(now());
        let first = *self.pushed.get_or_insert(driver.sampler().offered());
        let pushed = rows::for_each(&mut rows, |place, row| {
            driver.push(row, || first + place as u64).map(|_| ())
        });
        if is_whole {
            driver.flush();
        }
        let (alerts, sent) = (driver.take_alerts(), driver.take_sent());
        let (sampler, tally) = driver.finish();
        self.sampler = (pushed.is_ok() || first > 0).then_some((sampler, columns));
        let mut warnings = pushed?;
        self.pushed = Some(first + frame.height() as u64);
        warnings.extend(alerts.iter().map(ToString::to_string));
        warnings.extend(omissions(&tally));
        // A chunk is too short to show a station's rate.
        if is_whole {
            warnings.extend(wording::odd_stations(&tally));
        }
        Ok((deliveries(filter, sent), warnings))
    }

    /// Takes its sampler out, or makes one, for the rows of a `run`.
    fn driver<'a>(&mut self, run: FilterRun<'a>) -> Result<Driver<'a, u64>, Failure> {
        let mut settings = SamplerSettings::default();
        (settings.seed, settings.burst, settings.wall_clock) =
            (self.seed, self.burst, self.wall_clock);
        match self.sampler.take_if(|(sampler, _)| sampler.check(&run, settings).is_ok()) {
            Some((sampler, _)) => Ok(Driver::resume(run, sampler)),
            None if self.sampler.is_some() => {
                Err(bad_input("the rows must give their time as the first rows did"))
            }
            None => Driver::new(run, settings).map_err(in_rows),
        }
    }
}

fn now() -> f64 {
    std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64()
}

fn deliveries(filter: &edn_data::Filter, sent: Vec<Sent<u64>>) -> Deliveries {
    let mut deliveries = Deliveries::default();
    for Sent { row, station, learners, alarms, .. } in sent {
        for (learner, weight) in learners {
            deliveries.push(
                row,
                learner,
                &alarms,
                [weight, filter.stands_for(station, learner, weight), 1.0],
            );
        }
    }
    deliveries
}
