//! The ways to make a frame of text, of a workbook or of cells. All collect records.

use std::path::PathBuf;
use std::sync::Arc;

use super::builder::FrameBuilder;
use crate::cells::Cells;
use crate::error::Error;
use crate::frame::{FIRST_LINE, Frame};
use crate::options::ReadOptions;
use crate::records::{Fault, Input, Provenance, Record, Records, Step, count_rows};
use crate::stream::Header;
use crate::workbook;

impl Frame {
    /// Reads delimited text, JSON Lines or line protocol.
    ///
    /// # Errors
    /// There are no rows of data, a row is ragged, a quote is not closed, or the table is too large.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::read_bytes(text.as_bytes(), &ReadOptions::default())
    }

    /// As [`parse`](Self::parse), for a text that is not needed afterwards.
    ///
    /// # Errors
    /// Those of [`parse`](Self::parse).
    pub fn from_string(text: String) -> Result<Self, Error> {
        Self::parse(&text)
    }

    /// Reads a file of up to [`MAX_TABLE_BYTES`](crate::MAX_TABLE_BYTES): a workbook, or text in any encoding that
    /// [`decode`](crate::decode) knows. Either may be packed by gzip.
    ///
    /// # Errors
    /// Those of [`parse`](Self::parse), [`from_workbook`](Self::from_workbook) and
    /// [`decode`](crate::decode), or a `sheet` is asked of text.
    pub fn from_bytes(bytes: Vec<u8>, sheet: Option<&str>) -> Result<Self, Error> {
        Self::read(bytes, &ReadOptions { sheet: sheet.map(String::from), ..ReadOptions::default() })
    }

    /// As [`from_bytes`](Self::from_bytes), for a table of which something is known.
    ///
    /// # Errors
    /// Those of [`from_bytes`](Self::from_bytes).
    pub fn read(bytes: Vec<u8>, options: &ReadOptions) -> Result<Self, Error> {
        Self::read_bytes(&bytes, options)
    }

    fn read_bytes(bytes: &[u8], options: &ReadOptions) -> Result<Self, Error> {
        let mut records = Records::new(vec![Input::bytes("", bytes)], options.clone());
        Self::collect(&mut records).map_err(|fault| fault.error)
    }

    /// The table of all these records, in the order of their files and lines. It has every column that any of
    /// them has. Its warnings are for the caller to [take](Records::take_warnings).
    ///
    /// # Errors
    /// A file cannot be read, there are no rows, or the table is too large.
    pub fn collect(records: &mut Records) -> Result<Self, Fault> {
        if let Some(table) = records.as_table()? {
            return Ok(table);
        }
        let mut builder = FrameBuilder::new(records.options());
        let mut left_out = LeftOut::default();
        records.limit_to_a_table();
        loop {
            match records.step()? {
                Step::Record(row) => {
                    builder.push(row.record()).map_err(|it| row.record().fault(it))?
                }
                Step::Unreadable(fault) => left_out.count(fault),
                Step::End => break,
                Step::PassedOver | Step::Waiting => {}
            }
        }
        left_out.warning().into_iter().for_each(|warning| records.warn(warning));
        records.check_for_a_table()?;
        let keeps_blank_columns = false;
        let frame = builder.build(records.names(), keeps_blank_columns);
        let mut frame = frame.map_err(|error| records.fault(error))?.in_order();
        (frame.reading.struck_out_rows, frame.reading.other_sheets) = records.passed_over();
        Ok(frame)
    }

    /// Whether the bytes start as a workbook does.
    pub fn is_workbook(bytes: &[u8]) -> bool {
        workbook::is_workbook(bytes)
    }

    /// Reads one sheet of an `.xlsx` or `.ods` workbook, by default the first that is not hidden.
    /// Dates become ISO 8601 text, booleans `TRUE` and `FALSE`, and errors their codes, such as
    /// `#DIV/0!`. A formula gives the value that was saved with it.
    ///
    /// A workbook may unpack to 256 MiB. An `.xlsx` sheet may have ten million cells, and a whole
    /// `.ods` two million.
    ///
    /// # Errors
    /// The workbook is damaged or too large, or the sheet is not there or has no rows of data.
    pub fn from_workbook(bytes: &[u8], sheet: Option<&str>) -> Result<Self, Error> {
        if !Self::is_workbook(bytes) {
            return Err(Error::Workbook { cause: "it is no zip archive".into() });
        }
        Self::read_bytes(
            bytes,
            &ReadOptions { sheet: sheet.map(String::from), ..ReadOptions::default() },
        )
    }

    /// A frame of these cells, with decimal points. The headings count as line 1.
    ///
    /// # Errors
    /// There are no rows, a row is not as long as the headings, or the table is too large.
    pub fn from_rows(
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Result<Self, Error> {
        Self::from_numbered_rows(headings, (FIRST_LINE..).zip(rows).map(Ok))
    }

    /// As [`from_rows`](Self::from_rows), for rows that come with their lines, and may be faults.
    ///
    /// # Errors
    /// The first such fault, or those of [`from_rows`](Self::from_rows).
    pub fn from_numbered_rows(
        headings: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Result<(usize, Vec<String>), Error>>,
    ) -> Result<Self, Error> {
        let options = ReadOptions::default();
        let trimmed = headings.iter().map(|heading| heading.as_ref().trim().into()).collect();
        let (header, provenance) =
            (Arc::new(Header::made(trimmed, &options)), Provenance::default());
        let (mut builder, mut cells) = (FrameBuilder::new(&options), Cells::default());
        for row in rows {
            let (line, texts) = row?;
            if texts.len() != headings.len() {
                let (found, expected) = (texts.len(), headings.len());
                return Err(Error::Ragged { row: line, found, expected });
            }
            cells.refill(line, texts);
            builder.push(&Record::of_cells(&header, &provenance, &cells, ""))?;
        }
        let keeps_blank_columns = true;
        builder.build(vec![PathBuf::new()], keeps_blank_columns)
    }
}

/// A warning names so many of the rows that could not be read.
const NAMED_ROWS: usize = 5;

/// The rows that could not be read, and the faults of the first few.
#[derive(Debug, Default)]
struct LeftOut {
    rows: usize,
    faults: Vec<Fault>,
}

impl LeftOut {
    fn count(&mut self, fault: Fault) {
        self.rows += 1;
        self.faults.extend((self.rows <= NAMED_ROWS).then_some(fault));
    }

    fn warning(&self) -> Option<String> {
        let rows = self.rows;
        let causes = Vec::from_iter(self.faults.iter().map(Fault::to_string)).join("; ");
        let more = if rows > NAMED_ROWS { ", of which the first are" } else { "" };
        (rows > 0).then(|| {
            format!("left out {} that could not be read{more}: {causes}", count_rows(rows))
        })
    }
}
