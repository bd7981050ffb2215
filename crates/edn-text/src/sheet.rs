use crate::Error;
use crate::number::{self, Reading};

/// Delimited text, cut into trimmed cells.
///
/// The delimiter is a tab, a semicolon, a bar, a comma or white space: the first of those that
/// most lines hold, unless a first line such as `sep=;` names it. Empty rows, comments that start
/// with `#`, and titles above the table are left out.
#[derive(Debug, Clone)]
pub struct Sheet {
    rows: Vec<Row>,
    delimiter: Option<char>,
    decimal_point: bool,
    decimal_comma: bool,
}

/// One row of a [`Sheet`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Row {
    /// The line on which the row starts, from 1.
    pub line: usize,
    /// The cells, without trailing empty ones.
    pub cells: Vec<String>,
}

impl Row {
    /// The cell in `column`, from 0; empty past the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// Whether the cell in `column` reads as a number, in either convention for the decimal mark.
    pub fn is_number(&self, column: usize) -> bool {
        number::read(self.cell(column)).is_some()
    }
}

impl Sheet {
    /// Cuts `text` into cells.
    pub fn parse(text: &str) -> Self {
        let delimiter = delimiter(text);
        let mut rows = match delimiter {
            Some(delimiter) => delimited(text, delimiter),
            None => spaced(text),
        };
        rows.retain(|row| !row.cells.is_empty());
        let is_title = |row: &&Row| row.cells.len() == 1 && !row.is_number(0);
        let titles = rows.iter().take_while(is_title).count();
        // Over a single column, the last such row is the header.
        let narrow = rows.iter().all(|row| row.cells.len() == 1);
        rows.drain(..titles.saturating_sub(usize::from(narrow)));

        let shows = |wanted| {
            rows.iter().flat_map(|row| &row.cells).filter(|cell| cell.contains(wanted)).any(|cell| {
                matches!(number::read(cell), Some(Reading::Certain { mark, .. }) if mark == Some(wanted))
            })
        };
        Self { decimal_point: shows('.'), decimal_comma: shows(','), delimiter, rows }
    }

    /// The rows, from the header if there is one.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The delimiter, or `None` for white space.
    pub fn delimiter(&self) -> Option<char> {
        self.delimiter
    }

    /// The number in `column` (from 0) of `row`.
    ///
    /// `1,234` is a decimal only where another cell, such as `0,5`, shows that the sheet has
    /// decimal commas. `1.234` is a decimal unless one does.
    ///
    /// # Errors
    /// The cell is empty, is not a finite number, or is ambiguous.
    pub fn number(&self, row: &Row, column: usize) -> Result<f64, Error> {
        let (text, row, column) = (row.cell(column), row.line, column + 1);
        match number::read(text) {
            Some(Reading::Certain { value, .. }) => Ok(value),
            Some(Reading::Either { decimal, mark: '.' }) if !self.decimal_comma => Ok(decimal),
            Some(Reading::Either { decimal, mark: ',' })
                if self.decimal_comma && !self.decimal_point =>
            {
                Ok(decimal)
            }
            Some(Reading::Either { .. }) => {
                Err(Error::Ambiguous { row, column, text: text.into() })
            }
            None if text.is_empty() => Err(Error::EmptyCell { row, column }),
            None => Err(Error::NotANumber { row, column, text: text.into() }),
        }
    }
}

fn delimiter(text: &str) -> Option<char> {
    const DELIMITERS: [char; 4] = ['\t', ';', '|', ','];
    if let Some(named) = text.strip_prefix("sep=").and_then(|rest| rest.chars().next())
        && DELIMITERS.contains(&named)
    {
        return Some(named);
    }
    let content = |line: &&str| !line.is_empty() && !line.starts_with('#');
    let lines: Vec<&str> = text.lines().map(str::trim).filter(content).take(1000).collect();
    let holds = |line: &str, mark| line.split('"').step_by(2).any(|part| part.contains(mark));
    let usual = |&mark: &char| {
        let holding = lines.iter().filter(|line| holds(line, mark)).count();
        // A short table can be half titles, so its last line has the casting vote.
        let last = lines.last().is_some_and(|line| holds(line, mark));
        2 * (holding + usize::from(last)) > lines.len()
    };
    DELIMITERS.into_iter().find(usual).or_else(|| {
        // A single column may have a title or a header with spaces in it.
        let single = lines.last().is_some_and(|line| !holds(line, ' '));
        single.then_some('\t')
    })
}

fn delimited(text: &str, delimiter: char) -> Vec<Row> {
    let is_comment = |line: &str| {
        let rest = line.trim_start().strip_prefix('#');
        rest.is_some_and(|rest| rest.starts_with([' ', '#']) || !rest.contains(delimiter))
    };
    // Comments become lone delimiters, and so do blank lines, so that records keep their line
    // numbers. The reader sees a quote only right after a delimiter, so padding goes too.
    let mut clean = String::with_capacity(text.len() + 1);
    for line in text.lines() {
        if line.trim().is_empty() || is_comment(line) || line.starts_with("sep=") {
            clean.push(delimiter);
        } else {
            for (i, part) in line.split(delimiter).enumerate() {
                clean.extend((i > 0).then_some(delimiter));
                let bare = part.trim_start();
                clean.push_str(if bare.starts_with('"') { bare } else { part });
            }
        }
        clean.push('\n');
    }
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter as u8);
    // A flexible reader of valid text in memory has no way to fail.
    let records = builder.from_reader(clean.as_bytes()).into_records().flatten();
    records
        .map(|record| {
            let mut cells: Vec<String> = record.iter().map(|cell| cell.trim().into()).collect();
            while cells.last().is_some_and(String::is_empty) {
                cells.pop();
            }
            Row { line: record.position().map_or(0, |at| at.line() as usize), cells }
        })
        .collect()
}

fn spaced(text: &str) -> Vec<Row> {
    let cells = |line: &str| {
        let mut cells = Vec::new();
        for (i, part) in line.split('"').enumerate() {
            if i % 2 == 1 {
                cells.push(part.to_owned());
                continue;
            }
            for word in part.split_whitespace() {
                if word.starts_with('#') {
                    return cells;
                }
                cells.push(word.to_owned());
            }
        }
        cells
    };
    text.lines().zip(1..).map(|(text, line)| Row { line, cells: cells(text) }).collect()
}
