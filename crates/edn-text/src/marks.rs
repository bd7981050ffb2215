//! Which decimal mark each column of a table goes by.

use crate::number::DecimalMarks;
use crate::options::ReadOptions;
use crate::style::Syntax;

/// What the cells of a table have shown of its decimal marks.
///
/// A column goes by what it shows itself, or else by what the columns in use show, or else by the
/// stated mark. That also decides where both marks have shown, so one odd cell does no lasting harm.
#[derive(Debug, Clone)]
pub(crate) struct TableMarks {
    shown: Vec<DecimalMarks>,
    is_used: Vec<bool>,
    stated: Option<DecimalMarks>,
    syntax: Syntax,
    /// What each column goes by.
    settled: Vec<DecimalMarks>,
    in_table: DecimalMarks,
}

impl TableMarks {
    pub(crate) fn new(headings: &[String], syntax: Syntax, options: &ReadOptions) -> Self {
        // Where commas part the cells, a decimal comma has to show itself.
        let can_have = |&mark: &char| mark == '.' || syntax != Syntax::Delimited(Some(','));
        let mut marks = Self {
            shown: vec![DecimalMarks::default(); headings.len()],
            is_used: headings.iter().map(|heading| options.uses(heading)).collect(),
            stated: options.decimal_mark.filter(can_have).map(DecimalMarks::only),
            syntax,
            settled: Vec::new(),
            in_table: DecimalMarks::default(),
        };
        marks.settle();
        marks
    }

    /// Takes note of what one more row shows. The numbers of a keyed format are never in doubt.
    pub(crate) fn observe<'a>(&mut self, cells: impl Iterator<Item = &'a str>) {
        let mut has_news = false;
        if matches!(self.syntax, Syntax::Delimited(_)) {
            for (shown, cell) in self.shown.iter_mut().zip(cells) {
                has_news |= shown.observe(cell);
            }
        }
        if has_news {
            self.settle();
        }
    }

    pub(crate) fn of(&self, column: usize) -> DecimalMarks {
        self.settled.get(column).copied().unwrap_or(self.in_table)
    }

    pub(crate) fn has_decimal_commas(&self) -> bool {
        self.in_table.is_decimal(',')
    }

    fn settle(&mut self) {
        let union = |is_used: bool| {
            let columns = self.shown.iter().zip(&self.is_used).filter(|(_, it)| **it == is_used);
            columns.fold(DecimalMarks::default(), |all, (&shown, _)| all.union(shown))
        };
        let without_evidence = match self.syntax {
            Syntax::Keyed(_) => DecimalMarks::only('.'),
            // Semicolons are the habit of those who write `100.000` for a hundred thousand.
            Syntax::Delimited(Some(';')) => {
                self.stated.unwrap_or(union(false).or(DecimalMarks::BOTH))
            }
            Syntax::Delimited(_) => self.stated.unwrap_or_default(),
        };
        let decide = |shown: DecimalMarks, otherwise: DecimalMarks| match self.stated {
            Some(stated) if shown == DecimalMarks::BOTH => stated,
            _ => shown.or(otherwise),
        };
        let in_table = decide(union(true), without_evidence);
        self.settled = self.shown.iter().map(|&shown| decide(shown, in_table)).collect();
        self.in_table = in_table;
    }
}
