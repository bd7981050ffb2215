//! A DataFrame's rows, as the records of a filter.

use std::path::Path;

use edn_data::{Filter, FilterRun, Tally};
use edn_report::wording;
use edn_task::Failure;
use edn_text::{BoundRecord, Fault, Frame, HalfRows, Input, Keep, Records, RowStyle, Step};
use pyo3::IntoPyObject;

use crate::error::bad_input;
use crate::table::ROWS_NAME;

/// The records of a table. Those of a filter's only station need not name it.
pub(crate) fn records(filter: &Filter, frame: &Frame, node: Option<&str>) -> Records<'static> {
    let only = filter.stations().next().filter(|_| filter.stations().len() == 1);
    let input = Input::table(ROWS_NAME, frame.clone()).of_station(node.or(only).map(String::from));
    filter.shape().records(vec![input])
}

/// Starts a `filter` on its `records`.
pub(crate) fn start<'a>(
    filter: &'a Filter,
    records: &mut Records,
    node: Option<&str>,
    seed: u64,
) -> Result<FilterRun<'a>, Failure> {
    match records.header().map_err(bad_input)? {
        Some(header) => filter.start_on((records, &header), node, seed).map_err(in_rows),
        // A table has no header only if it is at fault, which its next step shows.
        None => Err(records.step().map_or_else(bad_input, |_| bad_input("the table has no rows"))),
    }
}

/// Passes on each of the records, with its place in the table, and returns the warnings.
pub(crate) fn for_each(
    records: &mut Records,
    mut take: impl FnMut(usize, &BoundRecord) -> Result<(), edn_data::Error>,
) -> Result<Vec<String>, Failure> {
    loop {
        match records.step().map_err(bad_input)? {
            Step::Record(row) => {
                take(row.record().place_in_table().unwrap_or(0), &row).map_err(in_rows)?
            }
            Step::End => return Ok(records.take_warnings()),
            _ => {}
        }
    }
}

/// Rows that go to learners, or may. They reach Python as the bytes of an array, since there may be millions.
#[derive(Default, IntoPyObject)]
pub(crate) struct Deliveries(Vec<u8>);

impl Deliveries {
    /// Adds the places of a row and of its learner, and the row's weight, what it stands for, and its probability.
    /// Between those comes a bit for each of the `alarms` that it has raised.
    pub(crate) fn push(&mut self, row: u64, learner: usize, alarms: &[usize], numbers: [f64; 3]) {
        let alarm_bits = alarms.iter().map(|alarm| 1 << alarm).sum();
        self.0.extend([row, learner as u64, alarm_bits].into_iter().flat_map(u64::to_le_bytes));
        self.0.extend(numbers.into_iter().flat_map(f64::to_le_bytes));
    }
}

/// A long table's readings, joined.
pub(crate) struct Wide {
    pub(crate) columns: Vec<(String, Vec<String>)>,
    pub(crate) half_rows: HalfRows,
    pub(crate) warnings: Vec<String>,
}

/// Joins the readings of a `frame` to those that wait. Without a frame, it gives those up that wait under these
/// `headings`.
pub(crate) fn widen(
    filter: &Filter,
    (frame, headings): (Option<Frame>, &[String]),
    earlier: HalfRows,
    keep: Keep,
) -> Result<Wide, Fault> {
    let header_line = RowStyle::csv_line(headings);
    let input = frame
        .map_or(Input::bytes(ROWS_NAME, header_line.as_bytes()), |it| Input::table(ROWS_NAME, it));
    let mut records = filter.shape().records(vec![input]).after(earlier).keeping_half_rows(keep);
    let headings = records.header()?.map(|header| header.headings().to_vec()).unwrap_or_default();
    let mut columns = Vec::from_iter(headings.into_iter().map(|heading| (heading, Vec::new())));
    loop {
        match records.step()? {
            Step::Record(row) => {
                (0..)
                    .zip(&mut columns)
                    .for_each(|(at, (_, cells))| cells.push(row.record().text(at).into()));
            }
            Step::End => break,
            _ => {}
        }
    }
    // That half rows wait for the next chunk is nothing to warn of.
    let warnings = if keep == Keep::Never { records.take_warnings() } else { Vec::new() };
    Ok(Wide { columns, half_rows: records.half_rows(), warnings })
}

pub(crate) fn in_rows(error: edn_data::Error) -> Failure {
    Failure::in_file(Path::new(ROWS_NAME), error)
}

/// Warnings of the rows that were left out, and the alarms that were held back.
pub(crate) fn omissions(tally: &Tally) -> Vec<String> {
    let sends_some = tally.stations.iter().any(|station| station.sent_weightless > 0);
    let but_for = if sends_some { ", but for those that are sent with a weight of 0" } else { "" };
    let missing = tally.missing_cells.iter().map(|(heading, &rows)| {
        format!(
            "left out {}, for a missing cell in `{heading}`{but_for}",
            wording::count(rows, "row")
        )
    });
    missing.chain(wording::unknown_rows(tally)).chain(wording::held_alarms(tally)).collect()
}
