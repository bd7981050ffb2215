//! What the reader of a table of readings has to know, to hand over the rows that a model needs.

use edn_text::{BoundRecord, Frame, Input, Long, ReadOptions, Records, find_heading};

use super::bad_times::drop_bad_times;
use super::layout::{RowFormat, missing_cells};
use crate::formula::{Condition, Formula};
use crate::time::Clock;

/// What the reader of a table of readings has to know, to hand over the rows that a model needs.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RowShape {
    /// The model's columns, the others that are used, the log's decimal mark, and whether it was long.
    pub options: ReadOptions,
    /// The heading of the stations.
    pub node: String,
    /// The headings of the time.
    pub time: Vec<String>,
    /// How that is spelt, if it is known.
    pub(super) clock: Option<Clock>,
}

impl RowShape {
    /// The shape of rows for this formula.
    pub fn new(formula: &Formula, node: &str, time: &[String], long: Option<Long>) -> Self {
        let mut options = ReadOptions::default();
        options.columns = formula.all_columns().filter(|&column| column != node).cloned().collect();
        options.long = long;
        options.optional_columns = [&[node.to_owned()], time].concat();
        options.station_column = Some(node.into());
        options.time_columns = time.to_vec();
        Self { options, node: node.into(), time: time.to_vec(), clock: None }
    }

    /// Has it read the columns of a learner's own `model` too.
    pub fn add_model(&mut self, model: &Formula) {
        model.all_columns().for_each(|heading| _ = self.add_column(heading));
        self.options.joining.urgent_names.extend_from_slice(model.response_columns());
        self.options.joining.takes_half_rows = true;
    }

    /// The same for the `condition` of an alarm. Add those after all models.
    pub fn add_alarm(&mut self, condition: &Condition) {
        for heading in condition.columns() {
            if self.add_column(heading) {
                self.options.joining.rare_names.push(heading.clone());
            }
        }
        // The readings of a condition with several columns have to meet in one row.
        if let columns @ [_, _, ..] = condition.columns() {
            self.options.joining.rare_names.retain(|name| !columns.contains(name));
        }
        self.options.joining.urgent_names.extend_from_slice(condition.columns());
        self.options.joining.takes_half_rows = true;
    }

    /// Says whether the column is new to it.
    fn add_column(&mut self, heading: &String) -> bool {
        let is_new =
            find_heading(&self.options.columns, heading).is_none() && *heading != self.node;
        if is_new {
            // The label stays last, since a long table may be joined at each reading of the last column.
            self.options.columns.insert(0, heading.clone());
        }
        is_new
    }

    /// Learns how times are spelt, from a `table` in this `format` that has their columns. Plain numbers count
    /// units of so many seconds. If they cannot be read,
    /// it learns nothing, and leaves the complaint to [`Log::fit`](crate::Log::fit).
    pub fn learn_times(&mut self, mut table: Frame, format: &RowFormat, unit_seconds: f64) {
        let columns =
            Vec::from_iter(self.time.iter().filter_map(|heading| table.find_column(heading)));
        missing_cells(format).drop_rows(&mut table, &columns);
        drop_bad_times(&mut table, format);
        let pattern = format.time_format.as_deref();
        let infer = || Clock::infer(&table, &self.time, pattern, unit_seconds).ok();
        self.clock = (!columns.is_empty()).then(infer).flatten();
    }

    /// The records of these inputs, which know their times if this shape does.
    pub fn records<'a>(&self, inputs: Vec<Input<'a>>) -> Records<'a> {
        let records = Records::new(inputs, self.options.clone());
        let Some(clock) = self.clock.clone() else { return records };
        let places = Vec::from_iter(0..self.time.len());
        records.timed_by(move |row: &BoundRecord| clock.read_seconds(row, &places).ok())
    }
}
