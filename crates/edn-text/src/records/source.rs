//! One input, read in the order in which it was written, and checked for the columns that are needed.

use std::sync::Arc;

use super::frame::FrameReader;
use super::input::{ByteRules, Content, Input};
use super::record::{Fault, HeldRecord, Provenance, Record};
use super::sheet::SheetReader;
use super::text::{Item, TextReader};
use super::warnings::Warnings;
use crate::error::Error;
use crate::headings::{columns_named, find_heading};
use crate::limits::{MAX_ROW_BYTES, MAX_TABLE_BYTES};
use crate::options::ReadOptions;
use crate::spelling::suggest;
use crate::stream::{Header, RowStream, StreamMode};
use crate::workbook;

/// So many rows are searched for a name that is no heading.
const SEARCHED_ROWS: usize = 1000;

pub(super) struct Source<'a> {
    pub(super) provenance: Provenance,
    pub(super) is_live: bool,
    reader: Reader<'a>,
    options: Arc<ReadOptions>,
    /// The number of the last header that was checked.
    checked_header: Option<usize>,
    /// Unless its rows name their own cells.
    first_header: Option<Arc<Header>>,
}

enum Reader<'a> {
    Text(Box<TextReader<'a>>),
    Sheet(Box<SheetReader>),
    Frame(Box<FrameReader>),
}

impl<'a> Source<'a> {
    /// Opens the input at this place among all. Unless it is live, this waits for its header.
    pub(super) fn open(
        (input, file): (&mut Input<'a>, usize),
        options: &Arc<ReadOptions>,
        rules: &ByteRules<'a>,
    ) -> Result<Self, Fault> {
        let provenance =
            Provenance { file, name: input.name.clone(), station: input.station.clone() };
        let reader =
            Reader::open(input, options, rules).map_err(|error| provenance.fault(error))?;
        let options = Arc::clone(options);
        let mut source = Self {
            provenance,
            is_live: input.is_live,
            reader,
            options,
            checked_header: None,
            first_header: None,
        };
        source.check_header()?;
        Ok(source)
    }

    /// The header of the last row or, before that, of the first.
    #[inline]
    pub(super) fn header(&self) -> Option<&Arc<Header>> {
        match &self.reader {
            Reader::Text(text) => text.stream.shared_header(),
            Reader::Sheet(sheet) => Some(&sheet.header),
            Reader::Frame(frame) => Some(&frame.header),
        }
    }

    /// Its sheet, if it is from a workbook.
    pub(super) fn sheet(&self) -> Option<&SheetReader> {
        if let Reader::Sheet(sheet) = &self.reader { Some(sheet) } else { None }
    }

    pub(super) fn struck_out_rows(&self) -> usize {
        if let Reader::Text(text) = &self.reader { text.stream.struck_out_rows() } else { 0 }
    }

    pub(super) fn advance(&mut self, warnings: &mut Warnings) -> Result<Item, Fault> {
        let is_first = self.checked_header.is_none();
        let item =
            self.reader.advance(&self.options).map_err(|error| self.provenance.fault(error))?;
        if self.check_header()?
            && let Some(warning) = self.lacking_column()
        {
            warnings.add(&self.provenance.name, warning);
        }
        if is_first && let Some(absent) = self.header().and_then(|it| self.absent_from(it)) {
            let warning = format!("no line so far has `{absent}`; waiting for one that does");
            warnings.add(&self.provenance.name, warning);
        }
        if let Reader::Text(text) = &mut self.reader {
            text.stream
                .doubts
                .drain(..)
                .for_each(|doubt| warnings.add(&self.provenance.name, doubt));
            if matches!(item, Item::End)
                && text.is_whole()
                // Then it may rightly have none but rows of other kinds.
                && self.options.conventions.chosen.is_empty()
                && text.stream.header().is_some_and(Header::is_keyed)
            {
                self.check_columns()?;
            }
        }
        Ok(item)
    }

    /// The row to which it has last advanced.
    #[inline]
    pub(super) fn record(&self) -> Option<Record<'_>> {
        let (header, provenance) = (self.header()?, &self.provenance);
        Some(match &self.reader {
            Reader::Text(text) => {
                let row = text.stream.row()?;
                Record::of_cells(header, provenance, row.cells, row.written)
            }
            Reader::Sheet(sheet) => Record::of_cells(header, provenance, &sheet.row, ""),
            Reader::Frame(frame) => Record::in_table(provenance, frame, frame.row()?),
        })
    }

    /// One of its rows that was held.
    pub(super) fn recall<'r>(&'r self, held: &'r HeldRecord) -> Option<Record<'r>> {
        match (held, &self.reader) {
            (HeldRecord::Cut(header, row), _) => {
                Some(Record::of_cells(header, &self.provenance, &row.0, &row.1))
            }
            (&HeldRecord::InTable(row), Reader::Frame(frame)) => {
                Some(Record::in_table(&self.provenance, frame, row))
            }
            _ => None,
        }
    }

    /// A warning, if a later header of a log lacks a column that the first had.
    fn lacking_column(&self) -> Option<String> {
        let (first, headings) = (self.first_header.as_ref()?.headings(), self.header()?.headings());
        let is_lacking = |name: &&String| {
            find_heading(headings, name).is_none() && find_heading(first, name).is_some()
        };
        let name = self
            .options
            .columns
            .iter()
            .find(is_lacking)
            .filter(|_| !self.options.is_long(headings))?;
        let place = self.record().map_or(String::new(), |row| format!(" over row {}", row.line()));
        Some(format!(
            "the header{place} has no column `{name}`, as the first had; if it was renamed, name it as before"
        ))
    }

    /// Checks a log's header, if it is new, and says whether it is. Only the first has to have every column, and keyed lines may
    /// bring theirs later.
    #[inline]
    fn check_header(&mut self) -> Result<bool, Fault> {
        let Some(header) =
            self.header().filter(|it| Some(it.number) != self.checked_header).cloned()
        else {
            return Ok(false);
        };
        let is_first = self.checked_header.replace(header.number).is_none();
        let is_repeated = |name: &&String| columns_named(header.headings(), name).count() > 1;
        let repeated = self.options.columns.iter().chain(self.options.keys()).find(is_repeated);
        if let Some(name) = repeated.filter(|_| self.options.is_log()) {
            return Err(self.provenance.fault(Error::RepeatedHeading { name: name.clone() }));
        }
        if is_first && !header.is_keyed() {
            self.check_columns()?;
            self.first_header = Some(header);
        }
        Ok(true)
    }

    fn absent_from(&self, header: &Header) -> Option<String> {
        self.options.absent_from(header.headings()).filter(|_| self.options.is_log()).cloned()
    }

    fn check_columns(&mut self) -> Result<(), Fault> {
        let Some(header) = self.header().cloned() else { return Ok(()) };
        let Some(name) = self.absent_from(&header) else { return Ok(()) };
        let other_sheets =
            self.sheet().map(|sheet| sheet.other_sheets.join("`, `")).unwrap_or_default();
        let hint = if !header.has_headings {
            "the table has no header, so add one, give its line as `header`, or list its `headings`"
                .into()
        } else if let Some(heading) = self.find_value(&name) {
            format!(
                "it is a value of `{heading}`; if the table has one reading to a row, give its names and values as `long`"
            )
        } else if other_sheets.is_empty() {
            suggest(&name, header.headings().iter().map(String::as_str))
        } else {
            format!("name another `sheet`, of `{other_sheets}`")
        };
        Err(self.provenance.fault(Error::NoColumn { name, hint }))
    }

    /// The heading of a column that holds this text, in the last row or those at hand after it.
    fn find_value(&mut self, text: &str) -> Option<String> {
        for _ in 0..SEARCHED_ROWS {
            if let Some(record) = self.record()
                && let Some(column) =
                    (0..record.filled()).find(|&column| record.text(column) == text)
                && let Some(heading) =
                    record.header().headings().get(column).filter(|it| *it != text)
            {
                return Some(heading.clone());
            }
            if !matches!(self.reader.advance(&self.options), Ok(Item::Row | Item::Fault(_))) {
                break;
            }
        }
        None
    }
}

impl<'a> Reader<'a> {
    fn open(
        input: &mut Input<'a>,
        options: &ReadOptions,
        rules: &ByteRules<'a>,
    ) -> Result<Self, Error> {
        if let Content::Table(table) = &input.content {
            return Ok(Self::Frame(Box::new(FrameReader::new(table.clone(), options))));
        }
        let bytes = input.open(rules)?;
        if bytes.is_workbook {
            let sheet = workbook::read(&bytes.read_all()?, options.sheet.as_deref())?;
            return Ok(Self::Sheet(Box::new(SheetReader::new(sheet, options)?)));
        }
        if options.sheet.is_some() {
            return Err(Error::SheetOfText);
        }
        let max_row_bytes = if rules.is_for_a_table { MAX_TABLE_BYTES } else { MAX_ROW_BYTES };
        let mode = StreamMode { follows_headers: true, looks_ahead: !input.is_live, max_row_bytes };
        let mut text = TextReader::new(RowStream::in_mode(options.clone(), mode), bytes);
        if !input.is_live {
            text.await_header()?;
        }
        Ok(Self::Text(Box::new(text)))
    }

    #[inline]
    fn advance(&mut self, options: &ReadOptions) -> Result<Item, Error> {
        match self {
            Self::Text(text) => text.advance(),
            Self::Sheet(sheet) => Ok(sheet.advance(options)),
            Self::Frame(frame) => Ok(frame.advance()),
        }
    }
}
