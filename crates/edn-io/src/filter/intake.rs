//! A job's records, as they are counted and warned of.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use edn_data::FilterRun;
use edn_text::{Header, Records, Step};

use super::feed::Feed;
use crate::error::Error;
use crate::rows::in_rows;

/// So many skipped rows get a warning each. The rest are only counted.
const WARNED_ROWS: usize = 5;

pub(super) struct Intake<'a> {
    pub(super) records: Records<'a>,
    pub(super) counts: Counts<'a>,
}

/// Apart from the records, so that it can be changed while one of them is lent.
pub(super) struct Counts<'a> {
    pub(super) feed: Feed<'a>,
    pub(super) warn: Box<dyn FnMut(&str) + 'a>,
    /// The rows of data so far, faulty or not.
    pub(super) rows_met: u64,
    pub(super) skipped_rows: usize,
}

/// The rows that came before any had all the model's columns.
#[derive(Default)]
pub(super) struct EarlyRows {
    unreadable: usize,
    /// By the heading of the first cell that each lacks.
    incomplete: BTreeMap<String, usize>,
}

impl Counts<'_> {
    /// Counts a step that is a row, and says whether an earlier run has had it.
    pub(super) fn passes_over(&mut self, step: &Step) -> bool {
        let is_a_row = !matches!(step, Step::Waiting | Step::End);
        self.rows_met += u64::from(is_a_row);
        is_a_row && self.rows_met <= self.feed.rows_to_pass_over
    }

    pub(super) fn warn_of_skipped(&mut self, file: &Path, fault: impl Display) {
        self.skipped_rows += 1;
        if self.skipped_rows <= WARNED_ROWS {
            let more =
                if self.skipped_rows == WARNED_ROWS { " (any more are only counted)" } else { "" };
            (self.warn)(&format!("{}: skipped a row: {fault}{more}", file.display()));
        }
    }
}

impl Intake<'_> {
    pub(super) fn pass_on_warnings(&mut self) {
        self.records.take_warnings().iter().for_each(|warning| (self.counts.warn)(warning));
    }

    /// Reads until the header has come. There is none if the run is stopped before.
    pub(super) fn await_header(
        &mut self,
        early: &mut EarlyRows,
    ) -> Result<Option<Arc<Header>>, Error> {
        let needed = self.records.options().columns.clone();
        loop {
            let header = self.records.header().map_err(in_rows)?;
            self.pass_on_warnings();
            if header.is_some() {
                return Ok(header);
            }
            match self.records.step().map_err(in_rows)? {
                step if self.counts.passes_over(&step) => {}
                Step::Record(row) => {
                    let absent =
                        (0..needed.len()).find(|&column| row.text(column).is_empty()).unwrap_or(0);
                    *early.incomplete.entry(needed[absent].clone()).or_default() += 1;
                    self.records.note_unused();
                }
                Step::Unreadable(fault) => {
                    self.counts.warn_of_skipped(&fault.file, &fault.error);
                    early.unreadable += 1;
                }
                Step::End => return Ok(None),
                Step::PassedOver | Step::Waiting => {}
            }
        }
    }
}

impl EarlyRows {
    /// A column that the rows have lacked.
    pub(super) fn lacking(&self) -> Option<&String> {
        self.incomplete.keys().next()
    }

    pub(super) fn count_in(self, run: &mut FilterRun) {
        (0..self.unreadable).for_each(|_| run.count_unreadable());
        for (heading, rows) in self.incomplete {
            (0..rows).for_each(|_| run.count_incomplete(&heading));
        }
    }
}
