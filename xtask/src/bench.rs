//! The figures of docs/performance.md.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use edn_opt::{Plan, Status};
use tempfile::TempDir;

use crate::markdown;
use crate::timing::{SEEDS, time_and_memory};
use crate::workspace::{Metadata, cargo, run};

/// A table's time is the least of this many runs, since other work on the machine only adds to it.
const RUNS: usize = 2;

/// A name, the arguments of `edn generate`, and those of `edn solve`.
const SOLVES: [(&str, &str, &str); 12] = [
    ("Abilene", "--topology abilene", ""),
    ("100-node random graph", "--topology er", ""),
    ("the same, by Frank–Wolfe", "--topology er", "--algorithm fw"),
    (
        "1,000-node mesh, 30 sources, 10 learners, 50 experiments",
        "--topology er:1000,0.01 --sources 30 --learners 10 --experiments 50",
        "",
    ),
    (
        "3,815 nodes, 50 sources, 20 learners, 100 experiments",
        "--topology pa:3815,5189 --sources 50 --learners 20 --experiments 100",
        "",
    ),
    (
        "3,600-node grid, otherwise the same",
        "--topology grid:60,60 --sources 50 --learners 20 --experiments 100",
        "",
    ),
    (
        "GEANT, 5,000 experiments, 10 features",
        "--topology geant --experiments 5000 --features 10",
        "",
    ),
    (
        "40,000 nodes, 100 sources, 20 learners, 50 experiments",
        "--topology pa:40000,120000 --sources 100 --learners 20 --experiments 50",
        "",
    ),
    (
        "10,000-node grid, 200 sources, 50 learners of 5 types",
        "--topology grid:100,100 --sources 200 --learners 50 --types 5 --experiments 50",
        "",
    ),
    (
        "5,000 nodes, 1,000 sources, 100 learners of 5 types",
        "--topology pa:5000,15000 --sources 1000 --learners 100 --types 5",
        "",
    ),
    (
        "500 nodes, 50 sources, 50 learners of one type, 100 experiments",
        "--topology pa:500,1500 --sources 50 --learners 50 --types 1 --experiments 100",
        "",
    ),
    (
        "Multicast on 200 nodes, 30 learners of one type",
        "--topology er:200,0.03 --learners 30 --types 1 --multicast",
        "",
    ),
];

/// A name, then the arguments of `edn generate` before and after. A hundred nodes cannot hold ten
/// times the sources, so those rows start from 200 nodes of the same mean degree.
const SCALINGS: [(&str, &str, &str); 5] = [
    ("links, by more nodes", "--topology er", "--topology er:1000,0.01"),
    ("links, by more nodes and a higher degree", "--topology er", "--topology er:316,0.1"),
    ("sources", "--topology er:200,0.05", "--topology er:200,0.05 --sources 100"),
    ("learners", "--topology er:200,0.05", "--topology er:200,0.05 --learners 50"),
    (
        "learners, all of one type",
        "--topology pa:500,1500 --sources 50 --learners 5 --types 1 --experiments 100",
        "--topology pa:500,1500 --sources 50 --learners 50 --types 1 --experiments 100",
    ),
];

/// The size of the table whose loading is timed.
const TABLE_ROWS: usize = 1_000_000;
const TABLE_COLUMNS: usize = 20;

/// A problem whose one source draws from that table. `KEYS` stands for the keys beside `file`.
const TABLE_PROBLEM: &str = r#"
horizon = 1
network.links = [{ from = "field", to = "lab", capacity = 10 }]
types = [{ name = "load", noise_variance = 1 }]
sources = [{ node = "field", type = "load", rate = 10, empirical = { file = "rows.csv"KEYS } }]
learners = [{ node = "lab", type = "load", prior_variance = 1 }]
"#;

/// A problem whose log has the columns of that table, and a row each second. `MODEL` stands for the
/// formula, and `SHARE` for the share of the rows that its link carries.
const FILTER_PROBLEM: &str = r#"
horizon = 1e6
network.links = [{ from = "field", to = "lab", capacity = SHARE }]
learners = [{ node = "lab", type = "load" }]
[[types]]
name = "load"
log = { file = "log.csv", model = "MODEL", node = "site", time = "time", time_format = "unix", unit = "second" }
"#;
const LOG_ROWS: usize = 5000;

/// A name, the share of the rows that is sent, and the command.
const FILTER_JOBS: [(&str, &str, &str); 5] = [
    ("The sampler, sending a hundredth", "0.01", "filter"),
    ("The sampler, sending a tenth", "0.1", "filter"),
    ("Independent draws of a tenth", "0.1", "filter --independent"),
    ("A backtest, at a hundredth", "0.01", "backtest"),
    ("A backtest, at a tenth", "0.1", "backtest"),
];

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Problem files to time as well
    problems: Vec<PathBuf>,
    /// Make only these tables
    #[arg(long, value_delimiter = ',')]
    only: Vec<Table>,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Table {
    Solves,
    Scaling,
    Regimes,
    Loading,
    Filter,
    Budget,
    Packets,
    Network,
    Wire,
    Idle,
    Parts,
    Programmes,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        let bench = Bench::build()?;
        let tables = if self.only.is_empty() { Table::value_variants() } else { &self.only };
        for table in tables {
            let markdown = match table {
                Table::Solves => bench.solves_table(&self.problems),
                Table::Scaling => bench.scaling_table(),
                Table::Regimes => printed_table("run --bin regimes", "Far from the paper"),
                Table::Loading => bench.loading_table(),
                Table::Filter => bench.filter_table(),
                Table::Budget => crate::budget_bench::table(&bench.edn, bench.scratch.path()),
                Table::Packets => crate::sender_bench::table(&bench.edn, bench.scratch.path()),
                Table::Network => crate::relay::table(&bench.edn),
                Table::Wire => crate::wire::table(&bench.edn),
                Table::Idle => crate::idle::table(&bench.edn),
                Table::Parts => printed_table("run --bin parts", "Part"),
                Table::Programmes => {
                    printed_table("test --lib race -- --ignored --nocapture", "Interior points")
                }
            };
            say!("{}", markdown?);
        }
        Ok(())
    }
}

/// What `edn solve` took over the seeds. The memory and the routes are the most that any had.
struct Measurement {
    median_seconds: f64,
    worst_seconds: f64,
    megabytes: f64,
    routes: usize,
}

impl Measurement {
    fn row(&self, name: &str) -> [String; 5] {
        [
            name.into(),
            format!("{:.2} s", self.median_seconds),
            format!("{:.2} s", self.worst_seconds),
            format!("{:.0} MB", self.megabytes),
            self.routes.to_string(),
        ]
    }
}

/// A release build of the program, and a folder for its files.
struct Bench {
    edn: PathBuf,
    scratch: TempDir,
}

impl Bench {
    fn build() -> Result<Self> {
        run(&mut cargo(&["build", "--release", "--quiet", "--package", "edn-cli"]))?;
        let edn = Metadata::read()?.target_directory.join("release").join("edn");
        Ok(Self { edn, scratch: tempfile::tempdir()? })
    }

    fn solves_table(&self, problem_files: &[PathBuf]) -> Result<String> {
        let mut rows = Vec::new();
        for (name, generate_args, solve_args) in SOLVES {
            rows.push(self.solve(|seed| self.generate(generate_args, seed), solve_args)?.row(name));
        }
        for problem in problem_files {
            let name = problem.file_name().unwrap_or_default().to_string_lossy();
            rows.push(self.solve(|_| Ok(problem.clone()), "")?.row(&name));
        }
        Ok(markdown::table(["Whole solve", "Median", "Worst", "Memory", "Routes"], &rows))
    }

    fn scaling_table(&self) -> Result<String> {
        let mut rows = Vec::new();
        for (name, small_args, large_args) in SCALINGS {
            let small = self.solve(|seed| self.generate(small_args, seed), "")?;
            let large = self.solve(|seed| self.generate(large_args, seed), "")?;
            rows.push([
                name.to_string(),
                format!("{:.1} ×", large.median_seconds / small.median_seconds),
                format!("{:.1} ×", large.megabytes / small.megabytes),
            ]);
        }
        Ok(markdown::table(["Ten times the", "Time", "Memory"], &rows))
    }

    /// `edn check` on a large table: with its columns as they stand, and through a formula.
    fn loading_table(&self) -> Result<String> {
        let headings = table_headings();
        write_table(&self.scratch.path().join("rows.csv"), &headings, 0..TABLE_ROWS, None)?;
        let model = format!(", model = \"~ {} - 1\", standardize = true", headings.join(" + "));

        let problem = self.scratch.path().join("problem.toml");
        let mut rows = Vec::new();
        for (name, keys) in [("as it stands", ""), ("by a formula, standardised", &model)] {
            std::fs::write(&problem, TABLE_PROBLEM.replace("KEYS", keys))?;
            let mut command = Command::new(&self.edn);
            command.arg("check").arg(&problem).stdout(Stdio::null());
            let (seconds, megabytes) = time_and_memory(&mut command, RUNS)?;
            rows.push([name.into(), format!("{seconds:.2} s"), format!("{megabytes:.0} MB")]);
        }
        Ok(markdown::table(["A million rows of 20 columns", "Time", "Memory"], &rows))
    }

    /// `edn filter` and `edn backtest` on a large table, with a column for each feature, the label and the node.
    fn filter_table(&self) -> Result<String> {
        let folder = self.scratch.path();
        let mut headings = table_headings();
        let model = format!("y ~ {} - 1", headings.join(" + "));
        headings.push("y".into());
        write_table(&folder.join("log.csv"), &headings, 0..LOG_ROWS, Some("field"))?;
        let later = LOG_ROWS..LOG_ROWS + TABLE_ROWS;
        write_table(&folder.join("rows.csv"), &headings, later, Some("field"))?;
        let edn = |args: &str| {
            let mut command = Command::new(&self.edn);
            command.current_dir(folder).args(args.split_whitespace()).stdout(Stdio::null());
            command
        };

        let mut rows = Vec::new();
        for (name, share, command) in FILTER_JOBS {
            let problem = FILTER_PROBLEM.replace("MODEL", &model).replace("SHARE", share);
            std::fs::write(folder.join("problem.toml"), problem)?;
            run(&mut edn("solve problem.toml -o plan.json"))?;
            let mut command = edn(&format!("{command} problem.toml plan.json rows.csv -q"));
            let (seconds, megabytes) = time_and_memory(&mut command, RUNS)?;
            let speed = TABLE_ROWS as f64 / seconds;
            let figures =
                [format!("{seconds:.1} s"), format!("{speed:.0}"), format!("{megabytes:.0} MB")];
            let [seconds, speed, memory] = figures;
            rows.push([name.into(), seconds, speed, memory]);
        }
        Ok(markdown::table(
            ["A million rows of 20 features", "Time", "Rows a second", "Memory"],
            &rows,
        ))
    }

    /// Writes a problem over the last one, and returns its path.
    fn generate(&self, args: &str, seed: u64) -> Result<PathBuf> {
        let problem = self.scratch.path().join("problem.toml");
        let mut command = Command::new(&self.edn);
        command
            .arg("generate")
            .args(args.split_whitespace())
            .arg("-o")
            .arg(&problem)
            .arg(format!("--seed={seed}"));
        run(&mut command)?;
        Ok(problem)
    }

    /// Solves the `problem` of each seed, with that seed.
    fn solve(&self, problem: impl Fn(u64) -> Result<PathBuf>, args: &str) -> Result<Measurement> {
        let plan_file = self.scratch.path().join("plan.json");
        let (mut times, mut megabytes, mut routes) = (Vec::new(), 0.0_f64, 0);
        for seed in 0..SEEDS {
            let mut command = Command::new(&self.edn);
            command.args(["solve", "--quiet", "-o"]).args([&plan_file, &problem(seed)?]);
            command.args(args.split_whitespace()).arg(format!("--seed={seed}"));
            let (seconds, memory) = time_and_memory(&mut command, 1)?;
            let plan: Plan = serde_json::from_str(&std::fs::read_to_string(&plan_file)?)?;
            ensure!(plan.status != Status::Stalled, "{command:?} stalled");
            times.push(seconds);
            megabytes = megabytes.max(memory);
            routes = routes.max(plan.routes.len());
        }
        times.sort_by(f64::total_cmp);
        let [median_seconds, worst_seconds] =
            [times.len() / 2, times.len() - 1].map(|at| times[at]);
        Ok(Measurement { median_seconds, worst_seconds, megabytes, routes })
    }
}

fn table_headings() -> Vec<String> {
    (1..=TABLE_COLUMNS).map(|number| format!("c{number}")).collect()
}

/// Readings to four decimals. Each column is a sine of its own frequency, so none is aliased.
/// A `site` gets a column before them, and so does the row's number, as its time.
fn write_table(
    path: &Path,
    headings: &[String],
    rows: Range<usize>,
    site: Option<&str>,
) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    if site.is_some() {
        write!(file, "site,time,")?;
    }
    writeln!(file, "{}", headings.join(","))?;
    for row in rows {
        if let Some(site) = site {
            write!(file, "{site},{row},")?;
        }
        for column in 1..=headings.len() {
            let reading = 10.0 * (row as f64 * (column as f64).sqrt()).sin();
            let end = if column == headings.len() { '\n' } else { ',' };
            write!(file, "{reading:.4}{end}")?;
        }
    }
    Ok(file.flush()?)
}

/// The figures that a cargo `command` prints.
fn printed_table(command: &str, heading: &str) -> Result<String> {
    let mut arguments = Vec::from_iter(command.split(' '));
    arguments.splice(1..1, ["--release", "--quiet"]);
    let output = run(&mut cargo(&arguments))?;
    let parts = output.lines().filter_map(|line| line.split_once('\t'));
    let rows: Vec<_> = parts.map(|(name, figure)| [name.into(), figure.into()]).collect();
    Ok(markdown::table([heading, "Measured"], &rows))
}
