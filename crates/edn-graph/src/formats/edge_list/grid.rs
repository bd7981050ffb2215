//! Text cut into cells at a given delimiter.

use edn_text::{Row, Sheet};

use crate::error::Error;

/// Stands for any run of white space, as a delimiter.
pub(super) const WHITE_SPACE: char = ' ';

/// The delimiters, from the least likely to occur within a name to the most.
pub(super) const DELIMITERS: [char; 5] = ['\t', ';', '|', ',', WHITE_SPACE];

/// A row that is put after the text. A quote that is never closed swallows it.
const END_MARK: [&str; 2] = ["end of", "the text"];

pub(super) struct Grid {
    pub(super) delimiter: char,
    pub(super) rows: Vec<Row>,
    /// The line on which a quote opens that is never closed.
    pub(super) unclosed_quote: Option<usize>,
    /// Knows the text's decimal mark.
    sheet: Sheet,
}

impl Grid {
    pub(super) fn cut(text: &str, delimiter: char) -> Self {
        let mut unclosed_quote = None;
        // A sheet takes its delimiter from a first line `sep=`, which cannot name white space.
        let (separator, body) = match delimiter {
            WHITE_SPACE => {
                let mut body = String::new();
                for (line, number) in text.lines().zip(1..) {
                    match words_as_cells(line) {
                        Some(cells) => body.push_str(&cells),
                        None => unclosed_quote = unclosed_quote.or(Some(number)),
                    }
                    body.push('\n');
                }
                (';', body)
            }
            _ => (delimiter, text.to_owned()),
        };
        let [end_of, the_text] = END_MARK;
        let sheet =
            Sheet::parse(&format!("sep={separator}\n{body}\n{end_of}{separator}{the_text}"));

        let mut rows = sheet.rows().to_vec();
        for row in &mut rows {
            row.line = row.line.saturating_sub(1);
        }
        if let Some(last) = rows.pop()
            && last.cells != END_MARK
        {
            unclosed_quote = Some(last.line);
        }
        Self { delimiter, rows, unclosed_quote, sheet }
    }

    pub(super) fn number(&self, row: &Row, column: usize) -> Result<f64, Error> {
        Ok(self.sheet.number(row, column)?)
    }
}

/// A line's words and quoted phrases up to any comment, as a line of quoted cells between `;`.
/// There is none if a quote stays open.
fn words_as_cells(line: &str) -> Option<String> {
    let mut cells = Vec::new();
    let mut rest = line.trim_start();
    while !rest.is_empty() && !rest.starts_with('#') {
        let (cell, after) = match rest.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"')?,
            None => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        cells.push(format!("\"{}\"", cell.replace('"', "\"\"")));
        rest = after.trim_start();
    }
    Some(cells.join(";"))
}
