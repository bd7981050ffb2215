//! The speed and the memory of `edn send` and `edn receive`, on a long file and with no broker.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::Result;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::markdown;
use crate::timing::{SEEDS, time_and_memory};
use crate::workspace::run;

const ROWS: u64 = 1_000_000;
const LOG_ROWS: u64 = 5000;

/// A row comes each second, and takes about 6 bytes. `CAPACITY` stands for the link's.
const PROBLEM: &str = r#"
horizon = 1e6
network.links = [{ from = "field", to = "lab", capacity = CAPACITY }]
learners = [{ node = "lab", type = "y" }]
[[types]]
name = "y"
log = { file = "log.csv", model = "y ~ a + b + c", node = "site", time = "time", time_format = "unix", unit = "second" }
"#;

const CAPACITIES: [(&str, &str); 2] =
    [("a tenth of the rows", "\"0.7 B/s\""), ("every row", "\"1 kB/s\"")];

pub(crate) fn table(edn: &Path, folder: &Path) -> Result<String> {
    let command = |args: &str| {
        let mut command = Command::new(edn);
        command.current_dir(folder).args(args.split(' ')).arg("--quiet").stdout(Stdio::null());
        command
    };
    write_rows(&folder.join("log.csv"), 0..LOG_ROWS)?;
    write_rows(&folder.join("rows.csv"), LOG_ROWS..LOG_ROWS + ROWS)?;
    let mut rows = Vec::new();
    for (name, capacity) in CAPACITIES {
        std::fs::write(folder.join("problem.toml"), PROBLEM.replace("CAPACITY", capacity))?;
        run(&mut command("solve problem.toml -o plan.json"))?;
        let (mut sends, mut receipts) = (Vec::new(), Vec::new());
        for seed in 0..SEEDS {
            run(&mut command("deploy problem.toml plan.json net"))?;
            let send = format!("send net/field rows.csv --packets net/packets.txt --seed {seed}");
            sends.push(time_and_memory(&mut command(&send), 1)?);
            receipts.push(time_and_memory(
                &mut command("receive net/lab --packets net/packets.txt -o net/got.csv"),
                1,
            )?);
            std::fs::remove_dir_all(folder.join("net"))?;
        }
        rows.push(row(format!("`edn send`, {name}"), sends));
        rows.push(row(format!("`edn receive`, {name}"), receipts));
    }
    Ok(markdown::table(["A million rows", "Median", "Worst", "Memory"], &rows))
}

/// From the seconds and the megabytes of each run.
fn row(name: String, mut runs: Vec<(f64, f64)>) -> [String; 4] {
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [median, worst] =
        [runs.len() / 2, runs.len() - 1].map(|place| format!("{:.2} s", runs[place].0));
    let megabytes = runs.iter().map(|&(_, megabytes)| megabytes).fold(0.0, f64::max);
    [name, median, worst, format!("{megabytes:.0} MB")]
}

fn write_rows(path: &Path, seconds: Range<u64>) -> Result<()> {
    const FIRST_SECOND: u64 = 1_900_000_000;
    let (mut file, mut rng) =
        (BufWriter::new(File::create(path)?), Xoshiro256PlusPlus::seed_from_u64(seconds.start));
    writeln!(file, "site,time,a,b,c,y")?;
    for second in seconds {
        let [a, b, c, noise] = [(); 4].map(|()| rng.random_range(0.0..50.0));
        writeln!(
            file,
            "field,{},{a:.1},{b:.1},{c:.1},{:.1}",
            FIRST_SECOND + second,
            a - b + noise
        )?;
    }
    Ok(file.flush()?)
}
