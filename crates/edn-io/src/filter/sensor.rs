//! A job's rows, for a sensor that its caller drives.

use edn_data::{Filter, SamplerSettings, Tally};
use edn_node::Sensor;
use edn_text::{BoundRecord, HalfRows, Keep, Position};

use super::chooser::caution;
use super::intake::{Counts, Intake, Opening, Taker};
use crate::error::Error;

/// The rows of a [`FilterJob`](crate::FilterJob), from [`for_sensor`](crate::FilterJob::for_sensor). Those that name
/// another station than the job's are passed over.
pub struct SensorInput<'a> {
    filter: &'a Filter,
    settings: SamplerSettings,
    intake: Intake<'a>,
    keep: Keep,
    has_started: bool,
}

impl<'a> SensorInput<'a> {
    pub(super) fn new(
        filter: &'a Filter,
        settings: SamplerSettings,
        intake: Intake<'a>,
        keep: Keep,
    ) -> Self {
        Self { filter, settings, intake, keep, has_started: false }
    }

    /// Pushes rows into a `sensor` until it would have to wait for more, and says whether more may come. It starts the
    /// sensor once their header has come.
    ///
    /// # Errors
    /// Reading fails, the header does not suit the filter, the sensor's sampler is for other settings, or a row is
    /// faulty and bad rows are not to be skipped.
    pub fn push_into(&mut self, sensor: &mut Sensor<'a>) -> Result<bool, Error> {
        if !self.has_started {
            let (run, header) = match self.intake.open(self.filter, self.settings.seed)? {
                Opening::Started(run, header) => (*run, header),
                Opening::Waiting => return Ok(true),
                Opening::Ended => return Ok(false),
            };
            sensor.start(run, self.settings).map_err(|error| match error {
                edn_node::Error::OtherSampler(cause) => self.intake.fault(format!(
                    "{cause}; go on as before, or start a new sampler with `--afresh`"
                )),
                other => self.intake.fault(other),
            })?;
            self.intake.keep_to_own_station(self.filter, &header);
            let caution = sensor.sampler().and_then(|it| caution(it, self.settings.burst));
            caution.inspect(|caution| (self.intake.counts.warn)(caution));
            self.has_started = true;
        }
        let may_go_on = self.intake.hand_rows_to(sensor);
        self.intake.pass_on_warnings();
        may_go_on
    }

    /// How far the sensor has had the rows, and the readings that are held back there. Those two go with its
    /// [checkpoint](Sensor::checkpoint). There are none until it has started.
    pub fn progress(&self) -> Option<(Option<&Position>, HalfRows)> {
        self.has_started.then(|| (self.intake.records.position(), self.intake.records.half_rows()))
    }

    /// Whether the end of its rows is the end of the stream, so that the sensor is to [finish](Sensor::finish).
    pub fn ends_stream(&self) -> bool {
        !self.keep.applies(self.intake.counts.feed.is_stopped())
    }

    /// The rows that it has passed over, since an earlier run had read them.
    pub fn read_before(&self) -> u64 {
        self.intake.rows_read_before()
    }

    /// What became of the rows that it has read for a `sensor`.
    pub fn tally(&self, sensor: Sensor) -> Tally {
        let mut tally = sensor.into_tally();
        tally.of_other_stations = self.intake.counts.rows_of_other_stations;
        tally
    }
}

impl Taker for Sensor<'_> {
    fn tick(&mut self, seconds: f64) {
        self.tick(seconds);
    }

    fn take(&mut self, row: &BoundRecord, counts: &mut Counts) -> Result<bool, edn_data::Error> {
        let is_used = self.push(row)?;
        self.take_notices().iter().for_each(|notice| (counts.warn)(&notice.to_string()));
        Ok(is_used)
    }

    fn count_unreadable(&mut self) {
        self.run_mut().into_iter().for_each(|run| run.count_unreadable());
    }
}
