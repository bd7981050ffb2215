//! From a table of received rows to one learner's training rows, each with its weight.

use std::collections::BTreeMap;

use super::pace_change::{Arrival, PaceChange};
use super::training::Training;
use crate::design::{FrameRow, check_room, find_column};
use crate::error::Error;
use crate::log::{Log, Reading};
use crate::received::{Received, Weight, caution_of_blanks, rows_represented};
use crate::vector::relative_to_mean;

/// A fit takes so many copies of its rows' features, and so many more numbers for each row.
const COPIES: usize = 4;
const NUMBERS_PER_ROW: usize = 12;

/// The rows of a table that one learner can use.
#[derive(Debug)]
pub(super) struct Weighed {
    pub(super) training: Training,
    /// Those with a missing cell, or a level that the log lacks.
    pub(super) skipped_rows: usize,
    /// The others that stand for none.
    pub(super) weightless_rows: usize,
    pub(super) cautions: Vec<String>,
}

/// One of a station's rows.
#[derive(Debug)]
struct StationRow {
    /// Its place among the training rows.
    place: usize,
    weight: Weight,
    time: Option<f64>,
}

impl Weighed {
    pub(super) fn read(log: &Log, table: Received, learner: &str) -> Result<Self, Error> {
        let (schema, frame) = (log.schema(), table.frame);
        let table = table.for_model(schema.design.formula());
        check_room(frame, COPIES * schema.dimension() + NUMBERS_PER_ROW, 0)?;
        let mut training = Training::new(log)?;
        training.reserve(frame.height());
        let mut reader = schema.reader(frame.headings())?;
        let node_column = find_column(frame.headings(), &schema.node_column).ok();
        let mut stations = BTreeMap::<Option<&str>, Vec<StationRow>>::new();
        let (mut skipped_rows, mut weightless_rows) = (0, 0);
        for row in (0..frame.height()).filter(|&row| table.is_for(row, learner)) {
            let (cells, weight) = (FrameRow::new(frame, row), table.weight(row)?);
            let Reading::Complete { example, has_unknown_level: false, .. } =
                reader.read(&cells, false)?
            else {
                skipped_rows += 1;
                continue;
            };
            if weight.is_none() {
                weightless_rows += 1;
                continue;
            }
            let place = training.rows();
            training.push(example, weight.plain);
            // The time only serves to tell two plans' plain weights apart, so a bad one stops no fit.
            let needs_time = table.has_plain_weights() && weight.stands_for.is_none();
            let time = if needs_time { reader.time(&cells).ok().flatten() } else { None };
            let station = node_column.map(|column| frame.text(row, column));
            stations.entry(station).or_default().push(StationRow { place, weight, time });
        }

        let mut cautions =
            Vec::from_iter(caution_of_blanks(stations.values().flatten().map(|row| row.weight)));
        let mut two_plans = None;
        for (&station, rows) in &stations {
            if let Some(represented) =
                rows_represented(&Vec::from_iter(rows.iter().map(|row| row.weight)))
            {
                weigh_by(&represented, rows, &mut training.weights);
            } else if two_plans.is_none() {
                two_plans =
                    pace_change(rows, training.rows()).map(|change| change.caution(station));
            }
        }
        cautions.extend(two_plans);
        Ok(Self { training, skipped_rows, weightless_rows, cautions })
    }
}

/// Sets the weights of a station's rows in proportion to what they represent, with a mean of 1.
fn weigh_by(represented: &[f64], rows: &[StationRow], weights: &mut [f64]) {
    for (row, weight) in rows.iter().zip(relative_to_mean(represented)) {
        weights[row.place] = weight;
    }
}

fn pace_change(rows: &[StationRow], all_rows: usize) -> Option<PaceChange> {
    let arrival = |row: &StationRow| Some(Arrival { time: row.time?, weight: row.weight.plain });
    PaceChange::find(rows.iter().filter_map(arrival).collect(), all_rows)
}
