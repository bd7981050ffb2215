//! What the first lines of a table show: its syntax, its headings, and where its rows begin.

use super::locate::{find_header, uncommented};
use crate::delimiter;
use crate::error::Error;
use crate::grid::Grid;
use crate::header::{Doubt, FirstRow, Origin, SAMPLE_ROWS, Top};
use crate::headings::find_heading;
use crate::keyed::Keyed;
use crate::limits::MAX_KEYS;
use crate::marks::TableMarks;
use crate::number::is_number;
use crate::options::ReadOptions;
use crate::record::Splitter;
use crate::style::{RowStyle, Syntax};

/// So many lines may pass before a stream gives up on the headings that it was told to expect.
const MAX_LINES_TO_WAIT: usize = 200;

/// The header of a [`RowStream`](crate::RowStream), and the dialect of its rows.
#[derive(Debug, Clone)]
pub struct StreamHeader {
    /// Blank, if the table has none.
    headings: Vec<String>,
    pub(crate) syntax: Syntax,
    /// The line on which it starts or, if there is none, the first row does.
    pub(super) line: usize,
    /// The records from there that are no data: the header itself, and any rows of units.
    pub(crate) records: usize,
    /// Whether it stands behind a `#`.
    pub(super) is_hidden: bool,
    /// As it stands in the text.
    pub(super) written: String,
    /// A row must reach this many cells, which is up to the last heading.
    pub(super) filled: usize,
    pub(crate) marks: TableMarks,
    pub(crate) doubt: Option<Doubt>,
}

impl StreamHeader {
    /// Finds the header in whole lines. It gives `None` if more of them could change the answer,
    /// unless these are all that it will get.
    pub(super) fn detect(
        text: &str,
        is_all: bool,
        options: &ReadOptions,
        is_lenient: bool,
    ) -> Result<Option<Self>, Error> {
        let lines: Vec<&str> = text.lines().collect();
        let mut content =
            lines.iter().filter(|line| !line.trim().is_empty() && !line.starts_with('#'));
        let is_all = is_all || content.clone().count() > MAX_LINES_TO_WAIT;
        // A stream may have been joined in the middle of a line, whose end then shows if it was JSON.
        let may_be_cut = is_lenient || content.clone().next().is_some_and(|it| it.ends_with('}'));
        let keyed =
            content.by_ref().take(1 + usize::from(may_be_cut)).find_map(|line| Keyed::of(line));
        if let (Some(format), None) = (keyed, options.header) {
            return Ok(Self::of_keys(format, &lines, is_all, options));
        }

        let named = options
            .headers()
            .iter()
            .find_map(|wanted| find_header(&lines[..lines.len().min(SAMPLE_ROWS)], wanted, is_all));
        let Some(line) = options.header.or(named.map(|found| found.line)) else {
            let may_come = !options.columns.is_empty() && !is_all;
            let delimiter = delimiter::most_consistent(text);
            return if may_come {
                Ok(None)
            } else {
                Self::of_lines(&lines, None, delimiter, is_all, options, is_lenient)
            };
        };
        let Some(&header) = lines.get(line.wrapping_sub(1)) else {
            return if is_all { Err(Error::HeaderLine { row: line }) } else { Ok(None) };
        };
        let mut lines = lines.clone();
        lines[..line - 1].fill("");
        lines[line - 1] = uncommented(header);
        let delimiter = match named.filter(|found| found.line == line && found.is_divided) {
            Some(found) => found.delimiter,
            None => delimiter::most_consistent(&lines[line - 1..].join("\n")),
        };
        let found = Self::of_lines(&lines, Some(line), delimiter, is_all, options, is_lenient)?;
        Ok(found.map(|found| Self { is_hidden: uncommented(header) != header, ..found }))
    }

    /// For delimited lines, whose header may be known to be on one `line`.
    fn of_lines(
        lines: &[&str],
        line: Option<usize>,
        delimiter: Option<char>,
        is_all: bool,
        options: &ReadOptions,
        is_lenient: bool,
    ) -> Result<Option<Self>, Error> {
        let mut splitter = Splitter::new(delimiter);
        let mut grid = Grid::new();
        for (text, number) in lines.iter().zip(1..) {
            if let Some(record) = splitter.feed(text) {
                grid.push(record)?;
            } else if is_lenient && splitter.is_in_quotes() && !grid.rows.is_empty() {
                splitter.resume_after(number);
            }
            if grid.rows.len() > SAMPLE_ROWS {
                break;
            }
        }
        let origin = Origin::Text(delimiter);
        let top =
            if line.is_some() { Top::under(&grid, 0, origin) } else { Top::detect(&grid, origin) };
        let Some(top) = top else {
            return if is_all { splitter.check_quotes().and(Err(Error::Empty)) } else { Ok(None) };
        };
        let first = grid.rows[top.titles];
        if line.is_some_and(|line| line != first.line()) {
            return Err(Error::HeaderLine { row: line.unwrap_or_default() });
        }
        let records = usize::from(top.first_row != FirstRow::Data) + top.units;
        let below = &grid.rows[top.titles + records..];

        // Lines of words with no delimiter between them may all be titles.
        let is_delimited = line.is_some() || (delimiter.is_some() && first.filled() > 1);
        let has_data = below.iter().any(|&row| is_delimited || grid.cells(row).any(is_number));
        if !is_all && (!has_data || top.awaits_rows) {
            return Ok(None);
        }
        let headings = top.headings(&grid);
        let syntax = Syntax::Delimited(delimiter);
        let mut marks = TableMarks::new(&headings, syntax, options);
        below.iter().for_each(|&row| marks.observe(grid.cells(row)));
        Ok(Some(Self {
            filled: first.filled() + usize::from(top.first_row == FirstRow::ShortHeader),
            headings,
            syntax,
            line: first.line(),
            records,
            is_hidden: false,
            written: String::new(),
            marks,
            doubt: top.doubt,
        }))
    }

    /// For lines that name their own cells. The columns are the names in the first lines.
    fn of_keys(format: Keyed, lines: &[&str], is_all: bool, options: &ReadOptions) -> Option<Self> {
        let mut headings = Vec::new();
        let fields = lines.iter().take(SAMPLE_ROWS).filter_map(|line| format.fields(line).ok());
        let mut seen = std::collections::HashSet::new();
        for (name, _) in fields.flatten() {
            if headings.len() < MAX_KEYS && seen.insert(name.clone()) {
                headings.push(name);
            }
        }
        let has_all = options.columns.iter().all(|name| find_heading(&headings, name).is_some())
            || options.long.as_ref().is_some_and(|long| long.describes(&headings));
        let syntax = Syntax::Keyed(format);
        (is_all || (has_all && !headings.is_empty())).then(|| Self {
            marks: TableMarks::new(&headings, syntax, options),
            headings,
            syntax,
            line: 1,
            records: 0,
            is_hidden: false,
            written: String::new(),
            filled: 0,
            doubt: None,
        })
    }

    pub(crate) fn has_headings(&self) -> bool {
        self.records > 0 || matches!(self.syntax, Syntax::Keyed(_))
    }

    /// The heading of each column. A column without one has `""`.
    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// The delimiter, or `None` for white space and where each row names its own cells.
    pub fn delimiter(&self) -> Option<char> {
        match self.syntax {
            Syntax::Delimited(delimiter) => delimiter,
            Syntax::Keyed(_) => None,
        }
    }

    /// The header as it was written, without a `#` before it or a line ending. It is empty where each
    /// row names its own cells.
    pub fn as_written(&self) -> &str {
        &self.written
    }

    /// Whether the rows so far have shown decimal commas, and no decimal points.
    pub fn has_decimal_commas(&self) -> bool {
        self.marks.has_decimal_commas()
    }

    /// How its rows are written.
    pub fn style(&self) -> RowStyle {
        RowStyle { syntax: self.syntax, has_decimal_commas: self.has_decimal_commas() }
    }

    /// What the table's author should be warned of.
    pub fn doubt(&self) -> Option<Doubt> {
        self.doubt
    }
}
