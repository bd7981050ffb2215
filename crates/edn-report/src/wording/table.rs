//! Tables of text.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// Rows of text under headings. It displays as aligned columns, or goes in a
/// [`Section`](crate::Section).
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Table {
    columns: Vec<Column>,
    rows: Vec<Vec<String>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Column {
    pub(crate) heading: String,
    pub(crate) is_numeric: bool,
}

impl Table {
    /// A heading that starts with `>` marks a column of numbers, which is set to the right.
    pub fn new<const N: usize>(
        headings: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        let column = |heading: &str| Column {
            heading: heading.strip_prefix('>').unwrap_or(heading).into(),
            is_numeric: heading.starts_with('>'),
        };
        Self {
            columns: headings.map(column).into(),
            rows: rows.into_iter().map(Vec::from).collect(),
        }
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub(crate) fn columns(&self) -> &[Column] {
        &self.columns
    }

    pub(crate) fn rows(&self) -> &[Vec<String>] {
        &self.rows
    }

    pub(crate) fn drop_last_columns(&mut self, count: usize) {
        let kept = self.columns.len() - count;
        self.columns.truncate(kept);
        for row in &mut self.rows {
            row.truncate(kept);
        }
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let headings = Vec::from_iter(self.columns.iter().map(|column| column.heading.clone()));
        let lines = || [&headings].into_iter().chain(&self.rows);
        let widest = |column: usize| lines().map(|cells| cells[column].width()).max().unwrap_or(0);
        let widths = Vec::from_iter((0..self.columns.len()).map(widest));

        for cells in lines() {
            let mut line = String::new();
            for ((cell, column), width) in cells.iter().zip(&self.columns).zip(&widths) {
                let padding = " ".repeat(width - cell.width());
                if column.is_numeric {
                    line.extend(["  ", &padding, cell]);
                } else {
                    line.extend(["  ", cell, &padding]);
                }
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_past_wide_characters() {
        let rows = [["東京", "1"], ["Rio", "250"]].map(|row| row.map(String::from));
        let shown = Table::new(["At", ">N"], rows).to_string();
        assert_eq!(shown, "  At      N\n  東京    1\n  Rio   250\n");
    }
}
