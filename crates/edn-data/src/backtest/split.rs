//! Rows to train on and rows to test on, none of them from the log.

use std::collections::HashMap;

use edn_text::Frame;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::outcome::Split;
use super::overlap::{KnownRow, at_logged_times, with_logged_values};
use crate::cells::{Cells, check_room, find_column, rows};
use crate::error::Error;
use crate::log::{Example, Examples, Findings, JointReader, JointReading, Log, Watch};
use crate::received::Received;
use crate::small_set::SmallSet;

/// Past this, the fourth powers in a standard error of squared errors would overflow.
const MAX_MAGNITUDE: f64 = 1e50;

/// A backtest takes so many copies of its rows' features, in its fits, and so many more numbers for each row.
const COPIES: usize = 5;
const NUMBERS_PER_ROW: usize = 40;

/// A row from one of the log's stations.
#[derive(Debug, Clone)]
pub(super) struct Row {
    /// Its station's place in the log.
    pub(super) station: usize,
    /// Its timestamp, if the log has any.
    pub(super) time: f64,
    /// What it says of the log's alarms and, once the rows are in order, those that it raises.
    findings: Findings,
    pub(super) alarms: SmallSet,
    /// One for each of the log's models that can use it.
    samples: Box<[Option<Sample>]>,
}

/// A row under one model, with standardised features.
#[derive(Debug, Clone)]
pub(super) struct Sample {
    pub(super) features: Vec<f64>,
    pub(super) label: f64,
    pub(super) exposure: f64,
}

impl Row {
    pub(super) fn sample(&self, model: usize) -> Option<&Sample> {
        self.samples[model].as_ref()
    }

    /// Whether any model can use it.
    pub(super) fn is_usable(&self) -> bool {
        self.samples.iter().any(Option::is_some)
    }
}

pub(super) fn usable_rows(rows: &[Row]) -> usize {
    rows.iter().filter(|row| row.is_usable()).count()
}

impl Examples for Row {
    fn of(&self, model: usize) -> Option<Example<'_>> {
        self.sample(model).map(Sample::example)
    }
}

/// A row that is set aside has none.
impl Examples for Option<&Row> {
    fn of(&self, model: usize) -> Option<Example<'_>> {
        self.as_ref()?.of(model)
    }
}

impl Sample {
    /// That of an `example` on some `line` of a table.
    fn new(example: Example, line: usize) -> Result<Self, Error> {
        check_magnitude(example, line)?;
        let Example { features, label, exposure } = example;
        Ok(Self { features: features.to_vec(), label: label.unwrap_or_default(), exposure })
    }

    pub(super) fn example(&self) -> Example<'_> {
        Example { features: &self.features, label: Some(self.label), exposure: self.exposure }
    }
}

/// The rows that a backtest can use, and counts of those that it cannot.
#[derive(Debug, Default)]
pub(super) struct Samples {
    /// Among them are those that no model can use, if a sampler may send such rows.
    pub(super) rows: Vec<Row>,
    pub(super) in_log: usize,
    pub(super) incomplete: usize,
    pub(super) unknown: usize,
    /// Whether the table has the columns that a filter adds.
    pub(super) were_sent: bool,
    pub(super) has_times: bool,
}

impl Samples {
    pub(super) fn read(log: &Log, frame: &Frame) -> Result<Self, Error> {
        let schema = log.schema();
        let numbers_per_row = |log: &Log| COPIES * log.schema().dimension() + NUMBERS_PER_ROW;
        check_room(frame, log.models().map(numbers_per_row).sum(), 0)?;
        let mut reader = JointReader::new(log.models().map(Log::schema), frame.headings())?;
        let node_column = find_column(frame.headings(), &schema.node_column)?;
        let clock = schema.clock.as_ref();
        clock.map(|clock| clock.find(frame.headings())).transpose()?;
        let node_codes = schema.codes(&schema.node_column);

        let received = Received::new(frame).for_model(schema.design.formula());
        let were_sent = received.has_plain_weights() || received.has_stands_for();
        let mut samples = Self { has_times: clock.is_some(), were_sent, ..Self::default() };
        for cells in rows(frame) {
            let station = log.find_station(cells.text(node_column));
            let JointReading { serves, unknown_levels, time, findings, fault, .. } =
                reader.read(&cells, true);
            if let Some(fault) = fault.filter(|_| serves.is_empty()) {
                return Err(fault);
            }
            let usable = serves.without(unknown_levels);
            let sample = |model| {
                let example = reader.of(model).filter(|_| usable.contains(model));
                example.map(|example| Sample::new(example, cells.line())).transpose()
            };
            let is_usable = station.is_some() && !usable.is_empty();
            let is_incomplete = serves.is_empty() || node_codes.matches(&cells, node_column);
            samples.incomplete += usize::from(!is_usable && is_incomplete);
            samples.unknown += usize::from(!is_usable && !is_incomplete);
            let may_be_sent = (log.sends_incomplete() || !log.alarms().is_empty())
                && serves.is_empty()
                && time.is_some() == samples.has_times;
            if let Some(station) = station.filter(|_| is_usable || may_be_sent) {
                samples.rows.push(Row {
                    station,
                    time: time.unwrap_or_default(),
                    findings,
                    alarms: SmallSet::EMPTY,
                    samples: (0..log.models().count()).map(sample).collect::<Result<_, _>>()?,
                });
            }
        }
        let before = usable_rows(&samples.rows);
        samples.leave_out(|rows| at_logged_times(rows, log));
        samples.leave_out(|rows| with_logged_values(rows, log));
        samples.in_log = before - usable_rows(&samples.rows);
        Ok(samples)
    }

    /// Leaves out the rows that the log has too. `are_logged` tells those among the rows that the log's model can use,
    /// which are all that the log remembers. Any other row goes the way of the one before it.
    fn leave_out(&mut self, are_logged: impl FnOnce(&[KnownRow]) -> Vec<bool>) {
        let known =
            Vec::from_iter(self.rows.iter().filter_map(|row| {
                Some((row.station, self.has_times.then_some(row.time), row.of(0)?))
            }));
        let mut verdicts = are_logged(&known).into_iter().peekable();
        let mut is_logged = verdicts.peek() == Some(&true);
        self.rows.retain(|row| {
            is_logged = row.sample(0).and_then(|_| verdicts.next()).unwrap_or(is_logged);
            !is_logged
        });
    }

    /// Sorts the rows by time or, if they have none, shuffles them. Alarms are raised in the order in which they were taken.
    pub(super) fn put_in_order(&mut self, seed: u64) {
        if self.has_times {
            self.rows.sort_by(|a, b| a.time.total_cmp(&b.time));
        }
        let mut watches = HashMap::<usize, Watch>::new();
        for row in &mut self.rows {
            row.alarms = watches.entry(row.station).or_default().raise(row.findings);
        }
        if !self.has_times {
            self.rows.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        }
    }

    /// The place at which the test rows start, once the rows are in order.
    pub(super) fn split(&self) -> (Split, usize) {
        let middle = self.rows.len() / 2;
        if !self.has_times {
            return (Split::AtRandom, middle);
        }
        // Rows of one instant are alike, so they stay on one side.
        let is_earlier = |row: &Row| row.time < self.rows[middle].time;
        (Split::ByTime, self.rows.partition_point(is_earlier))
    }

    /// The rows that were left out, in words for an error.
    pub(super) fn left_out(&self) -> String {
        let Self { in_log, incomplete, unknown, .. } = self;
        format!(
            "{in_log} that are in the log, {incomplete} with a missing cell and {unknown} of an \
             unknown station or level"
        )
    }
}

fn check_magnitude(example: Example, line: usize) -> Result<(), Error> {
    if example.features.iter().chain(&example.label).any(|value| value.abs() > MAX_MAGNITUDE) {
        return Err(Error::unusable(format!(
            "row {line} has a number too large to compute with; correct it, or list it in the log's \
             `missing`"
        )));
    }
    Ok(())
}
