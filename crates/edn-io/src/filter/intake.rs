//! A job's records, as they are counted, warned of and handed to whatever chooses among them.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use edn_data::{Filter, FilterRun};
use edn_text::{BoundRecord, Header, Records, Step, find_heading};

use super::feed::Feed;
use crate::error::Error;
use crate::rows::in_rows;

/// So many skipped rows get a warning each. The rest are only counted.
const WARNED_ROWS: usize = 5;

pub(super) struct Intake<'a> {
    pub(super) records: Records<'a>,
    pub(super) counts: Counts<'a>,
    early: EarlyRows,
    /// If it is a sensor's: the column of stations, and the only one whose rows it takes.
    own_station: Option<(usize, String)>,
}

/// Apart from the records, so that it can be changed while one of them is lent.
pub(super) struct Counts<'a> {
    pub(super) feed: Feed<'a>,
    pub(super) warn: Box<dyn FnMut(&str) + 'a>,
    /// The rows of data so far, faulty or not.
    pub(super) rows_met: u64,
    pub(super) rows_of_other_stations: usize,
    skipped_rows: usize,
}

/// What an intake hands its rows to.
pub(super) trait Taker {
    /// Shows it the wall clock, in seconds since 1970.
    fn tick(&mut self, seconds: f64);

    /// Takes a row, and says whether it could be used.
    fn take(&mut self, row: &BoundRecord, counts: &mut Counts) -> Result<bool, edn_data::Error>;

    fn count_unreadable(&mut self);
}

/// How far an intake has got with its header.
pub(super) enum Opening<'a> {
    Started(Box<FilterRun<'a>>, Arc<Header>),
    Waiting,
    /// The rows have ended, or the run was stopped, before any came.
    Ended,
}

/// The rows that came before any had all the model's columns.
#[derive(Default)]
struct EarlyRows {
    unreadable: usize,
    /// By the heading of the first cell that each lacks.
    incomplete: BTreeMap<String, usize>,
}

impl Counts<'_> {
    /// Counts a step that is a row, and says whether an earlier run has had it.
    fn passes_over(&mut self, step: &Step) -> bool {
        let is_a_row = !matches!(step, Step::Waiting | Step::End);
        self.rows_met += u64::from(is_a_row);
        is_a_row && self.rows_met <= self.feed.rows_to_pass_over
    }

    fn warn_of_skipped(&mut self, file: &Path, fault: impl Display) {
        self.skipped_rows += 1;
        if self.skipped_rows <= WARNED_ROWS {
            let more =
                if self.skipped_rows == WARNED_ROWS { " (any more are only counted)" } else { "" };
            (self.warn)(&format!("{}: skipped a row: {fault}{more}", file.display()));
        }
    }
}

impl<'a> Intake<'a> {
    pub(super) fn new(
        records: Records<'a>,
        feed: Feed<'a>,
        warn: Box<dyn FnMut(&str) + 'a>,
    ) -> Self {
        let counts = Counts { feed, warn, rows_met: 0, rows_of_other_stations: 0, skipped_rows: 0 };
        Self { records, counts, early: EarlyRows::default(), own_station: None }
    }

    /// Reads until the header has come or it has to wait, and starts a `filter` on the rows under that header.
    pub(super) fn open<'f>(&mut self, filter: &'f Filter, seed: u64) -> Result<Opening<'f>, Error> {
        let needed = self.records.options().columns.clone();
        loop {
            let header = self.records.header().map_err(in_rows)?;
            self.pass_on_warnings();
            if let Some(header) = header {
                let station = self.counts.feed.table.station.as_deref();
                let run = filter.start_on((&self.records, &header), station, seed);
                let mut run = run.map_err(|error| self.fault(error))?;
                std::mem::take(&mut self.early).count_in(&mut run);
                return Ok(Opening::Started(Box::new(run), header));
            }
            match self.records.step().map_err(in_rows)? {
                step if self.counts.passes_over(&step) => {}
                Step::Record(row) => {
                    let absent =
                        (0..needed.len()).find(|&column| row.text(column).is_empty()).unwrap_or(0);
                    *self.early.incomplete.entry(needed[absent].clone()).or_default() += 1;
                    self.records.note_unused();
                }
                Step::Unreadable(fault) => {
                    self.counts.warn_of_skipped(&fault.file, &fault.error);
                    self.early.unreadable += 1;
                }
                Step::PassedOver => {}
                Step::Waiting => return Ok(Opening::Waiting),
                Step::End => return self.end_without_header(),
            }
        }
    }

    /// Rows that have all lacked a column are an error, unless more may follow.
    fn end_without_header<'f>(&self) -> Result<Opening<'f>, Error> {
        let is_final = !self.counts.feed.is_stopped() && !self.counts.feed.may_grow;
        match self.early.incomplete.keys().next().filter(|_| is_final).cloned() {
            Some(name) => Err(self.fault(edn_data::Error::NoColumn {
                name,
                hint: "correct the model, or `where`".into(),
            })),
            None => Ok(Opening::Ended),
        }
    }

    /// Has it pass over the rows that name another station than the stated one, as a sensor does.
    pub(super) fn keep_to_own_station(&mut self, filter: &Filter, header: &Header) {
        let stations = find_heading(&self.records.columns_under(header), &filter.shape().node);
        self.own_station = stations.zip(self.counts.feed.table.station.clone());
    }

    /// Hands rows to a `taker` until it has to wait, and says whether more may come.
    pub(super) fn hand_rows_to(&mut self, taker: &mut impl Taker) -> Result<bool, Error> {
        let Self { records, counts, own_station, .. } = self;
        let mut has_waited = true;
        loop {
            let step = records.step().map_err(in_rows)?;
            if std::mem::take(&mut has_waited) {
                taker.tick(SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64());
            }
            match step {
                step if counts.passes_over(&step) => {}
                Step::Record(row)
                    if own_station.as_ref().is_some_and(|(at, own)| row.text(*at) != own) =>
                {
                    counts.rows_of_other_stations += 1;
                }
                Step::Record(row) => match taker.take(&row, counts) {
                    Ok(true) => {}
                    Ok(false) => records.note_unused(),
                    Err(fault) if counts.feed.table.skips_bad_rows => {
                        counts.warn_of_skipped(row.record().path(), fault);
                        records.note_unused();
                    }
                    Err(fault) => return Err(Error::invalid(row.record().path(), fault)),
                },
                Step::Unreadable(fault) => {
                    counts.warn_of_skipped(&fault.file, &fault.error);
                    taker.count_unreadable();
                }
                Step::PassedOver => {}
                Step::Waiting => return Ok(true),
                Step::End => return Ok(false),
            }
        }
    }

    pub(super) fn pass_on_warnings(&mut self) {
        self.records.take_warnings().iter().for_each(|warning| (self.counts.warn)(warning));
    }

    /// The rows that it has passed over, since an earlier run had read them.
    pub(super) fn rows_read_before(&self) -> u64 {
        self.records.rows_read_before()
            + self.counts.rows_met.min(self.counts.feed.rows_to_pass_over)
    }

    /// An error in its rows as a whole.
    pub(super) fn fault(&self, cause: impl Display) -> Error {
        Error::invalid(&self.counts.feed.name, cause)
    }
}

impl EarlyRows {
    fn count_in(self, run: &mut FilterRun) {
        (0..self.unreadable).for_each(|_| run.count_unreadable());
        for (heading, rows) in self.incomplete {
            (0..rows).for_each(|_| run.count_incomplete(&heading));
        }
    }
}
