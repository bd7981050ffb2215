use crate::limits::{MAX_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROW_BYTES, MAX_TABLE_BYTES};

/// Why a text could not be read. Rows are lines of the file, and both rows and columns count from 1.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are the parts of each message")]
pub enum Error {
    /// The input is over [`MAX_BYTES`].
    #[error("the file is over the limit of {} MiB", MAX_BYTES >> 20)]
    TooLarge,
    /// The input is a workbook, an archive or other binary data.
    #[error("this is not a text file; unpack it, or save a spreadsheet as CSV")]
    Binary,
    /// The input marks an encoding and breaks it.
    #[error("the text is not valid {encoding}; save it again as UTF-8")]
    Encoding { encoding: &'static str },
    /// There is no row of numbers.
    #[error("the table has no rows of numbers")]
    Empty,
    /// A row is longer or shorter than the first.
    #[error(
        "row {row}, column {}: the row has {found} cells, and the table has {expected} columns; \
         fill or remove cells so that they agree",
        found.min(expected) + 1
    )]
    Ragged { row: usize, found: usize, expected: usize },
    /// The last row is named as a sum of the others.
    #[error("row {row} looks like a total of the others; remove it, or give it another name")]
    Total { row: usize },
    /// A cell that needs a number is blank.
    #[error("row {row}, column {column}: the cell is empty; write a number, or 0 for none")]
    EmptyCell { row: usize, column: usize },
    /// A cell that needs a number holds something else.
    #[error(
        "row {row}, column {column}: `{text}` is not a finite number; write one, or remove a column of notes"
    )]
    NotANumber { row: usize, column: usize, text: String },
    /// A mark could be the decimal point or a thousands separator.
    #[error(
        "row {row}, column {column}: `{text}` could be {} or {}; write the one you mean",
        text.replace([',', '.'], ""), text.replace(',', ".") + "0"
    )]
    Ambiguous { row: usize, column: usize, text: String },
    /// A cell starts with a quote, and does not end with one.
    #[error("row {row}: a quote opens a cell and is not closed; close it, or remove it")]
    UnclosedQuote { row: usize },
    /// A table is over [`MAX_TABLE_BYTES`].
    #[error("the table is over the limit of {} MiB", MAX_TABLE_BYTES >> 20)]
    TableTooLarge,
    /// A table has too many cells, in all or in one row.
    #[error(
        "row {row}: the table is over the limit of {MAX_CELLS} cells, or {MAX_COLUMNS} in a row"
    )]
    TooManyCells { row: usize },
    /// A workbook is damaged, encrypted, or some other kind of archive.
    #[error("this cannot be read as a workbook ({cause}); save it again as .xlsx, .ods or CSV")]
    Workbook { cause: String },
    /// A workbook would take too much memory to read.
    #[error(
        "the workbook is over the limit of {limit}; clear any stray cells far from the table, \
         or save the sheet as CSV"
    )]
    WorkbookTooLarge { limit: String },
    /// A workbook has no sheet of that name.
    #[error("there is no sheet `{name}`; the workbook has `{}`", sheets.join("`, `"))]
    UnknownSheet { name: String, sheets: Vec<String> },
    /// A sheet was asked of a file that is not a workbook.
    #[error("this is a text file, which has no sheets; name none")]
    SheetOfText,
    /// A row of a stream is over [`MAX_ROW_BYTES`].
    #[error(
        "row {row} is over the limit of {} MiB; look for a quote that is not closed, or for \
         missing line endings",
        MAX_ROW_BYTES >> 20
    )]
    RowTooLong { row: usize },
    /// A stream starts with a row of data.
    #[error("row {row} holds numbers, so the table has no header; put a row of headings above it")]
    NoHeader { row: usize },
    /// The line that was said to be the header is empty, or past the end.
    #[error("row {row} holds no headings; give the header's line, counted from 1")]
    HeaderLine { row: usize },
    /// A line of JSON Lines or of line protocol breaks that format.
    #[error("row {row} is not valid {format}: {cause}")]
    Malformed { row: usize, format: &'static str, cause: String },
    /// A `.gz` file is damaged.
    #[error("this cannot be unpacked ({cause}); pack it again")]
    Gzip { cause: String },
    /// The table is in Parquet.
    #[error(
        "Parquet is not read; load it with `pandas.read_parquet` and use the Python package, or save it as CSV"
    )]
    Parquet,
    /// A long table cannot be joined.
    #[error("as a long table, {cause}")]
    Long { cause: String },
    /// The bytes could not be had.
    #[error("cannot be read: {cause}")]
    Unreadable { cause: String },
    /// A log lacks a column that is needed.
    #[error("there is no column `{name}`; {hint}")]
    NoColumn { name: String, hint: String },
    /// A log has two columns of a name that is used.
    #[error("the column `{name}` stands more than once in the header; rename all but one")]
    RepeatedHeading { name: String },
    /// A line of a log was broken off, as by a loss of power. It costs only itself.
    #[error("row {row} was cut short")]
    Cut { row: usize },
    /// A line among a log's rows is a message, such as a logger writes when it starts. It costs only itself.
    #[error("row {row} holds words and no readings")]
    Remark { row: usize },
    /// No row of a log has the cells by which rows are chosen.
    #[error("no row has {choice}; correct `where`")]
    NothingChosen { choice: String },
    /// The work would take more memory than the process may have.
    #[error(
        "this needs {megabytes} MB more memory, which is over the limit of the machine or the \
         process; use a smaller input, or raise that limit"
    )]
    OutOfMemory { megabytes: usize },
}

impl Error {
    /// The row at fault, from 1, if the fault is in one.
    pub fn row(&self) -> Option<usize> {
        match *self {
            Self::Ragged { row, .. }
            | Self::Total { row }
            | Self::EmptyCell { row, .. }
            | Self::NotANumber { row, .. }
            | Self::Ambiguous { row, .. }
            | Self::UnclosedQuote { row }
            | Self::RowTooLong { row }
            | Self::NoHeader { row }
            | Self::Cut { row }
            | Self::Remark { row }
            | Self::Malformed { row, .. }
            | Self::TooManyCells { row } => Some(row),
            _ => None,
        }
    }
}
