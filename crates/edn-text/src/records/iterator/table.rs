//! What a table that collects records has to ask of them.

use std::path::PathBuf;

use super::Records;
use crate::error::Error;
use crate::frame::Frame;
use crate::records::input::{Content, Input};
use crate::records::merge::Part;
use crate::records::record::Fault;
use crate::records::wide::Widener;

impl Records<'_> {
    /// Its only input, if that is a table already and no stage would change it.
    pub(crate) fn as_table(&mut self) -> Result<Option<Frame>, Fault> {
        let [Part { input: Input { content: Content::Table(table), station, .. }, .. }] =
            &self.files.parts[..]
        else {
            return Ok(None);
        };
        if !self.options.conventions.is_empty()
            || self.options.is_long(table.headings().unwrap_or_default())
        {
            return Ok(None);
        }
        let mut table = table.clone();
        if let Some((heading, station)) =
            Option::zip(self.options.station_column.as_ref(), station.as_ref())
            && table.find_column(heading).is_none()
        {
            table = table.with_constant_column(heading, station);
        }
        table.reading.files = vec![(self.name(), 0)];
        // Opening it checks its columns.
        self.files.advance().map(|_| Some(table))
    }

    pub(crate) fn limit_to_a_table(&mut self) {
        self.files.rules.is_for_a_table = true;
    }

    /// Fails if its stages have left nothing of which a table could be made.
    pub(crate) fn check_for_a_table(&self) -> Result<(), Fault> {
        if self.choice.chosen_rows == 0 && self.choice.omissions().is_some() {
            return Err(self.fault(Error::NothingChosen { choice: self.choice.describe() }));
        }
        self.wide
            .as_ref()
            .and_then(Widener::failure)
            .map_or(Ok(()), |cause| Err(self.fault(Error::Long { cause })))
    }

    pub(crate) fn names(&self) -> Vec<PathBuf> {
        self.files.parts.iter().map(|part| part.input.name.clone()).collect()
    }

    /// The rows that were struck out, and the sheets of its first input that were not read.
    pub(crate) fn passed_over(&self) -> (usize, Vec<String>) {
        let sheets = self.files.parts.first().and_then(|part| part.sheets.clone());
        (self.files.struck_out_rows, sheets.map(|(_, others)| others).unwrap_or_default())
    }

    pub(crate) fn warn(&mut self, warning: String) {
        self.files.warnings.0.push(warning);
    }
}
