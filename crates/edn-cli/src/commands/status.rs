//! `edn status`: how a node is doing.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use edn_mqtt::{Backlog, Gap, StationAccount, Status, Time};
use edn_report::wording::{Table, count};
use edn_task::Failure;

use crate::console::Console;
use crate::input::network_failure;

/// A table lists only so many gaps: those that showed last.
const LISTED_GAPS: usize = 20;

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The folder of a station or a learner, from `edn deploy`
    #[arg(value_name = "DIR/NODE")]
    folder: PathBuf,
    /// A longer silence needs attention, and so does a loss for this long
    #[arg(long, value_name = "TIME", default_value = "2 days", value_parser = parse_span)]
    within: Duration,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let status = edn_mqtt::status(&self.folder, self.within).map_err(network_failure)?;
        console.result(&status, || summary(&status))?;
        match status.problems.len() {
            0 => Ok(()),
            problems => {
                Err(Failure::Other(format!("`{}` has {}", status.node, count(problems, "problem"))))
            }
        }
    }
}

fn parse_span(text: &str) -> Result<Duration, &'static str> {
    let span =
        edn_data::seconds_of(text).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    span.ok_or("expected a time such as \"6 hours\" or \"2 days\"")
}

fn summary(status: &Status) -> String {
    let mut text =
        String::from_iter(status.sending.iter().map(|(name, backlog)| sending(name, backlog)));
    if !status.stations.is_empty() {
        text += &receiving(&status.stations);
    }
    if status.problems.is_empty() {
        return text + "All is well.\n";
    }
    text + "Needs attention:\n"
        + &String::from_iter(status.problems.iter().map(|problem| format!("  {problem}\n")))
}

fn sending(label_type: &str, backlog: &Backlog) -> String {
    let row = |place: &str, rows: u64, since: Option<Time>| {
        [place.into(), rows.to_string(), or_else(since, "")]
    };
    let rows = [
        row("In the queue", backlog.queued as u64, backlog.queued_since),
        row("In packets that are not full", backlog.in_open_packets as u64, backlog.open_since),
        row("Asked for again", backlog.asked_for, None),
    ];
    let last_run =
        backlog.last_run.map_or("has not run".into(), |time| format!("was last at work at {time}"));
    format!(
        "The sender of `{label_type}` {last_run}.\n{}",
        Table::new(["Waiting", ">Rows", "Since"], rows)
    )
}

fn receiving(stations: &BTreeMap<String, StationAccount>) -> String {
    let row = |(name, account): (&String, &StationAccount)| {
        let [rows, bytes, missing, lost] =
            [account.rows, account.bytes, account.missing, account.lost].map(|it| it.to_string());
        let name = if account.is_in_plan { name.clone() } else { format!("{name} (earlier plan)") };
        [name, or_else(account.last_word, "none"), rows, bytes, missing, lost]
    };
    let headings = ["Station", "Last word", ">Rows", ">Bytes", ">Missing", ">Of those, lost"];
    let restores = stations.iter().flat_map(|(name, account)| {
        account.restores.iter().map(move |restore| {
            format!("`{name}` went back to an earlier state before {}.\n", restore.noticed_at)
        })
    });
    Table::new(headings, stations.iter().map(row)).to_string()
        + &gaps(stations.iter().map(|(name, account)| (name, &account.gaps)))
        + &String::from_iter(restores)
}

/// A table of each station's gaps, if there are any.
pub(super) fn gaps<'a>(stations: impl IntoIterator<Item = (&'a String, &'a Vec<Gap>)>) -> String {
    let mut all = Vec::from_iter(
        stations.into_iter().flat_map(|(name, gaps)| gaps.iter().map(move |gap| (name, gap))),
    );
    all.sort_by_key(|(_, gap)| gap.noticed_at);
    let (unlisted, listed) = all.split_at(all.len().saturating_sub(LISTED_GAPS));
    let row = |&(name, gap): &(&String, &Gap)| {
        let state = match (gap.is_lost, gap.is_asked_for) {
            (true, _) => "lost",
            (false, true) => "asked for",
            (false, false) => "missing",
        };
        let [after, before] =
            [&gap.after, &gap.before].map(|time| time.clone().unwrap_or_default());
        [name.clone(), gap.numbers.to_string(), gap.rows.to_string(), after, before, state.into()]
    };
    let table = Table::new(
        ["Station", "Numbers", ">Rows", "After", "Before", "State"],
        listed.iter().map(row),
    );
    let unasked = listed.iter().rfind(|(_, gap)| !gap.is_lost && !gap.is_asked_for);
    let hint = |(_, gap): &(_, &Gap)| {
        format!(
            "To fill one that is missing, run at its station: edn send DIR/NODE --again {}\n",
            gap.numbers
        )
    };
    let table = table.to_string() + &unasked.map_or(String::new(), hint);
    match (listed.len(), unlisted.len()) {
        (0, _) => String::new(),
        (_, 0) => format!("Gaps:\n{table}"),
        (_, more) => {
            format!("The latest gaps; --json also has {}:\n{table}", count(more, "earlier one"))
        }
    }
}

fn or_else(time: Option<Time>, word: &str) -> String {
    time.map_or(word.into(), |time| time.to_string())
}
