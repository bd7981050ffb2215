//! The time and the memory of a command.

use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};
use wait4::Wait4;

/// A command that draws random numbers is timed with so many seeds.
pub(crate) const SEEDS: u64 = 5;

/// The seconds that a command takes at best, and its peak resident memory in megabytes.
pub(crate) fn time_and_memory(command: &mut Command, runs: usize) -> Result<(f64, f64)> {
    let mut seconds = f64::INFINITY;
    let mut megabytes = 0.0;
    for _ in 0..runs {
        let start = Instant::now();
        let exit = command.spawn()?.wait4()?;
        ensure!(exit.status.success(), "{command:?} failed");
        seconds = seconds.min(start.elapsed().as_secs_f64());
        megabytes = exit.rusage.maxrss as f64 / 1e6;
    }
    Ok((seconds, megabytes))
}
