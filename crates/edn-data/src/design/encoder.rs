//! From the cells of one row to its features and its label, with no allocation.

use std::collections::BTreeSet;

use super::coding::{Coding, Levels, SharedLevel};
use super::columns::Columns;
use super::layout::{Block, Part};
use crate::cells::Cells;
use crate::error::Error;
use crate::formula::{Definition, Formula, Variable};
use crate::time::Clock;

impl Columns<'_> {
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
}

fn unknown_value(factor: &Variable, value: f64, cells: &impl Cells) -> Error {
    let cause = format!("{value} is not among the levels that the first table fixed");
    Error::Cell { line: cells.line(), column: factor.name.clone(), cause }
}

/// A variable in the current row: its values, from some level on. A number has one at level 0, a basis
/// has several, and a factor has the value 1 at its level.
#[derive(Debug, Clone)]
struct Reading {
    values: Vec<f64>,
    level: usize,
}

/// Codes the rows of one table.
#[derive(Debug)]
pub(crate) struct FeatureEncoder<'a> {
    variables: &'a [Variable],
    codings: &'a [Coding],
    shared_levels: &'a [SharedLevel],
    /// The features that are just one column's number, as most are, each with that column.
    plain: Vec<(usize, usize)>,
    /// The blocks of all other features, and the variables in those.
    blocks: Vec<&'a Block>,
    in_blocks: Vec<usize>,
    columns: Columns<'a>,
    readings: Vec<Reading>,
    offset: Option<&'a Variable>,
}

impl<'a> FeatureEncoder<'a> {
    pub(super) fn new(
        (formula, clock): (&'a Formula, Option<&'a Clock>),
        (codings, shared_levels): (&'a [Coding], &'a [SharedLevel]),
        blocks: &'a [Block],
        headings: Option<&[String]>,
    ) -> Result<Self, Error> {
        let variables = formula.variables();
        let numeric = variables.iter().zip(codings).filter(|(variable, coding)| {
            !matches!(coding, Coding::Factor(_))
                || matches!(variable.definition, Definition::Categories(_))
        });
        let columns = Columns::find(
            formula.columns(),
            numeric.map(|(variable, _)| variable).chain(formula.offset()),
            clock,
            headings,
        )?;
        let reading = |coding: &Coding| match coding {
            Coding::Basis(basis) => Reading { values: vec![0.0; basis.len()], level: 0 },
            _ => Reading { values: vec![1.0], level: 0 },
        };
        let readings = codings.iter().map(reading).collect();
        let column_of = |block: &Block| match block.parts[..] {
            [Part { variable, .. }] => {
                match (&variables[variable].definition, &codings[variable]) {
                    (&Definition::Column(column), Coding::Number) => Some(column),
                    _ => None,
                }
            }
            _ => None,
        };
        let plain =
            blocks.iter().filter_map(|block| Some((block.start, column_of(block)?))).collect();
        let blocks = Vec::from_iter(blocks.iter().filter(|block| column_of(block).is_none()));
        let parts = blocks.iter().flat_map(|block| &block.parts);
        let in_blocks = BTreeSet::from_iter(parts.map(|part| part.variable)).into_iter().collect();
        Ok(Self {
            variables,
            codings,
            shared_levels,
            plain,
            blocks,
            in_blocks,
            columns,
            readings,
            offset: formula.offset(),
        })
    }

    /// Writes a row's features. If a factor has a level that the first table lacked, its first level
    /// stands in, and the complaint is returned for the caller to judge.
    pub(crate) fn encode(
        &mut self,
        cells: &impl Cells,
        features: &mut [f64],
    ) -> Result<Option<Error>, Error> {
        let unknown_level = self.read_variables(cells)?;
        self.plain
            .iter()
            .for_each(|&(feature, column)| features[feature] = self.columns.numbers[column]);
        for block in &self.blocks {
            let features = &mut features[block.start..][..block.width];
            features.fill(0.0);
            self.multiply_out(&block.parts, 0, 1.0, features);
            if let Some(&value) = features.iter().find(|value| !value.is_finite()) {
                let variable = &self.variables[block.parts[0].variable];
                return Err(self.columns.not_finite(variable, cells, value));
            }
        }
        Ok(unknown_level)
    }

    fn read_variables(&mut self, cells: &impl Cells) -> Result<Option<Error>, Error> {
        self.columns.read_numbers(cells)?;
        let mut unknown_level = None;
        for &place in &self.in_blocks {
            let (variable, coding, reading) =
                (&self.variables[place], &self.codings[place], &mut self.readings[place]);
            match (coding, &variable.definition) {
                (
                    Coding::Factor(levels),
                    &(Definition::Column(column) | Definition::Factor(column)),
                ) => {
                    let text = || cells.text(self.columns.places[column]);
                    let shared = self
                        .shared_levels
                        .iter()
                        .find(|it| it.variable == place && it.text == text());
                    let level = shared.map_or_else(
                        || self.columns.level(levels, column, cells),
                        |it| Ok(it.level),
                    );
                    reading.level = *level.as_ref().unwrap_or(&0);
                    unknown_level = unknown_level.or(level.err());
                }
                (Coding::Factor(levels), _) => {
                    let value = self.columns.value(variable, cells)?;
                    let level = levels.find_number(value);
                    reading.level = level.unwrap_or(0);
                    let complaint = || unknown_value(variable, value, cells);
                    unknown_level = unknown_level.or_else(|| level.is_none().then(complaint));
                }
                (Coding::Basis(basis), _) => {
                    basis.evaluate(self.columns.value(variable, cells)?, &mut reading.values)
                }
                _ => reading.values[0] = self.columns.value(variable, cells)?,
            }
        }
        Ok(unknown_level)
    }

    pub(crate) fn offset(&mut self, cells: &impl Cells) -> Result<f64, Error> {
        let Some(offset) = self.offset else { return Ok(0.0) };
        self.columns.read_numbers(cells)?;
        self.columns.value(offset, cells)
    }

    /// Writes `product` times each combination of the values of `parts`, from the feature at `place`. A
    /// level that is a baseline has none.
    #[inline]
    fn multiply_out(&self, parts: &[Part], place: usize, product: f64, features: &mut [f64]) {
        let Some((part, rest)) = parts.split_first() else { return features[place] = product };
        let reading = &self.readings[part.variable];
        let Some(first) = reading.level.checked_sub(part.first_level) else { return };
        for (level, value) in (first..).zip(&reading.values) {
            self.multiply_out(rest, place + level * part.stride, product * value, features);
        }
    }
}

/// Reads the response in the rows of one table.
#[derive(Debug)]
pub(crate) struct LabelEncoder<'a> {
    response: &'a Variable,
    trials: Option<&'a Variable>,
    columns: Columns<'a>,
}

impl<'a> LabelEncoder<'a> {
    pub(super) fn new(
        (formula, clock): (&'a Formula, Option<&'a Clock>),
        headings: Option<&[String]>,
    ) -> Result<Self, Error> {
        let response = formula
            .response()
            .ok_or_else(|| Error::model("has no response; name one before the `~`"))?;
        let columns =
            Columns::find(formula.response_columns(), [response].into_iter(), clock, headings)?;
        Ok(Self { response, trials: formula.trials(), columns })
    }

    pub(crate) fn encode(&mut self, cells: &impl Cells) -> Result<f64, Error> {
        self.columns.read_numbers(cells)?;
        self.columns.value(self.response, cells)
    }

    /// The trials of the row that was last encoded.
    pub(crate) fn trials(&self, cells: &impl Cells) -> Result<f64, Error> {
        match self.trials.map_or(Ok(1.0), |trials| self.columns.value(trials, cells))? {
            trials if trials < 0.0 => {
                Err(self.columns.error(cells, 0, "a count is negative; correct it".into()))
            }
            trials => Ok(trials),
        }
    }
}
