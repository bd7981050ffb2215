//! Whether a variable is a number or a factor, and the levels of a factor.

use std::collections::BTreeSet;

use edn_text::Frame;
use serde::{Deserialize, Serialize};

use super::columns::values_of;
use crate::cells::{Cells, EMPTY, boolean, quantity, rows, why_no_number};
use crate::error::Error;
use crate::formula::{Basis, Definition, Formula, Variable};
use crate::time::Clock;

/// With more levels than this, all of which begin with a number, a column is not taken for a factor.
const MAX_NUMBERLIKE_LEVELS: usize = 12;

/// Any whole number of so many digits is exact in an `f64`.
const EXACT_DIGITS: usize = 15;

/// What R and spreadsheets write for a missing cell, and nobody means as a category.
const NOT_LEVELS: [&str; 4] = ["NA", "<NA>", "#N/A", edn_text::UNSAVED_FORMULA];

const TOO_FEW_LEVELS: &str =
    "is a factor with fewer than two levels, so it tells nothing; leave it out";

/// A text that counts as one of a factor's levels, though the first table lacked it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct SharedLevel {
    /// The factor's place among the variables.
    pub(super) variable: usize,
    pub(super) text: String,
    pub(super) level: usize,
}

/// How the cells of a variable are read.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Coding {
    Number,
    Factor(Levels),
    Basis(Basis),
}

/// The levels of a factor, sorted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Levels {
    /// `FALSE` and `TRUE`, in any letter case.
    Boolean,
    /// Matched by value, so that `3` and `3.0` are one level.
    Numbers(Vec<f64>),
    /// In the order of Unicode's code points.
    Texts(Vec<String>),
    /// In the order that a typed column gave them.
    Listed(Vec<String>),
}

impl Levels {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Boolean => 2,
            Self::Numbers(levels) => levels.len(),
            Self::Texts(levels) | Self::Listed(levels) => levels.len(),
        }
    }

    pub(super) fn name(&self, level: usize) -> String {
        match self {
            Self::Boolean => ["FALSE", "TRUE"][level].into(),
            Self::Numbers(levels) => levels[level].to_string(),
            Self::Texts(levels) | Self::Listed(levels) => levels[level].clone(),
        }
    }

    /// The levels among some numbers.
    fn of_numbers(numbers: Vec<f64>) -> Self {
        let mut levels = Vec::from_iter(numbers.into_iter().map(without_negative_zero));
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        Self::Numbers(levels)
    }

    /// The level that a station's `name` is.
    pub(super) fn find_name(&self, name: &str) -> Option<usize> {
        let by_text = (0..self.len()).find(|&level| self.name(level) == name);
        by_text.or_else(|| self.find_number(name.parse().ok()?))
    }

    pub(super) fn find_number(&self, number: f64) -> Option<usize> {
        let Self::Numbers(levels) = self else { return None };
        levels.binary_search_by(|level| level.total_cmp(&without_negative_zero(number))).ok()
    }

    /// The level in a cell, if it is one of these.
    pub(super) fn find(&self, cells: &impl Cells, column: usize) -> Option<usize> {
        match self {
            Self::Boolean => {
                let value = quantity(cells, column)?;
                [0.0, 1.0].iter().position(|&level| level == value)
            }
            Self::Numbers(_) => self.find_number(cells.number(column)?),
            Self::Texts(levels) => {
                levels.binary_search_by(|level| level.as_str().cmp(cells.text(column))).ok()
            }
            Self::Listed(levels) => {
                let is_equal = |level: &String| {
                    level.parse().ok().is_some_and(|it| Some(it) == cells.number(column))
                };
                let by_text = levels.iter().position(|level| level == cells.text(column));
                by_text.or_else(|| levels.iter().position(is_equal))
            }
        }
    }
}

impl Coding {
    /// Whether [`infer`](Self::infer) could have given this, as a stored design must show.
    pub(super) fn suits(&self, variable: &Variable) -> bool {
        match (self, &variable.definition) {
            (Self::Basis(basis), Definition::Basis(..)) => basis.is_valid(),
            (Self::Basis(_), _) | (_, Definition::Basis(..)) => false,
            (Self::Factor(Levels::Numbers(levels)), Definition::Categories(_)) => {
                levels.len() > 1 && levels.is_sorted()
            }
            (_, Definition::Categories(_))
            | (Self::Number, Definition::Factor(_))
            | (Self::Factor(_), Definition::Arithmetic(_)) => false,
            (Self::Number | Self::Factor(Levels::Boolean), _) => true,
            (Self::Factor(Levels::Numbers(levels)), _) => levels.len() > 1 && levels.is_sorted(),
            (Self::Factor(Levels::Listed(levels)), _) => levels.len() > 1,
            (Self::Factor(Levels::Texts(levels)), _) => levels.len() > 1 && levels.is_sorted(),
        }
    }

    /// Decides from the first table, in which the formula's columns stand at `places`. That at the
    /// place `stations` names them, and so is a factor whatever it holds.
    pub(super) fn infer(
        (formula, clock): (&Formula, Option<&Clock>),
        variable: &Variable,
        frame: &Frame,
        places: &[usize],
        stations: Option<usize>,
    ) -> Result<Self, Error> {
        let column =
            |place: usize| Column { frame, place: places[place], name: &formula.columns()[place] };
        let values = || values_of((formula, clock), variable, frame);
        let refusal = |cause| Error::model(format!("has `{}`, which {cause}", variable.name));
        match variable.definition {
            Definition::Arithmetic(_) => Ok(Self::Number),
            Definition::Basis(_, ref kind) => {
                kind.fit(&values()?).map(Self::Basis).map_err(refusal)
            }
            Definition::Categories(_) => match Levels::of_numbers(values()?) {
                levels if levels.len() < 2 => Err(refusal(TOO_FEW_LEVELS)),
                levels => Ok(Self::Factor(levels)),
            },
            Definition::Column(place) if Some(places[place]) == stations => {
                column(place).ids().map(Self::Factor)
            }
            Definition::Factor(place) => column(place).levels().map(Self::Factor),
            Definition::Column(place) => match column(place).coding()? {
                Self::Factor(Levels::Boolean) if formula.is_list_of_columns() => Ok(Self::Number),
                coding => Ok(coding),
            },
        }
    }
}

struct Column<'a> {
    frame: &'a Frame,
    place: usize,
    name: &'a str,
}

impl Column<'_> {
    /// A column is of numbers if any cell is one. A slip in one cell must not make it a factor.
    fn coding(&self) -> Result<Coding, Error> {
        if self.frame.levels(self.place).is_some() {
            return self.levels().map(Coding::Factor);
        }
        let is_number = |cells: &dyn Cells| cells.number(self.place).is_some();
        let looks_numeric =
            |cells: &dyn Cells| is_number(cells) || is_grouped_number(cells.text(self.place));
        if !rows(self.frame).any(|cells| looks_numeric(&cells)) {
            return self.levels_of_text().map(Coding::Factor);
        }
        let Some(cells) = rows(self.frame).find(|cells| !is_number(cells)) else {
            return Ok(Coding::Number);
        };
        let text = cells.text(self.place);
        let mut cause = why_no_number(text);
        if text.contains(char::is_alphabetic) {
            cause += &format!(", or for categories write `factor({})` in a `model`", self.name);
        }
        Err(self.error(&cells, cause))
    }

    /// Cells such as `12.5 kg`, `45%` and `2024-03-01` are text, but are seldom meant as categories.
    fn levels_of_text(&self) -> Result<Levels, Error> {
        if let Some(cells) =
            rows(self.frame).find(|cells| NOT_LEVELS.contains(&cells.text(self.place)))
        {
            let text = cells.text(self.place);
            let cause = format!(
                "`{text}` stands for no value; list it in `missing`, or name the level otherwise"
            );
            return Err(self.error(&cells, cause));
        }
        let levels = self.levels()?;
        let starts_with_number = |text: &String| {
            text.trim_start_matches(|c: char| !c.is_alphanumeric())
                .starts_with(|c: char| c.is_ascii_digit())
        };
        match &levels {
            Levels::Texts(texts)
                if (texts.len() > MAX_NUMBERLIKE_LEVELS
                    || texts.iter().all(|text| text.ends_with('%')))
                    && texts.iter().all(starts_with_number) =>
            {
                let cause = format!(
                    "has {} different texts like `{}`; leave only numbers in its cells, or for \
                     categories write `factor({})` in a `model`",
                    texts.len(),
                    texts[0],
                    self.name
                );
                Err(Error::Column { name: self.name.into(), cause })
            }
            _ => Ok(levels),
        }
    }

    /// Names, such as those of stations. They are matched as numbers only if that tells them all apart.
    fn ids(&self) -> Result<Levels, Error> {
        self.levels_by(|_| true)
    }

    /// Categories, among which `3` and `3.0` are one. Only a number too long to be exact is a name.
    fn levels(&self) -> Result<Levels, Error> {
        self.levels_by(|text| {
            text.len() > EXACT_DIGITS && text.bytes().all(|it| it.is_ascii_digit())
        })
    }

    /// The levels, among which no text that `is_a_name` may be one with another.
    fn levels_by(&self, is_a_name: impl Fn(&str) -> bool) -> Result<Levels, Error> {
        if let Some(cells) = rows(self.frame).find(|cells| cells.text(self.place).is_empty()) {
            return Err(self.error(&cells, EMPTY.into()));
        }
        let texts: BTreeSet<&str> =
            (0..self.frame.height()).map(|row| self.frame.text(row, self.place)).collect();
        let numbers: Option<Vec<f64>> =
            rows(self.frame).map(|cells| cells.number(self.place)).collect();
        let merges_names =
            |numbers: &Levels| numbers.len() < texts.len() && texts.iter().any(|it| is_a_name(it));
        let by_value = numbers.map(Levels::of_numbers).filter(|numbers| !merges_names(numbers));
        let levels = if let Some(numbers) = by_value {
            numbers
        } else if texts.iter().all(|text| boolean(text).is_some()) {
            Levels::Boolean
        } else if let Some(listed) =
            self.frame.levels(self.place).filter(|listed| !listed.is_sorted())
        {
            Levels::Listed(
                listed.iter().filter(|level| texts.contains(level.as_str())).cloned().collect(),
            )
        } else {
            Levels::Texts(texts.into_iter().map(String::from).collect())
        };
        if levels.len() < 2 {
            return Err(Error::Column { name: self.name.into(), cause: TOO_FEW_LEVELS.into() });
        }
        Ok(levels)
    }

    fn error(&self, cells: &impl Cells, cause: String) -> Error {
        Error::Cell { line: cells.line(), column: self.name.into(), cause }
    }
}

/// Whether a cell is like `1,234`, which is a number even where its value is in doubt.
fn is_grouped_number(text: &str) -> bool {
    text.replacen(',', ".", 1).parse::<f64>().is_ok_and(f64::is_finite)
}

fn without_negative_zero(value: f64) -> f64 {
    value + 0.0
}
