//! From a table of received rows to one learner's training rows, each with its weight.

use std::collections::BTreeMap;

use super::pace_change::{Arrival, PaceChange};
use super::stations::{Entry, History};
use super::training::Training;
use crate::cells::{FrameRow, check_room, find_column};
use crate::error::Error;
use crate::log::{Log, Reading};
use crate::received::{Received, Weight, caution_of_blanks, rows_represented};
use crate::vector::relative_to_mean;

/// A fit takes so many copies of its rows' features, and so many more numbers for each row.
const COPIES: usize = 4;
const NUMBERS_PER_ROW: usize = 20;

/// The rows of a table that one learner can use.
#[derive(Debug)]
pub(super) struct Weighed {
    pub(super) training: Training,
    /// Those with a missing or unreadable cell, or a level that the log lacks.
    pub(super) skipped_rows: usize,
    /// The others that stand for none.
    pub(super) weightless_rows: usize,
    pub(super) cautions: Vec<String>,
    /// In the order of the stations' names.
    pub(super) histories: Vec<History>,
    /// Whether those go by time. They do if each station has a row whose time can be read.
    pub(super) has_times: bool,
}

/// One of a station's rows.
#[derive(Debug)]
struct StationRow {
    /// Its place in the table, and among the training rows unless it is left out.
    row: usize,
    place: Option<usize>,
    weight: Weight,
    time: Option<f64>,
}

/// The rows that a model could not use.
#[derive(Debug, Default)]
struct Skipped {
    rows: usize,
    /// Those of them that it could not read, and why it could not read the first.
    unreadable: usize,
    first_fault: Option<Error>,
}

impl Skipped {
    fn count(&mut self, fault: Option<Error>) {
        self.rows += 1;
        self.unreadable += usize::from(fault.is_some());
        self.first_fault = self.first_fault.take().or(fault);
    }

    fn caution(&self) -> Option<String> {
        let (rows, fault) = (self.unreadable, self.first_fault.as_ref()?);
        Some(format!(
            "its model could not read {rows} of the rows that were left out, as in {fault}"
        ))
    }
}

impl Weighed {
    pub(super) fn read(log: &Log, table: Received, learner: &str) -> Result<Self, Error> {
        let is_shared = log.models().count() > 1 && table.learners().next().is_some();
        let log = log.of_learner(learner);
        let (schema, frame) = (log.schema(), table.frame);
        let table = table.for_model(schema.design.formula());
        check_room(frame, COPIES * schema.dimension() + NUMBERS_PER_ROW, 0)?;
        let mut training = Training::new(log)?;
        training.reserve(frame.height());
        let mut reader = schema.reader(frame.headings())?;
        let node_column = find_column(frame.headings(), &schema.node_column).ok();
        let mut stations = BTreeMap::<Option<&str>, Vec<StationRow>>::new();
        let (mut skipped, mut weightless_rows) = (Skipped::default(), 0);
        for row in (0..frame.height()).filter(|&row| table.is_for(row, learner)) {
            let (cells, weight) = (FrameRow::new(frame, row), table.weight(row)?);
            let place = match reader.read(&cells, false) {
                Ok(Reading::Complete { example, has_unknown_level: false, .. }) => {
                    if weight.stands_for_none() {
                        weightless_rows += 1;
                        None
                    } else {
                        training.push(example, weight.plain);
                        Some(training.rows() - 1)
                    }
                }
                // Only a row that was sent for another model, or for an alarm, may be unreadable.
                Err(fault) if !(is_shared || weight.stands_for_none()) => return Err(fault),
                unusable => {
                    skipped.count(unusable.err());
                    None
                }
            };
            // The time only serves to notice changes, so a bad one stops no fit.
            let time = reader.time(&cells).ok().flatten();
            let station = node_column.map(|column| frame.text(row, column));
            stations.entry(station).or_default().push(StationRow { row, place, weight, time });
        }
        let mut cautions = weigh_stations(&stations, table, &mut training);
        cautions.extend(skipped.caution());
        let has_times = stations.values().all(|rows| rows.iter().any(|row| row.time.is_some()));
        let histories =
            stations.iter().map(|(name, rows)| history(name.unwrap_or_default(), rows, has_times));
        Ok(Self {
            training,
            skipped_rows: skipped.rows,
            weightless_rows,
            cautions,
            histories: histories.collect(),
            has_times,
        })
    }
}

/// The history of a `station`. In a table that `has_times`, a row whose time cannot be read takes that of the row before.
fn history(station: &str, rows: &[StationRow], has_times: bool) -> History {
    let mut latest = rows.iter().find_map(|row| row.time).unwrap_or(0.0);
    let entry = |&StationRow { row, place, time, .. }: &StationRow| {
        latest = time.unwrap_or(latest);
        Entry { row, place, time: if has_times { latest } else { row as f64 } }
    };
    History::new(station, rows.iter().map(entry).collect())
}

/// Weighs each station's training rows by what they stand for, where they say. Returns the cautions about their weights.
fn weigh_stations(
    stations: &BTreeMap<Option<&str>, Vec<StationRow>>,
    table: Received,
    training: &mut Training,
) -> Vec<String> {
    let is_used = |row: &&StationRow| row.place.is_some();
    let blanks =
        caution_of_blanks(stations.values().flatten().filter(is_used).map(|row| row.weight));
    let mut two_plans = None;
    for (&station, rows) in stations {
        let used = Vec::from_iter(rows.iter().filter(is_used));
        if let Some(represented) =
            rows_represented(&Vec::from_iter(used.iter().map(|row| row.weight)))
        {
            weigh_by(&represented, &used, &mut training.weights);
        } else if two_plans.is_none() && table.has_plain_weights() {
            two_plans = pace_change(&used, training.rows()).map(|change| change.caution(station));
        }
    }
    blanks.into_iter().chain(two_plans).collect()
}

/// Sets the weights of a station's rows in proportion to what they represent, with a mean of 1.
fn weigh_by(represented: &[f64], rows: &[&StationRow], weights: &mut [f64]) {
    for (place, weight) in
        rows.iter().filter_map(|row| row.place).zip(relative_to_mean(represented))
    {
        weights[place] = weight;
    }
}

fn pace_change(rows: &[&StationRow], all_rows: usize) -> Option<PaceChange> {
    let arrival = |row: &&StationRow| Some(Arrival { time: row.time?, weight: row.weight.plain });
    PaceChange::find(rows.iter().filter_map(arrival).collect(), all_rows)
}
