//! One run of a job: taking its records to the chooser, and handing the chosen rows over.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use edn_data::{Filter, Tally};
use edn_text::{BoundRecord, Records};

use super::chooser::{Chooser, Method, Verdict, caution};
use super::intake::{Counts, Intake, Opening, Taker};
use super::outlet::{Outlet, as_json};
use super::state::State;
use super::writer::RowWriter;
use crate::error::{Error, ErrorKind};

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
    is_for_outlet: bool,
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
        let (run, header) = loop {
            match intake.open(filter, method.settings.seed)? {
                Opening::Started(run, header) => break (*run, header),
                Opening::Waiting => {}
                Opening::Ended => return Ok(None),
            }
        };
        let is_for_outlet = matches!(output, Output::Outlet(_));
        if is_for_outlet {
            intake.keep_to_own_station(filter, &header);
        }
        let state_header = if is_for_outlet { "" } else { header.as_written() }.to_owned();
        let stored = method
            .state
            .as_ref()
            .zip(state)
            .map(|(file, state)| file.sampler_under(&state_header, state));
        let chooser = method.chooser(run, stored.transpose()?, |error| intake.fault(error))?;

        let Intake { records, counts: Counts { feed, warn, .. }, .. } = intake;
        let station = feed.table.station_of(&feed.name, filter.stations());
        let mut writer = RowWriter::new(filter, (records, header), station, !feed.is_live);
        if method.lists_probabilities {
            writer.start_chances();
        } else {
            writer.renamings().for_each(|warning| warn(&warning));
            writer.start_rows();
        }
        chooser.sampler().and_then(|it| caution(it, method.settings.burst)).inspect(|it| warn(it));
        Ok(Some(Self {
            method,
            chooser,
            writer,
            state_header,
            is_for_outlet,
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
        while intake.hand_rows_to(self)? && self.flush(intake, output)? {}
        Ok(())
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
        self.chooser.finish()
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

impl Taker for Pass<'_> {
    fn tick(&mut self, seconds: f64) {
        self.chooser.tick(seconds);
    }

    fn take(&mut self, row: &BoundRecord, counts: &mut Counts) -> Result<bool, edn_data::Error> {
        let (record, writer) = (*row.record(), &mut self.writer);
        let keep = || {
            if self.is_for_outlet {
                as_json(&record)
            } else {
                writer.line_of(record, &mut counts.warn)
            }
        };
        match self.chooser.take(row, keep)? {
            Verdict::Offered { is_used: false } => return Ok(false),
            Verdict::Offered { .. } | Verdict::Drawn([]) => {}
            Verdict::Drawn(chances) => {
                let line = self.writer.line_of(record, &mut counts.warn);
                self.writer.drawn(&line, chances);
            }
            Verdict::Scored(chances) => {
                self.writer.chances(counts.rows_met - counts.feed.rows_to_pass_over, chances)
            }
        }
        self.chooser.warn(&mut counts.warn);
        Ok(true)
    }

    fn count_unreadable(&mut self) {
        self.chooser.run().count_unreadable();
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
