//! Where a job's chosen rows go, when they are not written as text.

use std::io;

use edn_data::{Sent, Tally};
use edn_text::{Position, Record};

use crate::error::Error;

/// Takes the rows that a [`FilterJob`](crate::FilterJob) sends.
pub trait Outlet {
    /// Takes the rows whose slots have ended, before every wait for input. There may be none. Each is a JSON
    /// object of its cells as texts, by their headings, in which numbers have decimal points.
    ///
    /// # Errors
    /// They cannot be kept. That ends the job.
    fn take(&mut self, rows: Vec<Sent<String>>) -> io::Result<()>;
}

/// What a job has done for an [`Outlet`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Sending {
    /// What became of the rows, or what ended the run.
    pub outcome: Result<Tally, Error>,
    /// How far it has read, unless it met no row. A later job can [resume](crate::FilterJob::resume_from) from there.
    pub position: Option<Position>,
    /// The rows that it passed over, since an earlier run had read them.
    pub read_before: u64,
    /// The whole rows that it met, with those that it passed over by their count.
    pub(super) rows_met: u64,
}

/// A row, as an outlet gets it.
pub(super) fn as_json(record: &Record) -> String {
    let mut cells = serde_json::Map::new();
    for (column, heading) in record.header().headings().iter().enumerate() {
        // A heading that repeats is told apart as pandas does it.
        let heading = if cells.contains_key(heading) {
            format!("{heading}.{column}")
        } else {
            heading.clone()
        };
        let text = record.plain_text(column).unwrap_or(record.text(column).into());
        cells.insert(heading, text.into());
    }
    serde_json::Value::Object(cells).to_string()
}
