//! The figures of docs/performance.md.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use edn_opt::Plan;
use wait4::Wait4;

use crate::{cargo, markdown, run, target_dir};

/// A name, the arguments of `edn generate`, and those of `edn solve`.
const SOLVES: [(&str, &str, &str); 7] = [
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
];

/// A name, then the arguments of `edn generate` before and after. A hundred nodes cannot hold ten
/// times the sources, so those rows start from 200 nodes of the same mean degree.
const SCALINGS: [(&str, &str, &str); 4] = [
    ("links, by more nodes", "--topology er", "--topology er:1000,0.01"),
    ("links, by more nodes and a higher degree", "--topology er", "--topology er:316,0.1"),
    ("sources", "--topology er:200,0.05", "--topology er:200,0.05 --sources 100"),
    ("learners", "--topology er:200,0.05", "--topology er:200,0.05 --learners 50"),
];

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// Problem files to time as well
    problems: Vec<PathBuf>,
}

/// What one run of `edn solve` took, and what it showed.
struct Solve {
    seconds: f64,
    megabytes: f64,
    gap: f64,
}

impl Args {
    pub(crate) fn run(self) -> Result<()> {
        run(&mut cargo(&["build", "--release", "--quiet", "--package", "edn-cli"]))?;
        let (edn, scratch) = (target_dir()?.join("release").join("edn"), tempfile::tempdir()?);
        let generated = |generate: &str, options: &str| {
            let file = scratch.path().join("problem.toml");
            run(Command::new(&edn)
                .arg("generate")
                .args(generate.split_whitespace())
                .arg("-o")
                .arg(&file))?;
            solve(&edn, &file, options, scratch.path())
        };

        let row = |name: &str, Solve { seconds, megabytes, gap }| {
            [
                name.into(),
                format!("{seconds:.2} s"),
                format!("{megabytes:.0} MB"),
                format!("{gap:.0e}"),
            ]
        };
        let mut rows = SOLVES
            .iter()
            .map(|(name, generate, options)| Ok(row(name, generated(generate, options)?)))
            .collect::<Result<Vec<_>>>()?;
        for file in &self.problems {
            rows.push(row(
                &file.file_name().unwrap_or_default().to_string_lossy(),
                solve(&edn, file, "", scratch.path())?,
            ));
        }
        say!("{}", markdown(["Whole solve", "Time", "Memory", "Certified gap"], &rows));

        let scaling = |(name, before, after): &(&str, &str, &str)| {
            let (before, after) = (generated(before, "")?, generated(after, "")?);
            Ok([
                name.to_string(),
                format!("{:.1} ×", after.seconds / before.seconds),
                format!("{:.1} ×", after.megabytes / before.megabytes),
            ])
        };
        say!(
            "{}",
            markdown(
                ["Ten times the", "Time", "Memory"],
                &SCALINGS.iter().map(scaling).collect::<Result<Vec<_>>>()?
            )
        );

        let parts = run(&mut cargo(&["run", "--release", "--quiet", "--bin", "parts"]))?;
        let parts = parts.lines().filter_map(|line| line.split_once('\t'));
        let parts = Vec::from_iter(parts.map(|(name, figure)| [name.into(), figure.into()]));
        say!("{}", markdown(["Part", "Measured"], &parts));
        Ok(())
    }
}

fn solve(edn: &Path, problem: &Path, options: &str, scratch: &Path) -> Result<Solve> {
    let (plan, mut seconds, mut megabytes) = (scratch.join("plan.json"), f64::INFINITY, 0.0);
    for _ in 0..3 {
        let start = Instant::now();
        let used = Command::new(edn)
            .args(["solve", "--quiet", "-o"])
            .args([&plan, problem])
            .args(options.split_whitespace())
            .spawn()?
            .wait4()?;
        ensure!(used.status.success(), "cannot solve {}", problem.display());
        (seconds, megabytes) =
            (seconds.min(start.elapsed().as_secs_f64()), used.rusage.maxrss as f64 / 1e6);
    }
    let plan: Plan = serde_json::from_str(&std::fs::read_to_string(plan)?)?;
    Ok(Solve { seconds, megabytes, gap: plan.bound.map_or(1.0, |bound| bound.gap) })
}
