//! Limits on size.

/// The largest input that [`decode`](crate::decode) takes.
pub const MAX_BYTES: usize = 128 << 20;

/// The largest input that a [`Frame`](crate::Frame) takes: room for a million rows of twenty
/// numbers, each written to full precision.
pub const MAX_TABLE_BYTES: usize = 512 << 20;

/// The longest row that a [`RowStream`](crate::RowStream) takes, with all its lines.
pub const MAX_ROW_BYTES: usize = 1 << 20;

/// The most cells in a table, not counting empty ones at the end of a row. As many fit in
/// [`MAX_BYTES`] of text, and their offsets take 256 MiB.
pub(crate) const MAX_CELLS: usize = MAX_BYTES / 2;

/// The most cells in a row: 64 times what a spreadsheet holds.
pub(crate) const MAX_COLUMNS: usize = 1 << 20;

/// The most that a workbook may unpack to, and the most text in its cells. Some five million
/// numbers take this much XML.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 256 << 20;

/// The most cells in the rows of an `.xlsx` sheet that hold anything, from column A to the last.
pub(crate) const MAX_XLSX_CELLS: u64 = 10_000_000;

/// The most cells from A1 to the last, over all sheets of an `.ods`. They are all held at once, at
/// about a hundred bytes each.
pub(crate) const MAX_ODS_CELLS: u64 = 2_000_000;

/// The most keys in a line of JSON or of line protocol, and the most names in a long table.
pub(crate) const MAX_KEYS: usize = 4096;

/// The longest key in a line of JSON, with those that it is nested in.
pub(crate) const MAX_KEY_BYTES: usize = 1024;

/// How deep the objects in a line of JSON may nest.
pub(crate) const MAX_NESTING: usize = 32;
