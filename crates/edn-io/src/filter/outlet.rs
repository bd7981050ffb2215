//! Where a job's chosen rows go, when they are not written as text.

use std::io::{self, Write};

use edn_data::Sent;

/// Takes the rows that a [`FilterJob`](crate::FilterJob) sends.
pub trait Outlet {
    /// Takes the rows whose slots have ended, before every wait for input. There may be none. Each is a JSON
    /// object of its cells as texts, by their headings, in which numbers have decimal points.
    ///
    /// # Errors
    /// They cannot be kept. That ends the job.
    fn take(&mut self, rows: Vec<Sent<String>>) -> io::Result<()>;
}

/// Where a pass hands its rows over.
pub(super) enum Output<'a> {
    Text(&'a mut dyn Write),
    Outlet(&'a mut dyn Outlet),
}
