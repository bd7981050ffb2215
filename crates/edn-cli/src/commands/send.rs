//! `edn send`: runs a station's sampler, and sends its rows in packets.

use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::time::Duration;

use edn_io::Outputs;
use edn_mqtt::{Dispatch, RowNumbers, Sender};
use edn_report::wording::count;
use edn_task::Failure;
use serde_json::json;

use crate::console::{Console, stop_flag};
use crate::input::{network_failure, protect_rows};
use crate::sampling::{self, Pace, is_stdin};
use crate::table::Table;

const MEBIBYTE: u64 = 1 << 20;

/// A sender that has not ended so long after it was told to is stuck. That is looked for so often.
const STUCK: Duration = Duration::from_secs(3);
const LOOK_FOR_STOP: Duration = Duration::from_millis(100);

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The station's folder, from `edn deploy`
    #[arg(value_name = "DIR/NODE")]
    folder: PathBuf,
    /// The rows, or `-` for stdin; those of other stations are passed over
    #[arg(required_unless_present = "again")]
    rows: Option<PathBuf>,
    /// The type that the rows belong to, if the station sends several
    #[arg(long = "type", value_name = "NAME")]
    label_type: Option<String>,
    /// More rows will follow, so keep the open slots and packets, and leave a last line that has not ended
    #[arg(long)]
    more: bool,
    /// Use no broker, and add each packet to this file as a line of hex; `-` is stdout
    #[arg(long, value_name = "FILE")]
    packets: Option<PathBuf>,
    /// Keep the cap by this machine's clock too, so that a backlog leaves no faster than was planned
    #[arg(long)]
    real_time: bool,
    /// Start a new sampler, as another --clock or --burst needs; bookmarks and packets are kept
    #[arg(long)]
    afresh: bool,
    /// The size of the queue on disk at which no more rows are read until some have left
    #[arg(long, value_name = "MIB", default_value_t = 256)]
    queue: u32,
    /// The size of the journal, in which the latest packets are kept to be sent again; it is remembered [default: 16]
    #[arg(long, value_name = "MIB", value_parser = parse_mebibytes)]
    journal: Option<u64>,
    /// Send these rows again, by the numbers that `edn status` lists at the learner, such as 1:120-129
    #[arg(long, value_name = "ROUTE:FIRST-LAST", value_delimiter = ',')]
    again: Vec<RowNumbers>,
    #[command(flatten)]
    pace: Pace,
    #[command(flatten)]
    table: Table,
}

impl Args {
    pub(crate) fn run(self, console: Console, seed: u64) -> Result<(), Failure> {
        let inputs = protect_rows(self.rows.as_slice())?;
        match self.packets.as_deref() {
            Some(stdout) if is_stdin(stdout) && console.json => {
                return Err(Failure::Input(
                    "--json: stdout then has only the counts; give --packets a file".into(),
                ));
            }
            Some(file) if !is_stdin(file) => drop(Outputs::protecting(inputs).claim(file)?),
            _ => {}
        }
        if self.packets.is_some() {
            end_if_stuck_after_stop(console);
        }
        let warn = |warning: &str| console.warn(warning);
        let sender = self.sender(&warn).map_err(network_failure)?;
        let dispatch = match &self.rows {
            Some(rows) => self.send_rows(rows, sender, seed, warn)?,
            None => sender.run_without_rows().map_err(network_failure)?,
        };
        report(&dispatch, console)?;
        let absent =
            Vec::from_iter(dispatch.not_in_journal.iter().map(RowNumbers::to_string)).join(", ");
        if absent.is_empty() {
            Ok(())
        } else {
            Err(Failure::Other(format!("--again: the journal does not have the rows {absent}")))
        }
    }

    fn send_rows(
        &self,
        rows: &Path,
        sender: Sender,
        seed: u64,
        warn: impl Fn(&str) + Copy,
    ) -> Result<Dispatch, Failure> {
        let (mut filter, station) = (sender.filter().clone(), sender.station().to_owned());
        let table = self.table.settings(Some(&station));
        filter.adopt(&table.format);

        let file = Some(rows).filter(|rows| !is_stdin(rows) && rows.is_file());
        let job = match self.pace.job(&filter, self.rows.as_slice()) {
            Ok(job) => job,
            Err(failure) => {
                sender.give_up(&failure.to_string()).map_err(network_failure)?;
                return Err(failure);
            }
        };
        let job = job
            .table(table)
            .seed(seed)
            .ends_stream(file.is_some() && !self.more)
            .may_grow(self.more)
            .stop_on(stop_flag())
            .on_warning(warn);
        let dispatch = sender.run(job, file).map_err(network_failure)?;
        if dispatch.read_before == 0 && dispatch.tally.rows == 0 && dispatch.packets == 0 {
            warn(&format!("no row was from `{station}`"));
        }
        Ok(dispatch)
    }

    fn sender<'a>(&self, warn: &'a dyn Fn(&str)) -> Result<Sender<'a>, edn_mqtt::Error> {
        let mut sender = Sender::open(&self.folder, self.label_type.as_deref(), stop_flag(), warn)?
            .max_queue_bytes(u64::from(self.queue) * MEBIBYTE);
        if let Some(bytes) = self.journal {
            sender = sender.journal_bytes(bytes);
        }
        sender = self.again.iter().cloned().try_fold(sender, Sender::again)?;
        if self.real_time {
            sender = sender.in_real_time()?;
        }
        if self.afresh {
            sender = sender.afresh();
        }
        match self.packets.as_deref() {
            Some(stdout) if is_stdin(stdout) => {
                Ok(sender.packets_to(std::io::stdout(), Path::new("stdout")))
            }
            Some(file) => sender.packets_to_file(file),
            None => Ok(sender),
        }
    }
}

fn parse_mebibytes(text: &str) -> Result<u64, &'static str> {
    let mebibytes = text.parse::<f64>().ok().filter(|size| size.is_finite() && *size >= 0.0);
    mebibytes
        .map(|size| (size * MEBIBYTE as f64) as u64)
        .ok_or("expected a number of MiB, such as 16 or 0.5")
}

/// A radio's program that reads nothing would keep a sender from ever seeing that it is to stop. Packets are on disk
/// before they are written, so to end it then loses none.
fn end_if_stuck_after_stop(console: Console) {
    let stop = stop_flag();
    std::thread::spawn(move || {
        while !stop.load(Ordering::Relaxed) {
            std::thread::sleep(LOOK_FOR_STOP);
        }
        std::thread::sleep(STUCK);
        console.error(
            "the packets are not being read; those that may not have been stay in the queue",
        );
        std::process::exit(1);
    });
}

fn report(dispatch: &Dispatch, console: Console) -> Result<(), Failure> {
    let warn = |warning: &str| console.warn(warning);
    if dispatch.read_before > 0 {
        let rows = count(dispatch.read_before as usize, "row");
        console.note(&format!("Passed over {rows} that an earlier run has read."));
    }
    if dispatch.dropped_packets > 0 {
        let packets = count(dispatch.dropped_packets, "packet");
        warn(&format!(
            "dropped {packets} from the queue, damaged on disk or of a plan that has been forgotten"
        ));
    }
    if dispatch.too_large > 0 {
        warn(&format!("dropped {}, too large for a packet", count(dispatch.too_large, "row")));
    }
    if dispatch.queued > 0 {
        warn(&format!("the queue holds {} for the next `edn send`", count(dispatch.queued, "row")));
    }
    let is_scored = false;
    let Dispatch {
        packets, bytes, too_large, queued, in_open_packets, repeated, asked_for, ..
    } = *dispatch;
    let more = json!({ "packets": packets, "bytes": bytes, "too_large": too_large, "queued": queued, "in_open_packets": in_open_packets, "repeated": repeated, "asked_for": asked_for });
    // A run that has only sent earlier rows has no use for "0 of 0".
    if console.json || dispatch.tally.rows > 0 || packets + repeated == 0 {
        sampling::report(&dispatch.tally, is_scored, more, console)?;
    }
    if packets > 0 && !console.json {
        console.note(&format!(
            "Made {}, of {} in all.",
            count(packets, "packet"),
            count(bytes, "byte")
        ));
    }
    if repeated > 0 && !console.json {
        console.note(&format!("Sent {} again.", count(repeated, "row")));
    }
    if asked_for > 0 && !console.json {
        let rows = count(asked_for as usize, "row");
        console.note(&format!(
            "The cap has no room yet for {rows} that a learner has asked for. Later runs send them."
        ));
    }
    if in_open_packets > 0 && !console.json {
        console.note(&format!(
                "Kept {} for the next run, in a packet that is not full. A run on a file without --more ends the stream, and sends it.",
                count(in_open_packets, "row")
            ));
    }
    Ok(())
}
