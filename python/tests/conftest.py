import subprocess
import sys
from pathlib import Path

import pytest

import ednet

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.fixture
def configs():
    return CONFIGS


@pytest.fixture
def edn():
    """Runs the command that the wheel installs."""

    def run(*arguments):
        command = [sys.executable, "-m", "ednet", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True)

    return run


@pytest.fixture(scope="session")
def air():
    return ednet.Problem.read(CONFIGS / "air-quality.toml")
