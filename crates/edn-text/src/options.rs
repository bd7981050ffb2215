//! What a reader knows of a table before it has seen it.

use crate::headings::is_same_heading;
use crate::long::Long;

/// What is stated about a table. The rest of its dialect is guessed.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The sheet of a workbook; by default the first that is not hidden.
    pub sheet: Option<String>,
    /// The line of the headings, from 1.
    pub header: Option<usize>,
    /// Headings that the table must have. The line that holds them is its header, whatever stands
    /// above it, and only the columns that are used have a say in the decimal mark.
    pub columns: Vec<String>,
    /// Further headings that are used if the table has them.
    pub optional_columns: Vec<String>,
    /// If the table has these two columns it is long, and the others may be among its names.
    pub long: Option<Long>,
    /// The decimal mark, `.` or `,`, wherever the cells themselves leave it in doubt.
    pub decimal_mark: Option<char>,
}

impl ReadOptions {
    /// The sets of headings, any one of which marks the header.
    pub(crate) fn headers(&self) -> Vec<Vec<String>> {
        let long = self.long.iter().map(|long| long.headings().map(String::from).into());
        long.chain([self.columns.clone()]).filter(|set| !set.is_empty()).collect()
    }

    /// Whether the column under a heading is used. If none were named, all are.
    pub(crate) fn uses(&self, heading: &str) -> bool {
        let mut named = self
            .columns
            .iter()
            .chain(&self.optional_columns)
            .map(String::as_str)
            .chain(self.long.iter().flat_map(Long::headings));
        self.columns.is_empty() || named.any(|name| is_same_heading(name, heading))
    }
}
