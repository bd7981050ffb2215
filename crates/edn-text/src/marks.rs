//! Which decimal mark each column of a table goes by.

use crate::cells::Cells;
use crate::headings::find_heading;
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
    /// The column of stations, whose cells are names however much they look like numbers.
    stations: Option<usize>,
    stated: Option<DecimalMarks>,
    syntax: Syntax,
    /// What each column goes by.
    settled: Vec<DecimalMarks>,
    in_table: DecimalMarks,
    has_only_points: bool,
    /// The columns that have yet to show a point. Only they can learn from a row without commas.
    pointless: Vec<usize>,
}

impl TableMarks {
    pub(crate) fn new(headings: &[String], syntax: Syntax, options: &ReadOptions) -> Self {
        // Where commas part the cells, a decimal comma has to show itself.
        let can_have = |&mark: &char| mark == '.' || syntax != Syntax::Delimited(Some(','));
        let mut marks = Self {
            shown: vec![DecimalMarks::default(); headings.len()],
            is_used: headings.iter().map(|heading| options.uses(heading)).collect(),
            stations: options.station_column.as_ref().and_then(|it| find_heading(headings, it)),
            stated: options.decimal_mark.filter(can_have).map(DecimalMarks::only),
            syntax,
            settled: Vec::new(),
            in_table: DecimalMarks::default(),
            has_only_points: true,
            pointless: Vec::new(),
        };
        marks.settle();
        marks
    }

    /// Whether a row shows a mark that its column has not. The numbers of a keyed format are never in doubt.
    #[inline]
    pub(crate) fn is_news(&self, row: &Cells) -> bool {
        let is_news = |column: usize| { self.shown[column] }.observe(row.cell(column));
        match self.syntax {
            Syntax::Keyed(_) => false,
            Syntax::Delimited(_) if row.is_plain_csv => self.pointless.iter().copied().any(is_news),
            Syntax::Delimited(_) => (0..self.shown.len()).any(is_news),
        }
    }

    /// Takes note of what one more row shows.
    pub(crate) fn observe(&mut self, row: &Cells) {
        if self.is_news(row) {
            self.shown.iter_mut().zip(row.iter()).for_each(|(shown, cell)| _ = shown.observe(cell));
            self.settle();
        }
    }

    #[inline]
    pub(crate) fn of(&self, column: usize) -> DecimalMarks {
        self.settled.get(column).copied().unwrap_or(self.in_table)
    }

    /// Whether a cell such as `3,50` is known to be a number in this column, and not a list or a name.
    pub(crate) fn holds_numbers(&self, column: usize) -> bool {
        let is_used = self.is_used.get(column) == Some(&true);
        Some(column) != self.stations && (is_used || self.has_decimal_commas())
    }

    /// Whether a point is a decimal mark in every column.
    #[inline]
    pub(crate) fn has_only_points(&self) -> bool {
        self.has_only_points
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
        self.has_only_points = self.settled.iter().all(|marks| marks.is_decimal('.'));
        self.pointless =
            (0..self.shown.len()).filter(|&column| !self.shown[column].has_point()).collect();
    }
}
