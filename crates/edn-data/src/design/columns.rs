//! The numbers in the columns that a formula names.

use edn_text::Frame;

use crate::cells::{Cells, find_columns, rows, why_no_number, yes_or_no};
use crate::error::Error;
use crate::formula::{Definition, Formula, Operands, Variable};
use crate::time::Clock;

/// The columns of one side of a formula, found in a table.
#[derive(Debug)]
pub(super) struct Columns<'a> {
    pub(super) names: &'a [String],
    /// The place of each in the table.
    pub(super) places: Vec<usize>,
    /// Those that are read as numbers.
    numeric: Vec<usize>,
    /// The current row's number in each.
    pub(super) numbers: Vec<f64>,
    /// If the formula asks for an hour or a day: the clock, and the places of its columns.
    clock: Option<(&'a Clock, Vec<usize>)>,
    /// The current row's time.
    seconds: f64,
}

/// A complete row, once its numbers are read.
struct ReadRow<'a, C> {
    columns: &'a Columns<'a>,
    cells: &'a C,
}

impl<C: Cells> Operands for ReadRow<'_, C> {
    fn number(&self, column: usize) -> f64 {
        self.columns.numbers[column]
    }

    fn text(&self, column: usize) -> Option<&str> {
        Some(self.cells.text(self.columns.places[column]))
    }

    fn seconds(&self) -> f64 {
        self.columns.seconds
    }
}

impl<'a> Columns<'a> {
    pub(super) fn find<'v>(
        names: &'a [String],
        numeric_variables: impl Iterator<Item = &'v Variable>,
        clock: Option<&'a Clock>,
        headings: Option<&[String]>,
    ) -> Result<Self, Error> {
        let mut numeric: Vec<usize> =
            numeric_variables.flat_map(Variable::numeric_columns).collect();
        numeric.sort_unstable();
        numeric.dedup();
        Ok(Self {
            names,
            places: find_columns(headings, names)?,
            numeric,
            numbers: vec![0.0; names.len()],
            clock: clock.zip(clock.map(|clock| clock.find(headings)).transpose()?),
            seconds: f64::NAN,
        })
    }

    pub(super) fn read_numbers(&mut self, cells: &impl Cells) -> Result<(), Error> {
        for &column in &self.numeric {
            self.numbers[column] = match cells.number(self.places[column]) {
                Some(number) if number.is_finite() => number,
                _ => self.read_answer(cells, column)?,
            };
        }
        if let Some((clock, places)) = &self.clock {
            self.seconds = clock.read_seconds(cells, places)?;
        }
        Ok(())
    }

    /// 1 or 0, for a cell that holds no number and says yes or no.
    #[cold]
    fn read_answer(&self, cells: &impl Cells, column: usize) -> Result<f64, Error> {
        let text = cells.text(self.places[column]);
        yes_or_no(text).map(f64::from).ok_or_else(|| self.error(cells, column, why_no_number(text)))
    }

    /// The value of a numeric variable, once the row's numbers are read.
    pub(super) fn value(&self, variable: &Variable, cells: &impl Cells) -> Result<f64, Error> {
        let value = match &variable.definition {
            Definition::Column(column) | Definition::Factor(column) => self.numbers[*column],
            Definition::Categories(expression)
            | Definition::Arithmetic(expression)
            | Definition::Basis(expression, _) => {
                expression.evaluate(&ReadRow { columns: self, cells })
            }
        };
        if value.is_finite() { Ok(value) } else { Err(self.not_finite(variable, cells, value)) }
    }

    pub(super) fn not_finite(&self, variable: &Variable, cells: &impl Cells, value: f64) -> Error {
        let name = &variable.name;
        let Some(&column) = variable.columns().first() else {
            return Error::model(format!("has `{name}`, which is {value}; correct it"));
        };
        let text = cells.text(self.places[column]);
        let cause = format!(
            "`{text}` makes `{name}` {value}; change the model, or list the value in `missing`"
        );
        self.error(cells, column, cause)
    }

    pub(super) fn error(&self, cells: &impl Cells, column: usize, cause: String) -> Error {
        Error::Cell { line: cells.line(), column: self.names[column].clone(), cause }
    }
}

/// The number that a variable is made from, in each row.
pub(super) fn values_of(
    (formula, clock): (&Formula, Option<&Clock>),
    variable: &Variable,
    frame: &Frame,
) -> Result<Vec<f64>, Error> {
    let mut columns =
        Columns::find(formula.columns(), [variable].into_iter(), clock, frame.headings())?;
    rows(frame)
        .map(|cells| columns.read_numbers(&cells).and_then(|()| columns.value(variable, &cells)))
        .collect()
}
