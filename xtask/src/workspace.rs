//! The workspace as cargo describes it, and the running of commands in it.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

/// The part of `cargo metadata` that the chores need.
#[derive(Debug, Deserialize)]
pub(crate) struct Metadata {
    /// The folder that cargo builds in.
    pub(crate) target_directory: PathBuf,
    pub(crate) workspace_root: PathBuf,
    pub(crate) packages: Vec<Package>,
}

/// A member of the workspace.
#[derive(Debug, Deserialize)]
pub(crate) struct Package {
    pub(crate) name: String,
    /// The registries that it may be published to, or `None` for any.
    publish: Option<Vec<String>>,
    #[cfg(test)]
    pub(crate) targets: Vec<Target>,
}

/// One crate of a package: its library, or a program, test, example or benchmark.
#[cfg(test)]
#[derive(Debug, Deserialize)]
pub(crate) struct Target {
    /// The file at the crate's root.
    pub(crate) src_path: PathBuf,
}

impl Package {
    pub(crate) fn is_published(&self) -> bool {
        self.publish.as_ref().is_none_or(|registries| !registries.is_empty())
    }
}

impl Metadata {
    pub(crate) fn read() -> Result<Self> {
        let json = run(&mut cargo(&["metadata", "--no-deps", "--format-version=1"]))?;
        serde_json::from_str(&json).context("cannot read cargo's metadata")
    }
}

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is inside the workspace")
}

/// Cargo, in the workspace's root.
pub(crate) fn cargo(args: &[&str]) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(root()).args(args);
    command
}

/// Runs a command to success, and returns what it printed to stdout.
pub(crate) fn run(command: &mut Command) -> Result<String> {
    command.stderr(Stdio::inherit());
    let output = command.output().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(String::from_utf8(output.stdout)?)
}
