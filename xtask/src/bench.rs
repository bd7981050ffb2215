//! The figures of docs/performance.md.

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use edn_benches::{
    GradientWork, busy_network, on_threads, paper_programme, path_oracle, problem, random_gains,
};
use edn_opt::Plan;
use wait4::Wait4;

use crate::{cargo, markdown, run, target_dir};

/// Each figure is the best of this many tries, and the sides of a ratio take turns.
const TRIES: usize = 7;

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

        // These come first because a child's peak memory starts from this process's.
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
        say!(
            "{}",
            markdown(["Part", "Measured"], &parts().map(|(name, figure)| [name.into(), figure]))
        );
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

/// The least seconds that one call of each piece of work takes.
fn race<const N: usize>(works: [&(dyn Fn() -> f64 + Sync); N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..TRIES {
        for (work, best) in works.iter().zip(&mut best) {
            let (start, mut calls) = (Instant::now(), 0.0);
            while start.elapsed().as_secs_f64() < 0.05 {
                black_box(work());
                calls += 1.0;
            }
            *best = best.min(start.elapsed().as_secs_f64() / calls);
        }
    }
    best
}

fn parts() -> [(&'static str, String); 7] {
    let [usual, busy] = [10.0, 1000.0].map(|mean| GradientWork::new(20, 100, mean, 100));
    let [edn, faer, paper, at_1000] = on_threads(1, || {
        race([&|| usual.edn(1), &|| usual.bare_faer(), &|| usual.paper_formula(), &|| busy.edn(1)])
    });
    let large = GradientWork::new(20, 100, 10.0, 100_000);
    let [one, two] =
        race([&|| on_threads(1, || large.edn(16)), &|| on_threads(2, || large.edn(16))]);

    let geant = problem("geant", |_| {});
    let gains = random_gains(&geant, 0);
    let [programme] = race([&|| paper_programme(&geant, &gains)]);
    let paths = (0..TRIES)
        .map(|_| path_oracle(&geant, &gains).1.as_secs_f64())
        .fold(f64::INFINITY, f64::min);

    let (network, plan) = busy_network();
    let simulate = || {
        on_threads(1, || {
            edn_sim::Simulation::new()
                .runs(2)
                .run(&network, &plan)
                .map_or(0.0, |outcome| outcome.crossings as f64)
        })
    };
    [
        (
            "Whole gradient: 20 channels, 100 features, 100 samples, one thread",
            format!("{:.0} µs", edn * 1e6),
        ),
        ("Its time over that of bare faer factorisations", format!("{:.2} ×", edn / faer)),
        (
            "Its speed over that of the paper's formula",
            format!("{:.0} ×", paper * usual.paper_repeats() as f64 / edn),
        ),
        ("Its time at mean count 1,000 over that at 10", format!("{:.2} ×", at_1000 / edn)),
        ("Speed of two threads over one, at 100,000 samples", format!("{:.2} ×", one / two)),
        (
            "Speed of a cold oracle over the paper's programme, on GEANT",
            format!("{:.0} ×", programme / paths),
        ),
        (
            "Simulated link crossings a second, one thread",
            format!("{:.1} million", simulate() / race([&simulate])[0] / 1e6),
        ),
    ]
}
