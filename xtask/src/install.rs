//! The two ways in which a stranger gets edn.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::{cargo, root, run, target_dir};

const LIBRARIES: [&str; 6] =
    ["edn-text", "edn-graph", "edn-design", "edn-estimator", "edn-opt", "edn-sim"];

pub(crate) fn check() -> Result<()> {
    let (scratch, target) = (tempfile::tempdir()?, target_dir()?);
    let scratch = scratch.path();
    // Both installs share the workspace's build of the dependencies.
    let install = |name: &str, source: &[&str]| {
        let mut command = cargo(&["install", "--quiet"]);
        run(command
            .current_dir(scratch)
            .args(source)
            .arg("--root")
            .arg(name)
            .arg("--target-dir")
            .arg(target.join("install")))?;
        main_job(&scratch.join(name)).with_context(|| format!("edn from {name} does not work"))?;
        say!("edn from {name} solves the starter problem.");
        anyhow::Ok(())
    };

    // This takes the last commit, and not the working tree.
    install("git", &["--locked", "--git", &format!("file://{}", root().display()), "edn-cli"])?;

    run(&mut cargo(&[
        "package",
        "--workspace",
        "--quiet",
        "--locked",
        "--no-verify",
        "--allow-dirty",
    ]))?;
    let unpacked = |name: &str| format!("{name}-{}", env!("CARGO_PKG_VERSION"));
    for name in LIBRARIES.into_iter().chain(["edn-cli"]) {
        let package = target.join("package").join(unpacked(name) + ".crate");
        run(Command::new("tar").current_dir(scratch).arg("-xzf").arg(package))?;
    }
    // The packages ask a registry for each other. A patch points them at their unpacked neighbours.
    let patches = String::from_iter(
        LIBRARIES.map(|name| format!("{name} = {{ path = \"../{}\" }}\n", unpacked(name))),
    );
    let manifest = scratch.join(unpacked("edn-cli")).join("Cargo.toml");
    std::fs::write(
        &manifest,
        std::fs::read_to_string(&manifest)? + "\n[patch.crates-io]\n" + &patches,
    )?;
    run(cargo(&["update", "--quiet", "--workspace", "--manifest-path"]).arg(&manifest))?;
    install("packages", &["--locked", "--path", &unpacked("edn-cli")])
}

fn main_job(prefix: &Path) -> Result<()> {
    let edn = |args: &[&str]| {
        run(Command::new(prefix.join("bin").join("edn"))
            .current_dir(prefix)
            .args(args)
            .arg("--quiet"))
    };
    edn(&["init", "demo"])?;
    edn(&["generate", "--topology", "geant", "-o", "geant.toml"])?;
    for problem in ["demo/problem.toml", "geant.toml"] {
        let plan: edn_opt::Plan =
            serde_json::from_str(&edn(&["solve", problem, "--json", "--report", "report.html"])?)?;
        ensure!(plan.status == edn_opt::Status::Converged, "{problem} did not converge");
    }
    Ok(())
}
