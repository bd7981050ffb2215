//! The columns that a sent row gains: who gets it, its weight, how many rows it stands for, and any alarm.

use std::collections::BTreeMap;

use edn_text::Frame;

use crate::cells::{Cells, FrameRow, find_column};
use crate::error::Error;
use crate::formula::{Condition, Formula};

const LEARNER: &str = "learner";
const WEIGHT: &str = "weight";
const STANDS_FOR: &str = "stands_for";
const ALARM: &str = "alarm";

/// Parts the conditions of one alarm.
const ALARM_SEPARATOR: &str = "; ";

/// Every heading that sent rows may gain.
const ADDED: [&str; 4] = [LEARNER, WEIGHT, STANDS_FOR, ALARM];

/// Goes before an added heading that the table already has.
const CLASH_PREFIX: &str = "edn_";

/// A table of rows to fit, which may say who got each and with what weight.
#[derive(Debug, Clone, Copy)]
pub struct Received<'a> {
    pub(crate) frame: &'a Frame,
    learner_column: Option<usize>,
    weight_column: Option<usize>,
    stands_for_column: Option<usize>,
    alarm_column: Option<usize>,
}

/// What a received row counts for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Weight {
    /// Beside the other rows of its plan, whose weights average 1.
    pub(crate) plain: f64,
    /// How many of its station's rows it represents, whatever the plan.
    pub(crate) stands_for: Option<f64>,
}

impl Weight {
    /// Whether its row was sent only to show that its station is there, and so has no part in a fit.
    pub(crate) fn stands_for_none(self) -> bool {
        self.plain == 0.0 || self.stands_for == Some(0.0)
    }
}

impl<'a> Received<'a> {
    /// The headings that sent rows may gain, unless they have such columns of their own.
    pub const USUAL_HEADINGS: [&'static str; 3] = [LEARNER, WEIGHT, STANDS_FOR];

    /// The heading under which a receiver writes what tells a row from every other.
    pub const ID_HEADING: &'static str = "edn_id";

    /// Rows as a sampler sends them. Without a `learner` column, each is for every learner, and its
    /// `weight` is not used, since that may then be a reading. A row whose learner and weight are both blank is
    /// a plain reading too, which has been put among sent rows.
    pub fn new(frame: &'a Frame) -> Self {
        let headings = frame.headings().unwrap_or_default();
        // Of `weight` and `edn_weight`, the added one is that with the most prefixes.
        let [learner_column, weight_column, stands_for_column, alarm_column] = ADDED.map(|usual| {
            let free = free_heading(usual, headings);
            find_column(Some(headings), free.strip_prefix(CLASH_PREFIX)?).ok()
        });
        // Loggers have columns of that name too. Only one that names conditions has been added.
        let names_conditions = |&column: &usize| {
            let mut cells = (0..frame.height()).map(|row| frame.text(row, column));
            let is_condition = |text: &str| {
                let has_columns = |condition: Condition| {
                    condition.columns().iter().all(|heading| frame.find_column(heading).is_some())
                };
                text.split(ALARM_SEPARATOR)
                    .any(|part| Condition::parse(part).is_ok_and(has_columns))
            };
            cells.find(|text| !text.is_empty()).is_none_or(is_condition)
        };
        let alarm_column = learner_column.and(alarm_column).filter(names_conditions);
        Self { frame, learner_column, weight_column, stands_for_column, alarm_column }
    }

    /// Whether there is a `weight` that is not used, for want of a `learner`, and no `stands_for` in its place.
    pub fn ignores_weights(&self) -> bool {
        self.learner_column.is_none() && self.has_weight_but_no_stands_for()
    }

    /// The headings for the learner and the weight, when they are added to a table with these.
    pub fn added_headings(headings: &[String]) -> [String; 2] {
        [LEARNER, WEIGHT].map(|usual| free_heading(usual, headings))
    }

    /// The heading for the number of rows that each stands for, when it is added to a table with these.
    pub fn stands_for_heading(headings: &[String]) -> String {
        free_heading(STANDS_FOR, headings)
    }

    /// The heading for the conditions that each row has turned true, when it is added to a table with these.
    pub fn alarm_heading(headings: &[String]) -> String {
        free_heading(ALARM, headings)
    }

    /// The cell under that heading, for a row that has turned these `conditions` true.
    pub fn alarm_cell(conditions: impl Iterator<Item = impl ToString>) -> String {
        Vec::from_iter(conditions.map(|condition| condition.to_string())).join(ALARM_SEPARATOR)
    }

    /// Whether a heading is one that sent rows may have gained.
    pub fn is_added(heading: &str) -> bool {
        let heading = heading.to_ascii_lowercase();
        ADDED.contains(&heading.trim_start_matches(CLASH_PREFIX))
    }

    /// The learner that each row is for, if the table says.
    pub fn learners(&self) -> impl Iterator<Item = &'a str> {
        let table = *self;
        (0..self.frame.height()).filter_map(move |row| table.learner(row))
    }

    /// Checks that each row is for one of these learners, or for all. A receiver's file may also have rows for the
    /// learners of [earlier plans](Self::other_learners).
    ///
    /// # Errors
    /// A row names another, or has a weight and names none.
    pub fn check_learners(&self, known: &[&str]) -> Result<(), Error> {
        let is_unknown =
            |name: &&str| !known.contains(name) && (name.is_empty() || !self.is_from_a_receiver());
        let stranger = |row: usize| Some((row, self.learner(row).filter(is_unknown)?));
        let Some(((row, name), column)) =
            (0..self.frame.height()).find_map(stranger).zip(self.learner_column)
        else {
            return Ok(());
        };
        let cause = match name {
            "" => "the cell is empty, though the row has a weight; name its learner, or remove the row if it is a total".into(),
            _ => format!("the problem has no learner `{name}`; {}", edn_text::suggest(name, known.iter().copied())),
        };
        let column = self.frame.headings().unwrap_or_default()[column].clone();
        Err(Error::Cell { line: self.frame.line(row), column, cause })
    }

    /// If it is a receiver's file: how many rows it has for each learner that is not among the `known` ones.
    pub fn other_learners(&self, known: &[&str]) -> BTreeMap<&'a str, usize> {
        let mut rows = BTreeMap::new();
        let others = self
            .learners()
            .filter(|name| !name.is_empty() && !known.contains(name) && self.is_from_a_receiver());
        others.for_each(|name| *rows.entry(name).or_default() += 1);
        rows
    }

    /// If so, edn has written its learners' names, and none is misspelt.
    fn is_from_a_receiver(&self) -> bool {
        self.frame.find_column(Self::ID_HEADING).is_some()
    }

    /// The headings of the columns that its rows gained when they were sent.
    pub fn gained_headings(&self) -> impl Iterator<Item = &'a String> + use<'a> {
        let headings = self.frame.headings().unwrap_or_default();
        let columns = [
            self.alarm_column,
            self.stands_for_column,
            self.learner_column,
            self.learner_column.and(self.weight_column),
        ];
        columns.into_iter().flatten().map(move |column| &headings[column])
    }

    /// The same table, in which a column that the model reads is a reading, whatever its heading.
    pub(crate) fn for_model(self, formula: &Formula) -> Self {
        let is_reading = |&column: &usize| {
            formula
                .all_columns()
                .any(|heading| find_column(self.frame.headings(), heading) == Ok(column))
        };
        Self {
            weight_column: self.weight_column.filter(|column| !is_reading(column)),
            stands_for_column: self.stands_for_column.filter(|column| !is_reading(column)),
            ..self
        }
    }

    pub(crate) fn has_stands_for(&self) -> bool {
        self.stands_for_column.is_some()
    }

    pub(crate) fn has_weight_but_no_stands_for(&self) -> bool {
        self.weight_column.is_some() && !self.has_stands_for()
    }

    /// Whether rows count by their `weight`.
    pub(crate) fn has_plain_weights(&self) -> bool {
        self.learner_column.and(self.weight_column).is_some()
    }

    /// Whether a row was sent as an alarm.
    pub(crate) fn is_alarm(&self, row: usize) -> bool {
        self.alarm_column.is_some_and(|column| self.is_filled(row, column))
    }

    pub(crate) fn is_for(&self, row: usize, learner: &str) -> bool {
        self.learner(row).is_none_or(|name| name == learner)
    }

    /// The learner that a row was sent to, unless it is a plain reading.
    pub(crate) fn learner(&self, row: usize) -> Option<&'a str> {
        let name = unescaped(self.frame.text(row, self.learner_column?));
        let has_weight = self.weight_column.is_some_and(|column| self.is_filled(row, column));
        (has_weight || !name.is_empty()).then_some(name)
    }

    /// A row's weight. A sent row's `stands_for` is blank if its plan did not ask for that.
    pub(crate) fn weight(&self, row: usize) -> Result<Weight, Error> {
        let stated = self.stands_for_column.filter(|&column| self.is_filled(row, column));
        let stands_for = stated.map(|column| self.amount(row, column)).transpose()?;
        if self.learner(row).is_none() {
            return Ok(Weight {
                plain: 1.0,
                stands_for: stands_for.or(self.has_stands_for().then_some(1.0)),
            });
        }
        let plain = self.weight_column.map_or(Ok(1.0), |column| self.amount(row, column))?;
        Ok(Weight { plain, stands_for })
    }

    fn is_filled(&self, row: usize, column: usize) -> bool {
        let cells = FrameRow::new(self.frame, row);
        !cells.is_missing(column).unwrap_or_else(|| cells.text(column).is_empty())
    }

    fn amount(&self, row: usize, column: usize) -> Result<f64, Error> {
        let cells = FrameRow::new(self.frame, row);
        cells.number(column).filter(|&number| number >= 0.0).ok_or_else(|| Error::Cell {
            line: cells.line(),
            column: self.frame.headings().unwrap_or_default()[column].clone(),
            cause: format!(
                "`{}` is no weight; write a number of zero or more, or rename the column if it holds no weights",
                cells.text(column)
            ),
        })
    }
}

/// What each of the rows from one station to one learner stands for, unless none of them says. One that
/// does not say is taken to be from the same plan as the others.
pub(crate) fn rows_represented(weights: &[Weight]) -> Option<Vec<f64>> {
    let stated = || weights.iter().filter_map(|it| Some((it.stands_for?, it.plain)));
    stated().next()?;
    let rows_for_each_weight =
        stated().map(|(rows, _)| rows).sum::<f64>() / stated().map(|(_, plain)| plain).sum::<f64>();
    Some(
        weights.iter().map(|it| it.stands_for.unwrap_or(rows_for_each_weight * it.plain)).collect(),
    )
}

/// A caution, if only some of these rows say what they stand for.
pub(crate) fn caution_of_blanks(weights: impl Iterator<Item = Weight> + Clone) -> Option<String> {
    let (all, blank) =
        (weights.clone().count(), weights.filter(|it| it.stands_for.is_none()).count());
    (0 < blank && blank < all).then(|| {
        format!(
            "{blank} of {all} rows have no `{STANDS_FOR}`, so it is guessed from their stations' other \
             rows, where those have it; if they are many, and from another plan, leave them out"
        )
    })
}

/// A learner's name, without the apostrophe that kept a spreadsheet from running it.
fn unescaped(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| edn_text::inert(name) == cell).unwrap_or(cell)
}

fn free_heading(usual: &str, headings: &[String]) -> String {
    let mut added = usual.to_owned();
    while edn_text::find_heading(headings, &added).is_some() {
        added.insert_str(0, CLASH_PREFIX);
    }
    added
}
