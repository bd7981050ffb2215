//! What a station costs in a day beside its rows: on its link, and in writes to its disk.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::markdown;
use crate::proxy::put_proxy_after;
use crate::workspace::{root, run};

/// How many of each go in a day, with the settings that `edn deploy` writes.
const KEEPALIVES: usize = 48;
const HEARTBEATS: usize = 6;
const SAVES: u64 = 24;

/// The shortest that Mosquitto takes.
const KEEPALIVE_SECONDS: u64 = 5;

/// The time for a message and its answer to cross, and for a broker to save.
const SETTLING: Duration = Duration::from_millis(500);

/// The rows of a month fill the journal, and those of the next day are measured.
const DAY_MINUTES: usize = 24 * 60;
const EARLIER_MINUTES: usize = 30 * DAY_MINUTES;

/// An airport that reads every minute, and sends about a tenth of its rows.
const PROBLEM: &str = r#"
horizon = 1e5
network.links = [{ from = "EWR", to = "lab", capacity = "1 kB/day" }]
network.packet = { wait = "1 day" }
learners = [{ node = "lab", type = "humidity" }]
[[types]]
name = "humidity"
log = { file = "log.csv", model = "humid ~ temp * dewp + visib", send = ["temp", "dewp", "visib", "humid"], node = "station", time = "minute", time_format = "number", unit = "minute" }
"#;

struct Site<'a> {
    edn: &'a Path,
    folder: &'a Path,
    /// The weather example's header, and its rows of that airport.
    header: &'a str,
    rows: Vec<&'a str>,
}

pub(crate) fn table(edn: &Path) -> Result<String> {
    let (scratch, weather) =
        (tempfile::tempdir()?, std::fs::read_to_string(root().join("configs/weather/rows.csv"))?);
    let header = weather.lines().next().context("no header")?;
    let site = Site {
        edn,
        folder: scratch.path(),
        header,
        rows: weather.lines().filter(|row| row.contains("EWR")).collect(),
    };
    std::fs::write(site.folder.join("problem.toml"), PROBLEM)?;
    site.log("log.csv", 0..site.rows.len())?;
    site.edn("solve problem.toml -o plan.json")?;
    site.edn(&format!("deploy problem.toml plan.json net --keepalive {KEEPALIVE_SECONDS}"))?;
    let on_link = put_proxy_after(&site.folder.join("net/EWR/mosquitto.conf"))?;

    let script = |command| run(Command::new(site.folder.join("net/network.sh")).arg(command));
    script("start")?;
    let rows = site.measure(&on_link);
    script("stop")?;
    Ok(markdown::table(
        ["A station's day", "Bytes"],
        &rows?.map(|(name, bytes)| [name.into(), bytes.to_string()]),
    ))
}

impl Site<'_> {
    fn measure(&self, on_link: &AtomicUsize) -> Result<[(&'static str, u64); 7]> {
        self.log("rows.csv", 0..EARLIER_MINUTES)?;
        self.send()?;
        std::thread::sleep(SETTLING);
        let keepalive = next_exchange(on_link, || Ok(()))?;
        let heartbeat = next_exchange(on_link, || self.send())?;

        let day = |number: usize, minutes: usize| -> Result<u64> {
            let (start, mut bytes) = (EARLIER_MINUTES + number * DAY_MINUTES, 0);
            for minute in (start..start + DAY_MINUTES).step_by(minutes) {
                self.log("rows.csv", minute..minute + minutes)?;
                bytes += written_by("self", || self.send())?;
            }
            Ok(bytes)
        };
        let broker = std::fs::read_to_string(self.folder.join("net/EWR/broker.pid"))?;
        let save = written_by(broker.trim(), || {
            run(Command::new("sh").args(["-c", &format!("kill -USR1 {broker}")]))?;
            std::thread::sleep(SETTLING);
            Ok(())
        })?;
        Ok([
            ("A keepalive, on the link", keepalive as u64),
            ("A heartbeat, on the link", heartbeat as u64),
            ("A day of both", (KEEPALIVES * keepalive + HEARTBEATS * heartbeat) as u64),
            ("Written by `edn send`, run each hour", day(0, 60)?),
            ("The same, each ten minutes", day(1, 10)?),
            ("The same, each minute", day(2, 1)?),
            ("Written by the broker", SAVES * save),
        ])
    }

    /// Adds the rows of some `minutes` to a file.
    fn log(&self, name: &str, minutes: std::ops::Range<usize>) -> Result<()> {
        let mut text =
            if minutes.start == 0 { format!("minute,{}\n", self.header) } else { String::new() };
        text.extend(
            minutes.map(|minute| format!("{minute},{}\n", self.rows[minute % self.rows.len()])),
        );
        Ok(std::fs::File::options()
            .append(true)
            .create(true)
            .open(self.folder.join(name))?
            .write_all(text.as_bytes())?)
    }

    fn send(&self) -> Result<()> {
        self.edn("send net/EWR rows.csv --more")
    }

    fn edn(&self, args: &str) -> Result<()> {
        run(Command::new(self.edn)
            .current_dir(self.folder)
            .args(args.split(' '))
            .arg("-q")
            .stdout(Stdio::null()))
        .map(drop)
    }
}

/// The bytes of the next message that crosses the link after some `cause`, and of its answer.
fn next_exchange(on_link: &AtomicUsize, cause: impl FnOnce() -> Result<()>) -> Result<usize> {
    let (before, start) = (on_link.load(Ordering::Relaxed), Instant::now());
    cause()?;
    while on_link.load(Ordering::Relaxed) == before {
        ensure!(start.elapsed().as_secs() < 3 * KEEPALIVE_SECONDS, "nothing crosses the link");
        std::thread::sleep(SETTLING / 50);
    }
    std::thread::sleep(SETTLING);
    Ok(on_link.load(Ordering::Relaxed) - before)
}

/// The bytes that Linux counts a `process` and its children as having sent to a disk during some `work`, in whole pages.
fn written_by(process: &str, work: impl FnOnce() -> Result<()>) -> Result<u64> {
    let so_far = || -> Result<u64> {
        let counts =
            std::fs::read_to_string(format!("/proc/{process}/io")).context("this needs Linux")?;
        Ok(counts
            .lines()
            .find_map(|line| line.strip_prefix("write_bytes: "))
            .context("no count")?
            .parse()?)
    };
    let before = so_far()?;
    work()?;
    Ok(so_far()? - before)
}
