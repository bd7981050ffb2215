//! One run of a job: taking its records to the chooser, and handing the chosen rows over.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use edn_data::{Filter, Tally};
use edn_text::{BoundRecord, Records, Step, find_heading};

use super::chooser::{Chooser, Method, Verdict};
use super::intake::{Counts, EarlyRows, Intake};
use super::outlet::{Outlet, as_json};
use super::state::State;
use super::writer::RowWriter;
use crate::error::{Error, ErrorKind};
use crate::rows::in_rows;

/// While rows come and none is sent, a live run saves its state this often.
const IDLE_SAVES: Duration = Duration::from_secs(60);

/// After rows are sent it saves sooner, but no more often than this.
const BUSY_SAVES: Duration = Duration::from_millis(200);

/// Where a pass hands its rows over.
pub(super) enum Output<'a> {
    Text(&'a mut dyn Write),
    Outlet(&'a mut dyn Outlet),
}

/// A job from its header on.
pub(super) struct Pass<'a> {
    method: Method,
    chooser: Chooser<'a>,
    writer: RowWriter<'a>,
    /// The header that the sampler's rows stand under. Those for an outlet name their own cells.
    state_header: String,
    /// If it is a sensor's: the column of stations, and the only one whose rows it takes.
    own_station: Option<(usize, String)>,
    rows_of_other_stations: usize,
    saved_at: Instant,
    has_unsaved_sends: bool,
}

impl<'a> Pass<'a> {
    /// Binds the `filter` to the records, and goes on from any `state`. There is no pass if the run is stopped before
    /// their header has come.
    pub(super) fn start(
        (filter, method, state): (&'a Filter, Method, Option<State>),
        intake: &mut Intake,
        output: &Output,
    ) -> Result<Option<Self>, Error> {
        let mut early = EarlyRows::default();
        let header = intake.await_header(&mut early)?;
        let Intake { records, counts: Counts { feed, warn, .. } } = intake;
        let fault = |error| Error::invalid(&feed.name, error);
        let Some(header) = header else {
            let hint = "correct the model, or `where`".into();
            let lacking = early.lacking().filter(|_| !feed.is_stopped() && !feed.may_grow).cloned();
            return lacking
                .map_or(Ok(None), |name| Err(fault(edn_data::Error::NoColumn { name, hint })));
        };
        let stated = feed.table.station.as_deref();
        let mut run =
            filter.start_on((records, &header), stated, method.settings.seed).map_err(fault)?;
        early.count_in(&mut run);

        let is_sensor = matches!(output, Output::Outlet(_));
        let stations = find_heading(&records.columns_under(&header), &filter.shape().node);
        let own_station = stations.zip(stated.map(String::from)).filter(|_| is_sensor);
        let state_header = if is_sensor { "" } else { header.as_written() }.to_owned();
        let stored = method
            .state
            .as_ref()
            .zip(state)
            .map(|(file, state)| file.sampler_under(&state_header, state));
        let chooser = method.chooser(run, stored.transpose()?, fault)?;

        let station = feed.table.station_of(&feed.name, filter.stations());
        let mut writer = RowWriter::new(filter, (records, header), station, !feed.is_live);
        if method.lists_probabilities {
            writer.start_chances();
        } else {
            writer.renamings().for_each(|warning| warn(&warning));
            writer.start_rows();
        }
        chooser.caution(method.settings.burst).iter().for_each(|caution| warn(caution));
        Ok(Some(Self {
            method,
            chooser,
            writer,
            state_header,
            own_station,
            rows_of_other_stations: 0,
            saved_at: Instant::now(),
            has_unsaved_sends: false,
        }))
    }

    /// Takes rows until they end, or nobody reads the `output` any more.
    pub(super) fn take_all(
        &mut self,
        intake: &mut Intake,
        output: &mut Output,
    ) -> Result<(), Error> {
        let mut has_waited = true;
        loop {
            let Intake { records, counts } = &mut *intake;
            let step = records.step().map_err(in_rows)?;
            if std::mem::replace(&mut has_waited, matches!(step, Step::Waiting)) {
                self.chooser.tick();
            }
            match step {
                step if counts.passes_over(&step) => {}
                Step::Record(row) => {
                    if !self.take(&row, counts, output)? {
                        records.note_unused();
                    }
                }
                Step::Unreadable(fault) => {
                    counts.warn_of_skipped(&fault.file, &fault.error);
                    self.chooser.run().count_unreadable();
                }
                Step::PassedOver => {}
                Step::Waiting => {
                    if !self.flush(intake, output)? {
                        return Ok(());
                    }
                }
                Step::End => return Ok(()),
            }
        }
    }

    /// Takes one row, and says whether it could be used.
    fn take(
        &mut self,
        row: &BoundRecord,
        counts: &mut Counts,
        output: &Output,
    ) -> Result<bool, Error> {
        if self.own_station.as_ref().is_some_and(|(column, own)| row.text(*column) != own) {
            self.rows_of_other_stations += 1;
            return Ok(true);
        }
        let (record, writer) = (*row.record(), &mut self.writer);
        let keep = || match output {
            Output::Outlet(_) => as_json(&record),
            Output::Text(_) => writer.line_of(record, &mut counts.warn),
        };
        match self.chooser.take(row, keep) {
            Ok(Verdict::Offered { is_used: false }) => return Ok(false),
            Ok(Verdict::Offered { .. } | Verdict::Drawn([])) => {}
            Ok(Verdict::Drawn(chances)) => {
                let line = self.writer.line_of(record, &mut counts.warn);
                self.writer.drawn(&line, chances);
            }
            Ok(Verdict::Scored(chances)) => {
                self.writer.chances(counts.rows_met - counts.feed.rows_to_pass_over, chances)
            }
            Err(fault) if counts.feed.table.skips_bad_rows => {
                counts.warn_of_skipped(record.path(), fault);
                return Ok(false);
            }
            Err(fault) => return Err(Error::invalid(record.path(), fault)),
        }
        self.chooser.warn(&mut counts.warn);
        Ok(true)
    }

    /// Hands over the lines so far, and says whether anybody still reads them.
    fn flush(&mut self, intake: &mut Intake, output: &mut Output) -> Result<bool, Error> {
        intake.pass_on_warnings();
        let is_open = is_still_open(self.hand_over(output))?;
        let interval = if self.has_unsaved_sends { BUSY_SAVES } else { IDLE_SAVES };
        if intake.counts.feed.is_live && self.saved_at.elapsed() >= interval {
            self.save(&intake.records)?;
        }
        Ok(is_open)
    }

    /// Writes what is left. Unless a later run is to go on, the open slots end here.
    pub(super) fn close(&mut self, intake: &mut Intake, output: &mut Output) -> Result<(), Error> {
        intake.pass_on_warnings();
        let feed = &intake.counts.feed;
        if !self.method.keep().applies(feed.is_stopped()) {
            self.chooser.flush();
        }
        let mut written = self.hand_over(output);
        if let Output::Text(output) = output {
            written = written.and_then(|()| self.writer.finish(*output));
        }
        // A file whose rows reached nobody can be run again, from the same state.
        if !is_still_open(written)? && !feed.is_live {
            self.method.state = None;
        }
        Ok(())
    }

    pub(super) fn save(&mut self, records: &Records) -> Result<(), Error> {
        if let (Some(sampler), Some(file)) = (self.chooser.sampler(), &self.method.state) {
            file.write(&self.state_header, sampler, records.half_rows())?;
        }
        self.saved_at = Instant::now();
        self.has_unsaved_sends = false;
        Ok(())
    }

    pub(super) fn finish(self) -> Tally {
        let mut tally = self.chooser.finish();
        tally.of_other_stations = self.rows_of_other_stations;
        tally
    }

    fn hand_over(&mut self, output: &mut Output) -> io::Result<()> {
        let sent = self.chooser.take_sent();
        self.has_unsaved_sends |= !sent.is_empty();
        match output {
            Output::Outlet(outlet) => outlet.take(sent),
            Output::Text(output) => self.writer.write(sent, *output),
        }
    }
}

/// A pipe that has been closed is no error.
fn is_still_open(written: io::Result<()>) -> Result<bool, Error> {
    match written {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => {
            Err(Error::new(ErrorKind::WriteFailed, format!("the rows were cut short: {error}")))
        }
    }
}
