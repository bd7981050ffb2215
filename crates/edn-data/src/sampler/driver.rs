//! The one driver of the sampler: rows go in, and the rows to send and any warnings come out.

use std::fmt;

use super::lane::Sent;
use super::settings::SamplerSettings;
use super::stream::Sampler;
use crate::cells::Cells;
use crate::error::Error;
use crate::filter::{Filter, FilterRun, Tally};
use crate::log::Examples;
use crate::pacing::Pacing;
use crate::small_set::SmallSet;

/// A [`Sampler`] at work on the rows of a [`FilterRun`]. It has no clock of its own, and does no I/O.
///
/// `edn filter`, `edn send`, the backtest and the Python package all run their samplers by it.
///
/// ```
/// use edn_data::{Driver, Filter, Formula, FrameRow, Log, LogLayout, Quota, SamplerSettings};
///
/// let reading = |i: i32| format!("roof,{},{}\n", i % 7, i % 7 + i % 3);
/// let rows = edn_text::Frame::parse(&("site,x,y\n".to_owned() + &String::from_iter((0..100).map(reading))))?;
/// let log = Log::fit(&rows, &LogLayout::new(Formula::parse("y ~ x")?, "site").rate(10.0))?;
/// let filter = Filter::new(&log, &[Quota::new("roof", "lab", 1.0)])?;
///
/// let run = filter.start(rows.headings().unwrap(), None, 0)?;
/// let mut driver = Driver::new(run, SamplerSettings::default())?;
/// for row in 0..rows.height() {
///     driver.push(&FrameRow::new(&rows, row), || row)?;
/// }
/// driver.flush();
/// assert_eq!(driver.take_sent().len(), 10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Driver<'a, R> {
    run: FilterRun<'a>,
    sampler: Sampler<R>,
    sent: Vec<Sent<R>>,
    alerts: Vec<ClockAlert>,
    /// The stations whose clocks have been said to repeat.
    repeating: Vec<usize>,
    held_alarms: Vec<HeldAlarm>,
    /// For each station, how many alarms have to be held back for the next warning.
    next_warnings: Vec<usize>,
}

/// A station is warned of at its first held alarm, and again each time that there are this many times as many.
const WARNING_STEP: usize = 10;

/// An alarm that the cap has held back. It displays as a warning.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeldAlarm {
    /// The station's name.
    pub station: String,
    /// The row at which it showed, as an editor or a spreadsheet counts.
    pub line: usize,
    /// How many of the station's have been held back in this run.
    pub count: usize,
}

impl fmt::Display for HeldAlarm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { station, line, count } = self;
        write!(f, "near row {line}, the cap held back an alarm from `{station}` ({count} so far)")
    }
}

/// A station whose clock keeps it from sending. It displays as a warning.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClockAlert {
    /// The station's name.
    pub station: String,
    /// The row at which it showed, as an editor or a spreadsheet counts.
    pub line: usize,
    /// Whether the clock stands still. Otherwise it goes over time that has come before.
    pub is_stuck: bool,
}

impl fmt::Display for ClockAlert {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let station = &self.station;
        match self.is_stuck {
            true => write!(
                f,
                "the clock of `{station}` stands still, and it sends nothing until that moves; set it, or use the \
                 wall clock"
            ),
            false => write!(
                f,
                "the times of `{station}` have come before, and it sends nothing until they are new; if its clock \
                 was set back, use the wall clock, and if these are a second instrument's rows, sort them by time"
            ),
        }
    }
}

impl<'a, R: Clone> Driver<'a, R> {
    /// The driver of a new sampler.
    ///
    /// # Errors
    /// Those of [`Sampler::new`].
    pub fn new(run: FilterRun<'a>, settings: SamplerSettings) -> Result<Self, Error> {
        let sampler = Sampler::new(&run, settings)?;
        Ok(Self::resume(run, sampler))
    }

    /// The driver of a sampler that has run before, and has been [checked](Sampler::check) against this `run`.
    pub fn resume(run: FilterRun<'a>, sampler: Sampler<R>) -> Self {
        let next_warnings = vec![1; run.filter().stations().len()];
        let (sent, alerts, repeating, held_alarms) = Default::default();
        Self { run, sampler, sent, alerts, repeating, held_alarms, next_warnings }
    }

    /// The driver of a new sampler, for rows that have been read already. Their times count if it `is_timed`.
    pub(crate) fn of_examples(
        filter: &'a Filter,
        is_timed: bool,
        seed: u64,
    ) -> Result<Self, Error> {
        let shape = filter.shape();
        let time = shape.time.into_iter().filter(|_| is_timed);
        let mut headings =
            Vec::from_iter(shape.options.columns.into_iter().chain([shape.node]).chain(time));
        headings.sort();
        headings.dedup();
        Self::new(
            filter.start(&headings, None, seed)?,
            SamplerSettings { seed, ..SamplerSettings::default() },
        )
    }

    /// Takes the next row, and says whether it could be used. `keep` is called only if the row may be sent.
    ///
    /// # Errors
    /// A cell that is used is neither missing nor of its kind. The driver may go on.
    pub fn push(&mut self, cells: &impl Cells, keep: impl FnOnce() -> R) -> Result<bool, Error> {
        let already_sent = self.sent.len();
        let taken = self.sampler.offer_into(&mut self.run, cells, keep, &mut self.sent)?;
        self.sent[already_sent..].iter().for_each(|row| row.count_in(&mut self.run));
        let Some(station) = taken else { return Ok(false) };

        let is_stuck = self.run.take_stuck_clock().is_some();
        let repeats = self.sampler.starts_to_repeat(station) && !self.repeating.contains(&station);
        self.repeating.extend(repeats.then_some(station));
        if is_stuck || repeats {
            let station = self.run.filter().rules().stations[station].name.clone();
            self.alerts.push(ClockAlert { station, line: cells.line(), is_stuck });
        }
        let count = self.run.tally_of(station).alarms_held_back;
        if count >= self.next_warnings[station] {
            self.next_warnings[station] = WARNING_STEP * count;
            let station = self.run.tally_of(station).name.clone();
            self.held_alarms.push(HeldAlarm { station, line: cells.line(), count });
        }
        Ok(true)
    }

    /// The same for a row that has been read already, at this `place` among the rows.
    pub(crate) fn push_example(
        &mut self,
        (station, time): (usize, f64),
        (examples, alarms): (&impl Examples, SmallSet),
        (place, row): (u64, R),
    ) {
        let stamp = (self.sampler.pacing() == Pacing::Timestamps).then_some(time);
        self.sampler.take(station, stamp, (examples, alarms), (place, || row), &mut self.sent);
        self.sampler.update_tally(&mut self.run, station, alarms);
    }

    /// Sets the wall clock, in seconds since 1970. Call it before rows are pushed, and now and then while none come.
    pub fn tick(&mut self, seconds: f64) {
        self.sent.extend(self.sampler.tick(&mut self.run, seconds));
    }

    /// Ends the stream: sends each open slot's row, by the chance that the slot has earned so far.
    pub fn flush(&mut self) {
        self.sent.extend(self.sampler.flush(&mut self.run));
    }

    /// Says that what a station's quota has sent took so many more `slots` than it had rows, or fewer if that is
    /// negative. Its next slot ends that much later. So its slots follow what its rows really cost.
    ///
    /// # Panics
    /// There is no such station or quota.
    pub fn charge(&mut self, station: usize, quota: usize, slots: f64) {
        self.sampler.charge((station, quota), slots);
        self.run.tally_of(station).charged_slots += slots;
    }

    /// The rows whose slots have ended since the last call.
    pub fn take_sent(&mut self) -> Vec<Sent<R>> {
        std::mem::take(&mut self.sent)
    }

    /// The warnings since the last call.
    pub fn take_alerts(&mut self) -> Vec<ClockAlert> {
        std::mem::take(&mut self.alerts)
    }

    /// The warnings of alarms that the cap has held back, since the last call. A station's first has one, and so do its
    /// tenth, its hundredth, and so on.
    pub fn take_held_alarms(&mut self) -> Vec<HeldAlarm> {
        std::mem::take(&mut self.held_alarms)
    }

    /// The sampler, which is all that a later driver needs.
    pub fn sampler(&self) -> &Sampler<R> {
        &self.sampler
    }

    /// The run, in which rows that never reach the sampler can be counted.
    pub fn run_mut(&mut self) -> &mut FilterRun<'a> {
        &mut self.run
    }

    /// Gives the sampler back, with what became of the rows.
    pub fn finish(self) -> (Sampler<R>, Tally) {
        (self.sampler, self.run.finish())
    }
}
