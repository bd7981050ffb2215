//! A formula whose levels are fixed.

use edn_design::Matrix;
use edn_text::{Frame, is_same_heading};
use serde::{Deserialize, Serialize};

use super::coding::{Coding, Levels, SharedLevel};
use super::encoder::{FeatureEncoder, LabelEncoder};
use super::layout::{Block, blocks, feature_names};
use crate::cells::{FrameRow, check_room, find_columns, rows};
use crate::error::Error;
use crate::formula::{Definition, Formula};
use crate::time::Clock;

/// The most numbers in a design matrix, which then takes 800 MB.
const MAX_ENTRIES: usize = 100_000_000;

/// A formula, with the levels that a first table gave its factors.
///
/// A column of text is a factor, in treatment coding: each level but the first, in sorted order,
/// has a feature of 0 or 1. The features' order and names are those of R's `model.matrix`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredDesign", into = "StoredDesign")]
pub struct Design {
    formula: Formula,
    /// One for each of the formula's variables.
    codings: Vec<Coding>,
    blocks: Vec<Block>,
    feature_names: Vec<String>,
    /// It has one if the formula asks for an hour or a day.
    clock: Option<Clock>,
    shared_levels: Vec<SharedLevel>,
}

impl Design {
    /// Decides which columns are factors, and fixes their levels.
    ///
    /// # Errors
    /// A column is absent, mixes numbers with text, has an empty cell or is a factor of one level,
    /// or there would be over 4,096 features.
    pub fn fit(formula: &Formula, frame: &Frame) -> Result<Self, Error> {
        let unit_seconds = 1.0;
        let infer = |heading: &str| Clock::infer(frame, &[heading.into()], None, unit_seconds);
        Self::fit_to_log(formula, frame, None, formula.time_column().map(infer).transpose()?)
    }

    /// The same with the log's `clock`, where the column at the place `stations` is a factor even if it holds numbers.
    pub(crate) fn fit_to_log(
        formula: &Formula,
        frame: &Frame,
        stations: Option<usize>,
        clock: Option<Clock>,
    ) -> Result<Self, Error> {
        if formula.uses_pi() && frame.headings().is_some_and(|all| all.iter().any(|it| it == "pi"))
        {
            return Err(Error::model(
                "has the constant `pi`, and the table a column of that name; put it in backticks for \
                 the column, or write 3.14159265358979",
            ));
        }
        let clock =
            formula.time_column().map(|heading| Clock::named(heading, clock)).transpose()?;
        let places = find_columns(frame.headings(), formula.columns())?;
        let infer =
            |variable| Coding::infer((formula, clock.as_ref()), variable, frame, &places, stations);
        let codings = formula.variables().iter().map(infer).collect::<Result<_, _>>()?;
        Self::new(formula.clone(), codings, clock)
    }

    fn new(formula: Formula, codings: Vec<Coding>, clock: Option<Clock>) -> Result<Self, Error> {
        let blocks = blocks(&formula, &codings)?;
        let feature_names = feature_names(&formula, &codings, &blocks);
        Ok(Self { formula, codings, blocks, feature_names, clock, shared_levels: Vec::new() })
    }

    /// Takes a new `name` in the column under a `heading` for the `known` level, in every factor of that column.
    pub(crate) fn share_level(&mut self, heading: &str, name: &str, known: &str) {
        let factors = self.factors_of(heading);
        let shared = Vec::from_iter(factors.filter_map(|(variable, levels)| {
            Some(SharedLevel { variable, text: name.into(), level: levels.find_name(known)? })
        }));
        self.shared_levels.extend(shared);
    }

    /// Whether both make the same features of a reading, however its time is written.
    pub(crate) fn has_same_features(&self, other: &Self) -> bool {
        (&self.formula, &self.codings, &self.shared_levels)
            == (&other.formula, &other.codings, &other.shared_levels)
    }

    /// Reads any hour or day by another `clock` from now on.
    pub(crate) fn set_clock(&mut self, clock: &Clock) {
        self.clock.iter_mut().for_each(|own| own.clone_from(clock));
    }

    /// The formula.
    pub fn formula(&self) -> &Formula {
        &self.formula
    }

    /// The name of each feature.
    pub fn feature_names(&self) -> &[String] {
        &self.feature_names
    }

    /// The headings of the columns that a feature is made from; none if there is no such feature.
    pub fn columns_of(&self, feature: usize) -> Vec<&str> {
        let holds_feature =
            |block: &&Block| (block.start..block.start + block.width).contains(&feature);
        let parts = self.blocks.iter().filter(holds_feature).flat_map(|block| &block.parts);
        let mut columns: Vec<usize> =
            parts.flat_map(|part| self.formula.variables()[part.variable].columns()).collect();
        columns.sort_unstable();
        columns.dedup();
        columns.into_iter().map(|column| self.formula.columns()[column].as_str()).collect()
    }

    /// The features of each row of any table that has the formula's columns, in any order.
    ///
    /// # Errors
    /// A column is absent, a cell is no number or no known level, a feature is not finite, or there
    /// would be over 100,000,000 numbers.
    pub fn features(&self, frame: &Frame) -> Result<Matrix, Error> {
        // A copy shares its cells, so the table keeps them.
        self.drain_features(&mut frame.clone())
    }

    /// The same in less memory, for a table that is not needed again. It is
    /// [drained](Frame::drain) of its cells, and may be so after an error too.
    ///
    /// # Errors
    /// Those of [`features`](Self::features).
    pub fn drain_features(&self, frame: &mut Frame) -> Result<Matrix, Error> {
        let mut encoder = self.feature_encoder(frame.headings())?;
        let (height, width) = (frame.height(), self.feature_names.len());
        if height.saturating_mul(width) > MAX_ENTRIES {
            return Err(Error::model(format!(
                "has {width} features on {height} rows, past the limit of {MAX_ENTRIES} numbers; use fewer of either"
            )));
        }
        check_room(frame, width, 0)?;
        let mut features = Matrix::zeros(height, width);
        frame.drain(|frame, row| {
            let unknown_level = encoder.encode(&FrameRow::new(frame, row), &mut features[row])?;
            unknown_level.map_or(Ok(()), Err)
        })?;
        Ok(features)
    }

    /// The response in each row.
    ///
    /// # Errors
    /// The formula has no response, its column is absent, or a value is not a finite number.
    pub fn labels(&self, frame: &Frame) -> Result<Vec<f64>, Error> {
        let mut encoder = self.label_encoder(frame.headings())?;
        rows(frame).map(|cells| encoder.encode(&cells)).collect()
    }

    /// Whether the column under a heading is read as the levels of a factor, or is compared with texts.
    pub fn is_factor(&self, heading: &str) -> bool {
        self.formula.text_columns().any(|column| column == heading)
            || self.factors_of(heading).next().is_some()
    }

    /// The place of each variable that is the column under a `heading` as a factor, with its levels.
    fn factors_of(&self, heading: &str) -> impl Iterator<Item = (usize, &Levels)> {
        let variables = self.formula.variables().iter().zip(&self.codings).enumerate();
        variables.filter_map(move |(place, (variable, coding))| {
            match (&variable.definition, coding) {
                (&(Definition::Column(at) | Definition::Factor(at)), Coding::Factor(levels)) => {
                    is_same_heading(&self.formula.columns()[at], heading).then_some((place, levels))
                }
                _ => None,
            }
        })
    }

    pub(crate) fn feature_encoder(
        &self,
        headings: Option<&[String]>,
    ) -> Result<FeatureEncoder<'_>, Error> {
        FeatureEncoder::new(
            (&self.formula, self.clock.as_ref()),
            (&self.codings, &self.shared_levels),
            &self.blocks,
            headings,
        )
    }

    pub(crate) fn label_encoder(
        &self,
        headings: Option<&[String]>,
    ) -> Result<LabelEncoder<'_>, Error> {
        LabelEncoder::new((&self.formula, self.clock.as_ref()), headings)
    }
}

/// What a design is made from. The rest is worked out again when it is read.
#[derive(Serialize, Deserialize)]
struct StoredDesign {
    formula: StoredFormula,
    codings: Vec<Coding>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    clock: Option<Clock>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    shared_levels: Vec<SharedLevel>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum StoredFormula {
    Model(String),
    Columns(Vec<String>),
}

impl From<Design> for StoredDesign {
    fn from(design: Design) -> Self {
        let formula = if design.formula.is_list_of_columns() {
            StoredFormula::Columns(design.formula.columns().to_vec())
        } else {
            StoredFormula::Model(design.formula.to_string())
        };
        Self {
            formula,
            codings: design.codings,
            clock: design.clock,
            shared_levels: design.shared_levels,
        }
    }
}

impl TryFrom<StoredDesign> for Design {
    type Error = Error;

    fn try_from(stored: StoredDesign) -> Result<Self, Error> {
        let StoredDesign { formula, codings, clock, shared_levels } = stored;
        let formula = match formula {
            StoredFormula::Model(text) => Formula::parse(&text)?,
            StoredFormula::Columns(headings) => Formula::of_columns(&headings),
        };
        let variables = formula.variables();
        let all_suit =
            codings.iter().zip(variables).all(|(coding, variable)| coding.suits(variable));
        let is_a_level = |shared: &SharedLevel| match codings.get(shared.variable) {
            Some(Coding::Factor(levels)) => shared.level < levels.len(),
            _ => false,
        };
        if codings.len() != variables.len()
            || !shared_levels.iter().all(is_a_level)
            || !all_suit
            || clock.is_some() != formula.time_column().is_some()
        {
            return Err(Error::model("does not agree with its stored levels; save it again"));
        }
        Ok(Self { shared_levels, ..Self::new(formula, codings, clock)? })
    }
}
