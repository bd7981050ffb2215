//! What is said about a run of the row filter.

use edn_data::{Pacing, StationTally, Tally};

use super::numbers::{count, number};
use super::table::Table;

/// A station is named if its rows come this many times as fast as the plan expects, or as slowly,
const OTHER_RATE: f64 = 2.0;

/// over at least this many rows, which chance does not bring to such a rate.
const LEAST_ROWS: usize = 100;

/// A station that sends under this share of its rate is named too.
const UNDER_PLAN: f64 = 0.8;

/// Warnings of the rows whose node or level the log lacks, and of those that could be read only in part.
pub fn unknown_rows(tally: &Tally) -> Vec<String> {
    let names = Vec::from_iter(tally.unknown_names.iter().map(String::as_str)).join("`, `");
    let unknown_node = format!(
        "came from a node that the log lacks (`{names}`); plan again from a log that has it, or add a source that is `like` another"
    );
    let partly_unreadable = format!(
        "had a cell that a model or an alarm could not read, and served only the others, as in {}",
        tally.first_partial_fault.as_deref().unwrap_or_default()
    );
    let kinds = [
        (tally.partly_unreadable, partly_unreadable.as_str()),
        (tally.unknown_stations, unknown_node.as_str()),
        (tally.unknown_levels, "had a level that the log lacks, which no fit can use"),
        (tally.misattributed, "named another node than the one that was given for them all"),
    ];
    let met = kinds.into_iter().filter(|&(rows, _)| rows > 0);
    met.map(|(rows, what)| format!("{} {what}", count(rows, "row"))).collect()
}

/// A warning for each station of whose alarms the cap held any back.
pub fn held_alarms(tally: &Tally) -> Vec<String> {
    let warning = |station: &StationTally| {
        format!(
            "the cap held back {} of {} from `{}`, for `{}`; allow a larger burst, widen its links, or choose a rarer condition",
            station.alarms_held_back,
            count(station.alarms, "alarm"),
            station.name,
            Vec::from_iter(station.conditions_held_back.iter().map(String::as_str)).join("` and `")
        )
    };
    tally.stations.iter().filter(|station| station.alarms_held_back > 0).map(warning).collect()
}

/// Warnings of the stations whose rows were wild, out of order, in bunches, or at another rate than the plan expects.
pub fn odd_stations(tally: &Tally) -> Vec<String> {
    let mut warnings = Vec::new();
    for station in &tally.stations {
        let StationTally { name, rows, out_of_order, wild, relative_rate, .. } = station;
        if *wild > 0 {
            let rows = count(*wild, "row");
            warnings.push(format!("left out {rows} from `{name}` as wild; check its probes"));
        }
        if *out_of_order > 0 {
            warnings.push(format!(
                "{} from `{name}` had an earlier time than one before, and earned no slot; sort the \
                 rows, or set its clock",
                count(*out_of_order, "row")
            ));
        }
        let is_odd = |rate: &f64| *rows >= LEAST_ROWS && rate.max(rate.recip()) >= OTHER_RATE;
        if let Some(rate) = relative_rate.filter(is_odd) {
            warnings.push(format!(
                "the rows from `{name}` came at {} times the rate that the plan expects; if its \
                 clock is right, a plan from a newer log would share the links better",
                number(rate)
            ));
        } else if let Some(load) = station.relative_load.filter(|&load| load < UNDER_PLAN)
            && station.sent >= LEAST_ROWS
            && (*wild as f64) < (1.0 - UNDER_PLAN) * *rows as f64
            && relative_rate.is_some_and(|rate| rate > UNDER_PLAN)
        {
            warnings.push(format!(
                "`{name}` sent {:.0}% of its planned rate, since its rows come in bunches; a larger \
                 burst would save up the slots between them, if its links can queue that many",
                100.0 * load
            ));
        }
    }
    warnings
}

/// How many rows were sent, or only `scored`, and how many were left out, by cause and by station.
pub fn tally(tally: &Tally, scored: bool) -> String {
    let Tally { rows, sent, incomplete, unreadable, unknown_stations, .. } = *tally;
    let mut summary = if scored {
        format!("Scored {} of ", rows - incomplete - unreadable - unknown_stations)
    } else {
        format!("Sent {sent} of ")
    } + &count(rows, "row");
    let columns = Vec::from_iter(tally.missing_cells.keys().map(String::as_str)).join("`, `");
    let sum = |of: fn(&StationTally) -> usize| tally.stations.iter().map(of).sum::<usize>();
    let (alarms, weightless) = (sum(|it| it.alarms), sum(|it| it.sent_weightless));
    if weightless > 0 {
        summary += &format!(", {weightless} of them with a weight of 0");
    }
    if alarms > 0 {
        summary += &format!("; {alarms} raised an alarm");
    }
    if let held_back @ 1.. = sum(|it| it.alarms_held_back) {
        summary += &format!(", of which the cap held back {held_back}");
    }
    if incomplete > 0 {
        summary += &match weightless {
            0 => format!("; left out {incomplete} with a missing cell in `{columns}`"),
            _ => format!("; {incomplete} had a missing cell in `{columns}`"),
        };
    }
    for (left_out, why) in
        [(unreadable, "that could not be read"), (unknown_stations, "from an unknown node")]
    {
        if left_out > 0 {
            summary += &format!("; left out {left_out} {why}");
        }
    }
    if tally.of_other_stations > 0 {
        summary += &format!("; passed over {} of other stations", tally.of_other_stations);
    }
    let row = |station: &StationTally| {
        let counts = [station.rows, station.sent, station.incomplete, station.unreadable];
        let [rows, sent, incomplete, unreadable] = counts.map(|count| count.to_string());
        [station.name.clone(), rows, sent, incomplete, unreadable]
    };
    let lossy = tally.stations.iter().filter(|station| station.incomplete + station.unreadable > 0);
    let table =
        Table::new(["Station", ">Rows", ">Sent", ">Incomplete", ">Unreadable"], lossy.map(row));
    let details = if table.is_empty() { String::new() } else { format!("\n{table}") };
    let cap = match tally.pacing {
        Some(Pacing::Rows) => " Without a time and its `unit`, the cap is a share of the rows.",
        _ => "",
    };
    format!("{summary}.{cap}{}", details.trim_end())
}
