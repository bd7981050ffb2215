"""Installs ednet from the checkout, from git and from its wheel, and tries each elsewhere.

The git URL takes the last commit, and not the working tree.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# The builds share their dependencies.
ENVIRONMENT = {**os.environ, "CARGO_TARGET_DIR": str(ROOT / "target" / "install")}

SOLVE = "import ednet; print(ednet.solve(ednet.Problem.read('demo/problem.toml')).to_json())"


def run(folder: Path, *command: str | Path) -> str:
    """What a command prints. It must succeed."""
    return subprocess.check_output(command, cwd=folder, env=ENVIRONMENT, text=True)


def install_and_try(folder: Path, requirement: str | Path) -> None:
    """Solves the starter problem by the command and by the package, in a new environment."""
    folder.mkdir()
    run(folder, sys.executable, "-m", "venv", "venv")
    programs = folder / "venv" / "bin"
    run(folder, programs / "pip", "install", "--quiet", requirement)
    run(folder, programs / "edn", "init", "demo")
    by_command = json.loads(run(folder, programs / "edn", "solve", "demo/problem.toml", "--json"))
    by_package = json.loads(run(folder, programs / "python", "-c", SOLVE))
    if by_package != by_command or by_package["status"] != "converged":
        sys.exit(f"ednet from {folder.name} does not solve the starter problem")
    print(f"ednet from {folder.name} solves the starter problem.")


def main() -> None:
    """Tries the three ways."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run(scratch, sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", ROOT)
        (wheel,) = scratch.glob("ednet-*-abi3-*.whl")
        install_and_try(scratch / "wheel", wheel)
        install_and_try(scratch / "checkout", ROOT)
        install_and_try(scratch / "git", f"git+{ROOT.as_uri()}")


if __name__ == "__main__":
    main()
