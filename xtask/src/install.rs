//! The two ways in which a stranger gets edn: from git, and from its packages.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use edn_opt::{Plan, Status};

use crate::workspace::{Metadata, cargo, root, run};

/// The package of the `edn` program.
const PROGRAM: &str = "edn-cli";

pub(crate) fn check() -> Result<()> {
    let workspace = Metadata::read()?;
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();

    // This takes the last commit, and not the working tree.
    let repository = format!("file://{}", root().display());
    install_and_try(&workspace, scratch, "git", &["--git", &repository, PROGRAM])?;

    let libraries = libraries(&workspace);
    unpack_packages(&workspace, scratch, &libraries)?;
    patch_in_libraries(scratch, &libraries)?;
    install_and_try(&workspace, scratch, "packages", &["--path", &versioned(PROGRAM)])
}

/// Every published package but the program.
fn libraries(workspace: &Metadata) -> Vec<&str> {
    let published = workspace.packages.iter().filter(|package| package.is_published());
    published.map(|package| package.name.as_str()).filter(|&name| name != PROGRAM).collect()
}

/// The name of a package's archive, and of the folder that it unpacks to.
fn versioned(package: &str) -> String {
    format!("{package}-{}", env!("CARGO_PKG_VERSION"))
}

fn unpack_packages(workspace: &Metadata, scratch: &Path, libraries: &[&str]) -> Result<()> {
    let mut package = cargo(&["package", "--workspace", "--exclude", "edn-py", "--quiet"]);
    run(package.args(["--locked", "--no-verify", "--allow-dirty"]))?;
    let archives = workspace.target_directory.join("package");
    for name in libraries.iter().chain([&PROGRAM]) {
        let archive = archives.join(versioned(name) + ".crate");
        run(Command::new("tar").current_dir(scratch).arg("-xzf").arg(archive))?;
    }
    Ok(())
}

/// The packages ask a registry for each other. A patch points them at their unpacked neighbours.
fn patch_in_libraries(scratch: &Path, libraries: &[&str]) -> Result<()> {
    let path = scratch.join(versioned(PROGRAM)).join("Cargo.toml");
    let mut manifest = std::fs::read_to_string(&path)?;
    manifest += "\n[patch.crates-io]\n";
    for name in libraries {
        manifest += &format!("{name} = {{ path = \"../{}\" }}\n", versioned(name));
    }
    std::fs::write(&path, manifest)?;
    run(cargo(&["update", "--quiet", "--workspace", "--manifest-path"]).arg(&path))?;
    Ok(())
}

/// Installs the program in the folder `origin` of `scratch`, and runs it there.
fn install_and_try(
    workspace: &Metadata,
    scratch: &Path,
    origin: &str,
    source_args: &[&str],
) -> Result<()> {
    let mut install = cargo(&["install", "--quiet", "--locked", "--root", origin]);
    install.current_dir(scratch).args(source_args);
    // Both installs share one build of the dependencies.
    install.arg("--target-dir").arg(workspace.target_directory.join("install"));
    run(&mut install)?;

    solve_starter_problems(&scratch.join(origin))
        .with_context(|| format!("edn from {origin} does not work"))?;
    say!("edn from {origin} solves the starter problem.");
    Ok(())
}

fn solve_starter_problems(prefix: &Path) -> Result<()> {
    let program = prefix.join("bin").join("edn");
    let edn =
        |args: &[&str]| run(Command::new(&program).current_dir(prefix).args(args).arg("--quiet"));
    edn(&["init", "demo"])?;
    edn(&["generate", "--topology", "geant", "-o", "geant.toml"])?;
    for problem in ["demo/problem.toml", "geant.toml"] {
        let json = edn(&["solve", problem, "--json", "--report", "report.html"])?;
        let plan: Plan = serde_json::from_str(&json)?;
        ensure!(plan.status == Status::Converged, "{problem} did not converge");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_libraries_are_the_published_packages_beside_the_program() {
        let workspace = Metadata::read().unwrap();
        let libraries = libraries(&workspace);
        for name in ["edn-text", "edn-opt", "edn-io", "edn-report"] {
            assert!(libraries.contains(&name), "{name} is missing");
        }
        for name in [PROGRAM, "xtask", "edn-tests", "edn-benches"] {
            assert!(!libraries.contains(&name), "{name} is listed");
        }
    }
}
