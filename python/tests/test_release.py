"""Scripts written for a release. They are frozen: every later release must run them as they are."""

import runpy
from pathlib import Path

import pytest

RELEASE = Path(__file__).parent / "release-0.2"


@pytest.mark.parametrize(
    ("name", "says"), [("weather", "office/humidity: "), ("last_layer", "of the 200 inputs")]
)
def test_a_released_example_runs(name, says, capsys):
    runpy.run_path(str(RELEASE / f"{name}.py"))
    assert says in capsys.readouterr().out
