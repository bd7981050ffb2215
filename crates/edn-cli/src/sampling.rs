//! What the commands that run a sampler share: its options, its input, and its closing words.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use edn_data::{Filter, SamplerSettings, Tally};
use edn_io::FilterJob;
use edn_report::wording;
use edn_task::Failure;
use serde_json::{Value, json};

use crate::console::{Console, stop_flag};
use crate::live::Impatient;

#[derive(Debug, clap::Args)]
pub(crate) struct Pace {
    /// The most rows by which a quota may run ahead of its rate [default: 10]
    #[arg(long, value_name = "ROWS", value_parser = clap::value_parser!(u32).range(1..=SamplerSettings::MAX_BURST as i64))]
    burst: Option<u32>,
    /// Where time comes from [default: rows]
    #[arg(long, value_enum)]
    clock: Option<Clock>,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum Clock {
    /// The rows' own timestamps or, if the log has no unit of time, their count
    Rows,
    /// This machine's clock, which ends a slot even when the sensor is silent
    Wall,
}

impl Pace {
    /// A job on the rows in one or more `files`, a pipe or stdin. The last two end in good order on Ctrl-C.
    pub(crate) fn job<'a>(
        &self,
        filter: &'a Filter,
        files: &'a [PathBuf],
    ) -> Result<FilterJob<'a>, Failure> {
        let rows = &files[0];
        let job = if files.len() > 1 {
            FilterJob::of_files(filter, files)
        } else if is_stdin(rows) {
            FilterJob::new(filter, Impatient::new(io::stdin()), Path::new("stdin"))
                .stop_on(stop_flag())
        } else if !rows.is_file()
            && let Ok(pipe) = File::open(rows)
        {
            FilterJob::new(filter, Impatient::new(pipe), rows).stop_on(stop_flag())
        } else {
            FilterJob::open(filter, rows)?
        };
        let burst = self.burst.map_or(SamplerSettings::default().burst, |burst| burst as usize);
        Ok(job.burst(burst).wall_clock(self.clock == Some(Clock::Wall)))
    }
}

pub(crate) fn is_stdin(rows: &Path) -> bool {
    rows == Path::new("-")
}

/// Says what became of the rows. If they were only `scored`, none was to be sent. As JSON, the counts are joined
/// by the keys of `more`.
pub(crate) fn report(
    tally: &Tally,
    scored: bool,
    more: Value,
    console: Console,
) -> Result<(), Failure> {
    console.warn_all(&wording::unknown_rows(tally));
    console.warn_all(&wording::held_alarms(tally));
    console.warn_all(&wording::odd_stations(tally));
    if console.json {
        let all = [counts(tally, scored), more];
        let keys = all.iter().filter_map(Value::as_object).flatten();
        return console
            .print_json(&Value::from_iter(keys.map(|(key, value)| (key, value.clone()))));
    }
    console.note(&wording::tally(tally, scored));
    Ok(())
}

fn counts(tally: &Tally, scored: bool) -> Value {
    json!({
        "rows": tally.rows,
        "sent": (!scored).then_some(tally.sent),
        "alarms": tally.stations.iter().map(|it| it.alarms).sum::<usize>(),
        "alarms_held_back": tally.stations.iter().map(|it| it.alarms_held_back).sum::<usize>(),
        "incomplete": tally.incomplete,
        "missing_cells": tally.missing_cells,
        "unreadable": tally.unreadable,
        "unknown_nodes": tally.unknown_stations,
        "unknown_levels": tally.unknown_levels,
        "pacing": tally.pacing,
        "stations": tally.stations,
    })
}
