//! Records of any headers, put under one.

use std::path::PathBuf;
use std::sync::Arc;

use crate::error::Error;
use crate::frame::{Column, Frame, PackedColumn, Store};
use crate::headings::{find_heading, match_headings};
use crate::limits::{MAX_CELLS, MAX_COLUMNS, MAX_TABLE_BYTES};
use crate::memory::check_memory;
use crate::options::ReadOptions;
use crate::records::Record;
use crate::stream::Header;

/// The table's size is looked at once in so many cells, or bytes of text.
const CHECKED_SIZE: usize = 1 << 20;

/// What a cell takes, beside any text. A row takes as much for its line.
const CELL_BYTES: usize = size_of::<u32>();

/// About what a header that has come again takes to remember.
const SECTION_BYTES_PER_COLUMN: usize = 256;

/// The rows so far, under every heading that any of them has had.
#[derive(Debug)]
pub(super) struct FrameBuilder {
    options: ReadOptions,
    headings: Vec<String>,
    columns: Vec<PackedColumn>,
    /// Each row's line in its own file.
    lines: Vec<u32>,
    sections: Vec<Section>,
    /// The section that each file has come to.
    current: Vec<Option<usize>>,
    /// The rows from which on another section has come, each with that section.
    turns: Vec<(usize, usize)>,
    /// The cells that no file has written, and which do not count towards the limit.
    filled_cells: usize,
    /// The cells and the bytes that have come since the size was looked at.
    unchecked_size: usize,
}

/// The rows of one file that stand under one header.
#[derive(Debug)]
struct Section {
    file: usize,
    /// As it was at the last of them, when it had seen all their decimal marks.
    header: Arc<Header>,
    /// The table's column for each of its own.
    columns: Vec<usize>,
    /// Columns, each with the text for a row that leaves it empty.
    fillings: Vec<(usize, String)>,
}

impl FrameBuilder {
    pub(super) fn new(options: &ReadOptions) -> Self {
        Self {
            options: options.clone(),
            headings: Vec::new(),
            columns: Vec::new(),
            lines: Vec::new(),
            sections: Vec::new(),
            current: Vec::new(),
            turns: Vec::new(),
            filled_cells: 0,
            unchecked_size: 0,
        }
    }

    pub(super) fn push(&mut self, record: &Record) -> Result<(), Error> {
        if record.header().headings().len() > MAX_COLUMNS {
            return Err(Error::TooManyCells { row: record.line() });
        }
        let (row, section) = (self.lines.len(), self.section_of(record));
        if self.turns.last().is_none_or(|&(_, last)| last != section) {
            self.turns.push((row, section));
        }
        let Section { columns, fillings, .. } = &self.sections[section];
        for (own, &column) in columns.iter().enumerate().take(record.filled()) {
            let text = record.portable_text(own);
            self.unchecked_size += 1 + text.len();
            self.columns[column].set(row, &text);
        }
        for (column, text) in fillings {
            if self.columns[*column].len() <= row {
                self.columns[*column].set(row, text);
                self.filled_cells += 1;
            }
        }
        self.lines.push(u32::try_from(record.line()).map_err(|_| Error::TableTooLarge)?);
        // A column that was empty for long is filled up at once, so a wide table is looked at sooner.
        self.unchecked_size += self.columns.len() / CELL_BYTES;
        if self.unchecked_size >= CHECKED_SIZE { self.check_size(record.line()) } else { Ok(()) }
    }

    /// The limits keep every count within 31 bits.
    fn check_size(&mut self, line: usize) -> Result<(), Error> {
        self.unchecked_size = 0;
        let cells: usize = self.columns.iter().map(PackedColumn::len).sum();
        let text_bytes: usize = self.columns.iter().map(PackedColumn::text_bytes).sum();
        if cells - self.filled_cells > MAX_CELLS {
            return Err(Error::TooManyCells { row: line });
        }
        if text_bytes > MAX_TABLE_BYTES {
            return Err(Error::TableTooLarge);
        }
        // Each part grows by doubling.
        let cell_bytes = CELL_BYTES * (cells + self.lines.len());
        let section_bytes = self.sections.len() * self.headings.len() * SECTION_BYTES_PER_COLUMN;
        check_memory(cell_bytes + text_bytes + section_bytes + size_of_val(&self.turns[..]))
    }

    fn section_of(&mut self, record: &Record) -> usize {
        let (file, header) = (record.file(), record.shared_header());
        self.current.resize(self.current.len().max(file + 1), None);
        let is_same =
            |earlier: &Header| (earlier.number, earlier.is_made) == (header.number, header.is_made);
        let known = self.current[file].filter(|&section| is_same(&self.sections[section].header));
        if let Some(known) = known.filter(|&it| Arc::ptr_eq(&self.sections[it].header, header)) {
            return known;
        }
        let section = self.bind(record);
        match known {
            Some(known) => self.sections[known] = section,
            None => self.sections.push(section),
        }
        *self.current[file].insert(known.unwrap_or(self.sections.len() - 1))
    }

    /// Finds or adds a column for each of a record's, and for each cell that it takes for granted.
    fn bind(&mut self, record: &Record) -> Section {
        let headings = record.header().headings();
        let places = match_headings(headings, &self.headings);
        let own = headings.iter().zip(places);
        let columns = Vec::from_iter(own.map(|(it, place)| place.unwrap_or_else(|| self.add(it))));
        let stations =
            self.options.station_column.clone().filter(|it| find_heading(headings, it).is_none());
        let station = stations.zip(record.station().map(String::from));
        let mut fillings = Vec::new();
        for (heading, text) in self.options.conventions.defaults.clone().into_iter().chain(station)
        {
            let column =
                find_heading(&self.headings, &heading).unwrap_or_else(|| self.add(&heading));
            fillings.push((column, text));
        }
        Section {
            file: record.file(),
            header: Arc::clone(record.shared_header()),
            columns,
            fillings,
        }
    }

    fn add(&mut self, heading: &str) -> usize {
        self.headings.push(heading.into());
        self.columns.push(PackedColumn::new());
        self.columns.len() - 1
    }

    /// The table of these rows, which are from these `files`. A column with neither a heading nor a cell is left
    /// out, unless it `keeps_blank_columns`.
    pub(super) fn build(
        mut self,
        files: Vec<PathBuf>,
        keeps_blank_columns: bool,
    ) -> Result<Frame, Error> {
        let last_line = self.lines.last().copied().ok_or(Error::Empty)?;
        self.check_size(last_line as usize)?;
        let lines_before = self.count_lines_through(files.len())?;
        let is_used =
            |(heading, cells): (&String, &PackedColumn)| !heading.is_empty() || cells.len() > 0;
        let are_used = Vec::from_iter(self.headings.iter().zip(&self.columns).map(is_used));
        let headed = self.take_columns().into_iter().zip(self.headings).zip(are_used);
        let kept = headed
            .filter_map(|(column, is_used)| (is_used || keeps_blank_columns).then_some(column));
        let (columns, headings) = kept.unzip();

        let first = &self.sections[0].header;
        let mut frame = Frame::new(self.lines, columns, first.has_headings.then_some(headings))?;
        frame.reading.doubt = first.doubt;
        frame.reading.has_decimal_commas =
            self.sections.iter().all(|it| it.header.has_decimal_commas());
        frame.reading.files = files.into_iter().zip(lines_before).collect();
        Ok(frame)
    }

    /// The columns, each with the decimal marks of its sections.
    fn take_columns(&mut self) -> Vec<Column> {
        let places = &self.sections[0].header.places;
        let packed = std::mem::take(&mut self.columns).into_iter().enumerate();
        let column = |(at, cells)| {
            Column::new(places.get(at).map_or(at, |&it| it), Store::Packed(Arc::new(cells)))
        };
        let mut columns = Vec::from_iter(packed.map(column));
        for &(first_row, section) in &self.turns {
            let section = &self.sections[section];
            for (own, &column) in section.columns.iter().enumerate() {
                let (runs, marks) = (&mut columns[column].marks, section.header.marks.of(own));
                runs.pop_if(|(first, _)| *first == first_row);
                if runs.last().is_none_or(|&(_, last)| last != marks) {
                    runs.push((first_row, marks));
                }
            }
        }
        columns
    }

    /// Makes each file's lines follow those of the file before it, and returns how many come before each.
    fn count_lines_through(&mut self, files: usize) -> Result<Vec<usize>, Error> {
        let ends = self.turns.iter().skip(1).map(|&(row, _)| row).chain([self.lines.len()]);
        let run = |(&(start, section), end): (&(usize, usize), usize)| {
            (self.sections[section].file, start..end)
        };
        let runs = Vec::from_iter(self.turns.iter().zip(ends).map(run));
        let mut lines_before = vec![0; files + 1];
        for (file, rows) in runs.iter().cloned() {
            let last = self.lines[rows].iter().max().map_or(0, |&line| line as usize);
            lines_before[file + 1] = lines_before[file + 1].max(last);
        }
        (1..=files).for_each(|file| lines_before[file] += lines_before[file - 1]);
        u32::try_from(lines_before.pop().unwrap_or(0)).map_err(|_| Error::TableTooLarge)?;
        for (file, rows) in runs {
            self.lines[rows].iter_mut().for_each(|line| *line += lines_before[file] as u32);
        }
        Ok(lines_before)
    }
}
