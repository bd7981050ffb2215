//! How many rows a second cross three hops of Mosquitto brokers, from `edn send` to a receiver's disk.

use std::ops::Range;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::markdown;
use crate::workspace::run;

const ROWS: usize = 100_000;
const LOG_ROWS: usize = 100;
const RUNS: usize = 5;

/// The receiver ends so long after the last row. That is longer than a bridge takes to connect.
const IDLE_SECONDS: f64 = 3.0;

/// Its links carry every row.
const PROBLEM: &str = r#"
horizon = 1000
network.links = [
  { from = "a", to = "b", capacity = 2 },
  { from = "b", to = "c", capacity = 2 },
  { from = "c", to = "d", capacity = 2 },
]
learners = [{ node = "d", type = "y" }]
types = [{ name = "y", log = { file = "log.csv", model = "y ~ x", node = "site", rate = 1 } }]
"#;

pub(crate) fn table(edn: &Path) -> Result<String> {
    let mut speeds: Vec<f64> = (0..RUNS).map(|_| rows_a_second(edn)).collect::<Result<_>>()?;
    speeds.sort_by(f64::total_cmp);
    let row =
        ["Rows a second".into(), format!("{:.0}", speeds[RUNS / 2]), format!("{:.0}", speeds[0])];
    Ok(markdown::table(["Three hops", "Median", "Worst"], &[row]))
}

fn rows_a_second(edn: &Path) -> Result<f64> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    let command = |program: &Path, args: &str| {
        let mut command = Command::new(program);
        command.current_dir(folder).args(args.split(' ')).stdout(Stdio::null());
        command
    };
    std::fs::write(folder.join("problem.toml"), PROBLEM)?;
    std::fs::write(folder.join("log.csv"), readings(0..LOG_ROWS))?;
    std::fs::write(folder.join("rows.csv"), readings(0..ROWS))?;
    run(&mut command(edn, "solve problem.toml -o plan.json -q"))?;
    run(&mut command(edn, "deploy problem.toml plan.json net"))?;

    let script = folder.join("net/network.sh");
    run(&mut command(&script, "start"))?;
    let start = Instant::now();
    let sender = command(edn, "send net/a rows.csv -q").spawn();
    let received =
        run(&mut command(edn, &format!("receive net/d -o got.csv --idle {IDLE_SECONDS}")));
    let seconds = start.elapsed().as_secs_f64() - IDLE_SECONDS;
    sender?.wait()?;
    run(&mut command(&script, "stop"))?;
    received?;

    let rows = std::fs::read_to_string(folder.join("got.csv"))?.lines().skip(1).count();
    // The plan's rate is short of all rows by the solver's gap.
    ensure!(rows >= ROWS - ROWS / 100, "only {rows} of {ROWS} rows arrived");
    Ok(rows as f64 / seconds)
}

fn readings(places: Range<usize>) -> String {
    let row = |place: usize| format!("a,{place},{},{}\n", place % 7, place % 7 + place % 3);
    places.map(row).fold("site,id,x,y\n".to_owned(), |text, row| text + &row)
}
