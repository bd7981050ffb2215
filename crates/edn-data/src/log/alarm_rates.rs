//! Giving a log its alarms, and counting how often each station would have raised one.

use edn_text::Frame;

use super::alarms::{AlarmReader, Watch};
use super::fitted::Log;
use crate::cells::{Cells, FrameRow, find_column, rows};
use crate::error::Error;
use crate::formula::Condition;
use crate::received::Received;
use crate::small_set::SmallSet;
use crate::time::Clock;
use crate::vector::mean;

/// A condition that missing cells leave open in over this share of the rows is warned of.
const MOSTLY_OPEN: f64 = 0.5;

impl Log {
    /// Gives it alarms, in place of any that it has, and counts them in the `frame` that it was fitted to.
    ///
    /// A [`Sampler`](crate::Sampler) then sends the row at which a condition turns true at once, whatever else it lacks.
    ///
    /// # Errors
    /// There are over 64, a column is absent, or a cell that is compared with numbers is neither one nor missing.
    pub fn set_alarms(&mut self, frame: &Frame, conditions: Vec<Condition>) -> Result<(), Error> {
        if conditions.len() > SmallSet::LIMIT {
            let most = SmallSet::LIMIT;
            return Err(Error::unusable(format!(
                "a log may have {most} alarms; join some with `|`"
            )));
        }
        for heading in conditions.iter().filter_map(Condition::time_column) {
            Clock::named(heading, self.schema.clock.clone())?;
        }
        self.schema.alarms = conditions;
        let counts = self.count_alarms(frame)?;
        self.cautions.extend(self.doubts_about_alarms(frame)?);
        for place in 0..counts.len() {
            let reporting_time = self.stations[place].reporting_time;
            self.stations[place].alarm_rate = counts[self.original_of(place)] / reporting_time;
        }
        Ok(())
    }

    /// The conditions of its alarms.
    pub fn alarms(&self) -> &[Condition] {
        &self.schema.alarms
    }

    /// Cautions about the conditions that may not mean what they seem to.
    fn doubts_about_alarms(&self, frame: &Frame) -> Result<Vec<String>, Error> {
        let reader = AlarmReader::new(&self.schema, frame.headings())?;
        let all_findings = Vec::from_iter(rows(frame).map(|cells| reader.read(&cells).0));
        let mut doubts = Vec::new();
        for (alarm, condition) in self.alarms().iter().enumerate() {
            let open_share = mean(all_findings.iter().map(|it| f64::from(!it.settles(alarm))));
            // In a long table, a name may have readings only when it changes.
            if open_share > MOSTLY_OPEN && self.schema.long.is_none() {
                doubts.push(format!(
                    "a missing cell leaves `{condition}` neither true nor false in {:.0}% of the rows, and it is \
                     raised again only after it has been false; if an empty cell means that all is well, give its \
                     column a `default`",
                    100.0 * open_share
                ));
            }
            for (heading, wanted) in condition.texts() {
                let column = find_column(frame.headings(), heading)?;
                let mut cells = (0..frame.height()).map(|row| frame.text(row, column));
                if cells.clone().all(|text| text != wanted)
                    && let Some(near) = cells.find(|text| text.eq_ignore_ascii_case(wanted))
                {
                    doubts.push(format!(
                        "`{condition}` looks for `{wanted}`, and the log writes `{near}`; texts must match exactly"
                    ));
                }
            }
        }
        Ok(doubts)
    }

    /// The rows of each station that raise an alarm. Received rows are too far apart to show every turn, so there a row
    /// also counts if it is marked as an alarm.
    fn count_alarms(&self, frame: &Frame) -> Result<Vec<f64>, Error> {
        let (schema, received) = (&self.schema, Received::new(frame));
        let reader = AlarmReader::new(schema, frame.headings())?;
        let times = schema.reader(frame.headings())?;
        let node_column = find_column(frame.headings(), &schema.node_column)?;
        let time_of = |row: usize| times.time(&FrameRow::new(frame, row)).ok().flatten();
        let mut in_order = Vec::from_iter((0..frame.height()).map(|row| (time_of(row), row)));
        in_order.retain(|(time, _)| time.is_some() || schema.clock.is_none());
        in_order.sort_by(|a, b| a.0.unwrap_or(0.0).total_cmp(&b.0.unwrap_or(0.0)));

        let mut counts = vec![0.0; self.stations.len()];
        let mut watches = vec![Watch::default(); self.stations.len()];
        // An alarm is received once for each learner, and only one learner's marks are counted.
        let first_learner = received.learners().next().unwrap_or_default();
        for (_, row) in in_order.into_iter().filter(|&(_, row)| received.is_for(row, first_learner))
        {
            let cells = FrameRow::new(frame, row);
            if let Some(station) = self.find_station(cells.text(node_column)) {
                let (findings, fault) = reader.read(&cells);
                fault.map_or(Ok(()), Err)?;
                let raised = watches[station].raise(findings);
                counts[station] += f64::from(!raised.is_empty() || received.is_alarm(row));
            }
        }
        Ok(counts)
    }
}
