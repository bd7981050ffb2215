//! `edn receive`: appends the rows that reach a learner's node.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use edn_io::Outputs;
use edn_mqtt::{Receipt, StationReceipt};
use edn_report::wording::{Table, count};
use edn_task::Failure;

use crate::console::{Console, stop_flag};
use crate::input::{keep_from_stdout, network_failure, protect_rows};
use crate::live::Impatient;
use crate::sampling::is_stdin;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The learner's folder, from `edn deploy`
    #[arg(value_name = "DIR/NODE")]
    folder: PathBuf,
    /// The CSV file to append to, for `edn fit`
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Use no broker, and read a packet from each line of this file: hex, base64, or a carrier's JSON; `-` is stdin
    #[arg(long, value_name = "FILE")]
    packets: Option<PathBuf>,
    /// End once nothing has come for this long [default: run until Ctrl-C, or the end of --packets]
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true)]
    idle: Option<f64>,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let idle = self.idle.map(Duration::try_from_secs_f64).transpose();
        let idle = idle
            .map_err(|_| Failure::setting("idle", "expected a number of seconds, zero or more"))?;
        if is_stdin(&self.output) {
            return Err(Failure::Input("-o: rows are safe only in a file; name one".into()));
        }
        keep_from_stdout(&[&self.output])?;
        let warn = |warning: &str| console.warn(warning);
        let receipt = match &self.packets {
            Some(packets) => {
                Outputs::protecting(protect_rows(std::slice::from_ref(packets))?)
                    .claim(&self.output)?;
                let (input, name) = open(packets)?;
                edn_mqtt::receive_packets(
                    &self.folder,
                    input,
                    name,
                    &self.output,
                    idle,
                    stop_flag(),
                    &warn,
                )
            }
            None => edn_mqtt::receive(&self.folder, &self.output, idle, stop_flag(), &warn),
        };
        let receipt = receipt.map_err(network_failure)?;
        let is_empty = self.output.metadata().is_ok_and(|file| file.len() == 0);
        if is_empty && receipt.duplicates > 0 {
            warn(
                "these rows have gone to another file before; to have them again, remove `received.json` and `received.jsonl` from the folder",
            );
        }
        if self.packets.is_some() && receipt.not_rows > 0 {
            console.note("Lines for other learners are among those. If a station has a newer plan, give this node its new folder: its packets have been set aside, and are then taken.");
        }
        console.result(&receipt, || summary(&receipt, self.packets.is_some()))
    }
}

/// The lines of packets, and what errors call them. Anything but a file times out while it is silent.
fn open(path: &Path) -> Result<(Box<dyn Read>, &Path), Failure> {
    if is_stdin(path) {
        return Ok((Box::new(Impatient::new(io::stdin())), Path::new("stdin")));
    }
    let file = File::open(path)
        .map_err(|error| Failure::in_file(path, format!("cannot be read: {error}")))?;
    Ok((if path.is_file() { Box::new(file) } else { Box::new(Impatient::new(file)) }, path))
}

fn summary(receipt: &Receipt, is_from_lines: bool) -> String {
    let mut text = format!("Added {}", count(receipt.added, "row"));
    let (noun, foreign) = if is_from_lines {
        ("line", "with no packet for this folder")
    } else {
        ("message", "with no row")
    };
    for (messages, why) in [
        (receipt.duplicates, "that came again"),
        (receipt.not_rows, foreign),
        (receipt.too_large, "too large for a row"),
    ] {
        if messages > 0 {
            text += &format!("; dropped {} {why}", count(messages, noun));
        }
    }
    let row = |(name, station): (&String, &StationReceipt)| {
        [name.clone(), station.rows.to_string(), station.missing.to_string()]
    };
    let table = Table::new(["Station", ">Rows", ">Missing"], receipt.stations.iter().map(row));
    format!("{text}. In this run and all before it:\n{table}{}", super::status::gaps(&receipt.gaps))
}
