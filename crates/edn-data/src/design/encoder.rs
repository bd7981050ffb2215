//! From the cells of one row to its features and its label, with no allocation.

use super::cells::{Cells, find_columns, quantity, why_no_number};
use super::coding::{Coding, Levels};
use super::layout::Block;
use crate::error::Error;
use crate::formula::{Definition, Formula, Variable};

/// The columns of one side of a formula, found in a table.
#[derive(Debug)]
struct Columns<'a> {
    names: &'a [String],
    /// The place of each in the table.
    places: Vec<usize>,
    /// Those that are read as numbers.
    numeric: Vec<usize>,
    /// The current row's number in each.
    numbers: Vec<f64>,
}

impl<'a> Columns<'a> {
    fn find<'v>(
        names: &'a [String],
        numeric_variables: impl Iterator<Item = &'v Variable>,
        headings: Option<&[String]>,
    ) -> Result<Self, Error> {
        let mut numeric: Vec<usize> = numeric_variables.flat_map(Variable::columns).collect();
        numeric.sort_unstable();
        numeric.dedup();
        Ok(Self {
            names,
            places: find_columns(headings, names)?,
            numeric,
            numbers: vec![0.0; names.len()],
        })
    }

    fn read_numbers(&mut self, cells: &impl Cells) -> Result<(), Error> {
        for &column in &self.numeric {
            let place = self.places[column];
            match quantity(cells, place) {
                Some(number) => self.numbers[column] = number,
                None => return Err(self.error(cells, column, why_no_number(cells.text(place)))),
            }
        }
        Ok(())
    }

    /// The value of a numeric variable, once the row's numbers are read.
    fn value(&self, variable: &Variable, cells: &impl Cells) -> Result<f64, Error> {
        let value = match &variable.definition {
            Definition::Column(column) | Definition::Factor(column) => self.numbers[*column],
            Definition::Arithmetic(expression) => expression.evaluate(&self.numbers),
        };
        if value.is_finite() { Ok(value) } else { Err(self.not_finite(variable, cells, value)) }
    }

    fn not_finite(&self, variable: &Variable, cells: &impl Cells, value: f64) -> Error {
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

    fn level(&self, levels: &Levels, column: usize, cells: &impl Cells) -> Result<usize, Error> {
        levels.find(cells, self.places[column]).ok_or_else(|| {
            let text = cells.text(self.places[column]);
            let known: Vec<String> = (0..levels.len()).map(|level| levels.name(level)).collect();
            let hint = edn_text::suggest(text, known.iter().map(String::as_str));
            let cause =
                format!("`{text}` is not among the levels that the first table fixed; {hint}");
            self.error(cells, column, cause)
        })
    }

    fn error(&self, cells: &impl Cells, column: usize, cause: String) -> Error {
        Error::Cell { line: cells.line(), column: self.names[column].clone(), cause }
    }
}

/// A variable in the current row. A number is at level 0, and a factor has the value 1.
#[derive(Debug, Clone, Copy)]
struct Reading {
    value: f64,
    level: usize,
}

/// Codes the rows of one table.
#[derive(Debug)]
pub(crate) struct FeatureEncoder<'a> {
    variables: &'a [Variable],
    codings: &'a [Coding],
    blocks: &'a [Block],
    columns: Columns<'a>,
    readings: Vec<Reading>,
}

impl<'a> FeatureEncoder<'a> {
    pub(super) fn new(
        formula: &'a Formula,
        codings: &'a [Coding],
        blocks: &'a [Block],
        headings: Option<&[String]>,
    ) -> Result<Self, Error> {
        let variables = formula.variables();
        let numeric =
            variables.iter().zip(codings).filter(|(_, coding)| **coding == Coding::Number);
        let columns =
            Columns::find(formula.columns(), numeric.map(|(variable, _)| variable), headings)?;
        let readings = vec![Reading { value: 1.0, level: 0 }; variables.len()];
        Ok(Self { variables, codings, blocks, columns, readings })
    }

    /// Writes a row's features. If a factor has a level that the first table lacked, its first level
    /// stands in, and the complaint is returned for the caller to judge.
    pub(crate) fn encode(
        &mut self,
        cells: &impl Cells,
        features: &mut [f64],
    ) -> Result<Option<Error>, Error> {
        let unknown_level = self.read_variables(cells)?;
        features.fill(0.0);
        for block in self.blocks {
            let Some((offset, value)) = self.nonzero_feature(block) else { continue };
            if !value.is_finite() {
                let variable = &self.variables[block.parts[0].variable];
                return Err(self.columns.not_finite(variable, cells, value));
            }
            features[block.start + offset] = value;
        }
        Ok(unknown_level)
    }

    fn read_variables(&mut self, cells: &impl Cells) -> Result<Option<Error>, Error> {
        self.columns.read_numbers(cells)?;
        let mut unknown_level = None;
        for ((variable, coding), reading) in
            self.variables.iter().zip(self.codings).zip(&mut self.readings)
        {
            match (coding, &variable.definition) {
                (
                    Coding::Factor(levels),
                    &(Definition::Column(column) | Definition::Factor(column)),
                ) => {
                    let level = self.columns.level(levels, column, cells);
                    reading.level = *level.as_ref().unwrap_or(&0);
                    unknown_level = unknown_level.or(level.err());
                }
                _ => reading.value = self.columns.value(variable, cells)?,
            }
        }
        Ok(unknown_level)
    }

    /// The one feature of a block that the row's levels select, unless a level is a baseline.
    fn nonzero_feature(&self, block: &Block) -> Option<(usize, f64)> {
        let mut offset = 0;
        let mut value = 1.0;
        for part in &block.parts {
            let reading = self.readings[part.variable];
            offset += part.stride * reading.level.checked_sub(part.first_level)?;
            value *= reading.value;
        }
        Some((offset, value))
    }
}

/// Reads the response in the rows of one table.
#[derive(Debug)]
pub(crate) struct LabelEncoder<'a> {
    response: &'a Variable,
    columns: Columns<'a>,
}

impl<'a> LabelEncoder<'a> {
    pub(super) fn new(formula: &'a Formula, headings: Option<&[String]>) -> Result<Self, Error> {
        let response = formula
            .response()
            .ok_or_else(|| Error::model("has no response; name one before the `~`"))?;
        let columns = Columns::find(formula.response_columns(), [response].into_iter(), headings)?;
        Ok(Self { response, columns })
    }

    pub(crate) fn encode(&mut self, cells: &impl Cells) -> Result<f64, Error> {
        self.columns.read_numbers(cells)?;
        self.columns.value(self.response, cells)
    }
}
