//! A log's alarms: which of their conditions hold in a row, and where one turns true. An alarm goes by its place.

use serde::{Deserialize, Serialize};

use super::schema::{Schema, UsedColumn};
use crate::cells::{Cells, quantity, why_no_number};
use crate::error::Error;
use crate::formula::{Condition, Operands};
use crate::small_set::SmallSet;
use crate::time::Clock;

/// What one row says of the conditions. A missing cell may leave one neither true nor false.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Findings {
    are_true: SmallSet,
    are_false: SmallSet,
}

impl Findings {
    pub(super) fn has_any_true(self) -> bool {
        !self.are_true.is_empty()
    }

    pub(super) fn settles(self, alarm: usize) -> bool {
        self.are_true.union(self.are_false).contains(alarm)
    }
}

/// The conditions that were true when they were last known, at one station.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Watch(SmallSet);

impl Watch {
    /// Takes the `findings` of the station's next row, and returns the alarms that it raises.
    pub(crate) fn raise(&mut self, findings: Findings) -> SmallSet {
        let raised = findings.are_true.without(self.0);
        self.0 = self.0.without(findings.are_false).union(findings.are_true);
        raised
    }
}

/// Reads the conditions in the rows under one header.
#[derive(Debug)]
pub(super) struct AlarmReader<'a> {
    /// Each with its columns.
    conditions: Vec<(&'a Condition, Vec<UsedColumn<'a>>)>,
    /// If any asks for an hour or a day: the clock, and the places of its columns.
    clock: Option<(&'a Clock, Vec<usize>)>,
}

/// A row, as one condition reads it.
struct Checked<'a, C> {
    cells: &'a C,
    columns: &'a [UsedColumn<'a>],
    seconds: f64,
}

impl<'a> AlarmReader<'a> {
    pub(super) fn new(schema: &'a Schema, headings: Option<&[String]>) -> Result<Self, Error> {
        let with_columns = |condition: &'a Condition| {
            let columns =
                condition.columns().iter().map(|heading| schema.column(headings, heading));
            Ok((condition, columns.collect::<Result<_, Error>>()?))
        };
        let needs_time = schema.alarms.iter().any(|condition| condition.time_column().is_some());
        let clock = schema.clock.as_ref().filter(|_| needs_time);
        Ok(Self {
            conditions: schema.alarms.iter().map(with_columns).collect::<Result<_, Error>>()?,
            clock: clock.zip(clock.map(|clock| clock.find(headings)).transpose()?),
        })
    }

    /// What a row says, and the first fault in it. A cell that cannot be read counts as a missing one does.
    pub(super) fn read(&self, cells: &impl Cells) -> (Findings, Option<Error>) {
        let seconds =
            self.clock.as_ref().and_then(|(clock, places)| clock.read_seconds(cells, places).ok());
        let (mut findings, mut fault) = (Findings::default(), None);
        for (alarm, (condition, columns)) in self.conditions.iter().enumerate() {
            let row = Checked { cells, columns, seconds: seconds.unwrap_or(f64::NAN) };
            let mut numeric = (0..columns.len()).filter(|&it| condition.reads_number(it));
            fault = fault.or_else(|| numeric.find_map(|it| row.check_number(it).err()));
            match condition.holds(&row) {
                Some(true) => findings.are_true.insert(alarm),
                Some(false) => findings.are_false.insert(alarm),
                None => {}
            }
        }
        (findings, fault)
    }
}

impl<C: Cells> Checked<'_, C> {
    /// The place in the table of a condition's `column`, unless its cell is missing.
    fn filled(&self, column: usize) -> Option<usize> {
        let UsedColumn { place, codes, .. } = &self.columns[column];
        (!codes.matches(self.cells, *place)).then_some(*place)
    }

    fn check_number(&self, column: usize) -> Result<(), Error> {
        match self.filled(column).filter(|&place| quantity(self.cells, place).is_none()) {
            Some(place) => Err(Error::Cell {
                line: self.cells.line(),
                column: self.columns[column].heading.into(),
                cause: why_no_number(self.cells.text(place))
                    + "; a text is compared in quotes, as in `a == 'open'`",
            }),
            None => Ok(()),
        }
    }
}

impl<C: Cells> Operands for Checked<'_, C> {
    fn number(&self, column: usize) -> f64 {
        self.filled(column).and_then(|place| quantity(self.cells, place)).unwrap_or(f64::NAN)
    }

    fn text(&self, column: usize) -> Option<&str> {
        self.filled(column).map(|place| self.cells.text(place))
    }

    fn seconds(&self) -> f64 {
        self.seconds
    }
}
