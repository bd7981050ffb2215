//! `edn send`: runs a station's sampler, and publishes its rows.

use std::path::PathBuf;

use edn_mqtt::Sender;
use edn_report::wording::count;
use edn_task::Failure;

use crate::console::{Console, stop_flag};
use crate::input::{network_failure, protect_rows};
use crate::sampling::{self, Pace, is_stdin};
use crate::table::Table;

const MEBIBYTE: u64 = 1 << 20;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The station's folder, from `edn deploy`
    #[arg(value_name = "DIR/NODE")]
    folder: PathBuf,
    /// The rows, or `-` for stdin; those of other stations are passed over
    rows: PathBuf,
    /// The type that the rows belong to, if the station sends several
    #[arg(long = "type", value_name = "NAME")]
    label_type: Option<String>,
    /// More rows will follow, so keep the open slots, and leave a last line that has not ended
    #[arg(long)]
    more: bool,
    /// The size of the queue on disk at which no more rows are read until the broker is back
    #[arg(long, value_name = "MIB", default_value_t = 256)]
    queue: u32,
    #[command(flatten)]
    pace: Pace,
    #[command(flatten)]
    table: Table,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        protect_rows(std::slice::from_ref(&self.rows))?;
        let warn = |warning: &str| console.warn(warning);
        let sender = Sender::open(&self.folder, self.label_type.as_deref(), stop_flag(), &warn);
        let sender =
            sender.map_err(network_failure)?.max_queue_bytes(u64::from(self.queue) * MEBIBYTE);
        let (mut filter, station) = (sender.filter().clone(), sender.station().to_owned());
        let table = self.table.settings(Some(&station));
        filter.adopt(&table.format);

        let file = Some(self.rows.as_path()).filter(|rows| !is_stdin(rows) && rows.is_file());
        let job = self
            .pace
            .job(&filter, std::slice::from_ref(&self.rows))?
            .table(table)
            .seed(seed)
            .ends_stream(file.is_some() && !self.more)
            .may_grow(self.more)
            .stop_on(stop_flag())
            .on_warning(warn);
        let dispatch = sender.run(job, file).map_err(network_failure)?;

        if dispatch.read_before > 0 {
            let rows = count(dispatch.read_before as usize, "row");
            console.note(&format!("Passed over {rows} that an earlier run has read."));
        } else if dispatch.tally.rows == 0 {
            warn(&format!("no row was from `{station}`"));
        }
        if dispatch.too_large > 0 {
            warn(&format!("dropped {}, too large for a message", count(dispatch.too_large, "row")));
        }
        if dispatch.queued > 0 {
            warn(&format!(
                "the queue holds {} for the next `edn send`",
                count(dispatch.queued, "row")
            ));
        }
        let is_scored = false;
        sampling::report(&dispatch.tally, is_scored, console)
    }
}
