//! What a row of the weather example costs on one link between real brokers, as a proxy on that link counts it.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::Ordering;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::markdown;
use crate::proxy::put_proxy_after;
use crate::timing::SEEDS;
use crate::workspace::{root, run};

/// The shared link's capacity, with which about a third of the rows go.
const CAPACITY: &str = "\"5 B/hour\"";

/// Rows are fed so many at a time, with a pause after each lot, so that every packet crosses the link alone.
const LOT_ROWS: usize = 300;
const PAUSE: Duration = Duration::from_millis(30);

/// The time for a bridge to finish connecting, and for the last packet to cross.
const SETTLING: Duration = Duration::from_millis(500);

pub(crate) fn table(edn: &Path) -> Result<String> {
    let mut runs: Vec<(f64, u64)> =
        (0..SEEDS).map(|seed| measure(edn, seed)).collect::<Result<_>>()?;
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let fewest_packets = runs.iter().map(|&(_, packets)| packets).min().unwrap_or(0);
    let [median, worst] =
        [runs.len() / 2, runs.len() - 1].map(|place| format!("{:.1}", runs[place].0));
    let row = [format!("Bytes a row, in {fewest_packets} full packets or more"), median, worst];
    Ok(markdown::table(["One link", "Median", "Worst"], &[row]))
}

/// The bytes of IP for each row that arrives, and the packets that were sent.
fn measure(edn: &Path, seed: u64) -> Result<(f64, u64)> {
    let (scratch, example) = (tempfile::tempdir()?, root().join("configs/weather"));
    let folder = scratch.path();
    let command = |program: &Path, args: &str| {
        let mut command = Command::new(program);
        command.current_dir(folder).args(args.split(' '));
        command
    };
    let problem = std::fs::read_to_string(example.join("one-link.toml"))?;
    std::fs::write(folder.join("problem.toml"), problem.replace("0.04", CAPACITY))?;
    std::fs::copy(example.join("log.csv"), folder.join("log.csv"))?;
    run(&mut command(edn, "solve problem.toml -o plan.json -q"))?;
    run(&mut command(edn, "deploy problem.toml plan.json net -q"))?;
    let bytes = put_proxy_after(&folder.join("net/hub/mosquitto.conf"))?;

    let script = folder.join("net/network.sh");
    run(&mut command(&script, "start"))?;
    std::thread::sleep(SETTLING);
    bytes.store(0, Ordering::Relaxed);
    let send = |airport| {
        feed(
            command(edn, &format!("send net/{airport} - --json --seed {seed}")),
            &example.join("rows.csv"),
        )
    };
    let packets: Result<u64> = ["EWR", "JFK", "LGA"].into_iter().map(send).sum();
    std::thread::sleep(SETTLING);
    let bytes = bytes.load(Ordering::Relaxed);
    let receipt = run(&mut command(edn, "receive net/lab -o got.csv --idle 0.5 --json"));
    run(&mut command(&script, "stop"))?;
    Ok((bytes as f64 / count_in(&receipt?, "added")? as f64, packets?))
}

/// Pipes some `rows` to a `sender`, which keeps any packet that is not full. Returns how many it has sent.
fn feed(mut sender: Command, rows: &Path) -> Result<u64> {
    let mut sender = sender.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut pipe, text) =
        (sender.stdin.take().context("no pipe")?, std::fs::read_to_string(rows)?);
    for lot in Vec::from_iter(text.split_inclusive('\n')).chunks(LOT_ROWS) {
        pipe.write_all(lot.concat().as_bytes())?;
        std::thread::sleep(PAUSE);
    }
    drop(pipe);
    let output = sender.wait_with_output()?;
    ensure!(output.status.success(), "the sender failed");
    count_in(std::str::from_utf8(&output.stdout)?, "packets")
}

fn count_in(json: &str, key: &str) -> Result<u64> {
    serde_json::from_str::<Value>(json)?[key]
        .as_u64()
        .with_context(|| format!("no `{key}` in {json}"))
}
