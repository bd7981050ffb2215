//! The workspace's chores, run as `cargo xtask COMMAND`.

/// `println!`, but a reader that has stopped reading does not stop the work.
macro_rules! say {
    ($($argument:tt)*) => {{
        use std::io::Write;
        let _ = writeln!(std::io::stdout(), $($argument)*);
    }};
}

mod bench;
mod install;
mod reproduce;

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Parser;

#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Reproduce the paper's Table I, Figure 1 and Figure 2
    Reproduce(reproduce::Args),
    /// Measure the estimator, whole solves and the simulator
    Bench(bench::Args),
    /// Install edn from git and from its packages, and run it outside the checkout
    CheckInstall,
}

fn main() -> Result<()> {
    match Task::parse() {
        Task::Reproduce(args) => args.run(),
        Task::Bench(args) => args.run(),
        Task::CheckInstall => install::check(),
    }
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the workspace")
}

/// Cargo, in the workspace's root.
fn cargo(args: &[&str]) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(root()).args(args);
    command
}

/// Runs a command to success, and returns what it printed to stdout.
fn run(command: &mut Command) -> Result<String> {
    let output = command
        .stderr(std::process::Stdio::inherit())
        .output()
        .with_context(|| format!("cannot start {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(String::from_utf8(output.stdout)?)
}

/// The folder that cargo builds in.
fn target_dir() -> Result<std::path::PathBuf> {
    let metadata: serde_json::Value =
        serde_json::from_str(&run(&mut cargo(&["metadata", "--no-deps", "--format-version=1"]))?)?;
    Ok(metadata["target_directory"].as_str().context("cargo names no target directory")?.into())
}

/// A Markdown table, padded so that it reads in a terminal too.
fn markdown<const N: usize>(headings: [&str; N], rows: &[[String; N]]) -> String {
    let headings = headings.map(String::from);
    let widths: [usize; N] = std::array::from_fn(|i| {
        rows.iter().chain([&headings]).map(|row| row[i].chars().count()).max().unwrap_or(0)
    });
    let line = |row: &[String; N]| {
        String::from_iter(row.iter().zip(widths).map(|(cell, width)| format!("| {cell:width$} ")))
            + "|\n"
    };
    [&headings, &widths.map(|width| "-".repeat(width))].into_iter().chain(rows).map(line).collect()
}
