"""A plan against random rows, on data that it has not seen."""

import json
from dataclasses import dataclass, field

import pandas as pd

from ._figures import frame
from ._inputs import FilePath, expect, whole
from ._plan import Plan
from ._problem import Problem
from ._tables import file_of_readings

_ARMS = ("plan", "random", "regular")


@dataclass(frozen=True, eq=False)
class Backtest:
    """Held-out errors with the plan and with random rows. `print` gives the verdicts."""

    verdicts: list[str]
    """A sentence for each learner."""
    measure: str
    """What each error is the mean of: `squared error` or `deviance`."""
    split: str
    """How the test rows were set aside: `by_time` or `at_random`."""
    training_rows: int
    test_rows: int
    learners: pd.DataFrame = field(repr=False)
    """Each learner's `planned_error`, `baseline_error`, `advantage` and `verdict`."""
    curves: pd.DataFrame = field(repr=False)
    """The learning curves: the `error` after so many `rows`, by `learner` and `arm`."""

    def __str__(self) -> str:
        return "\n".join(self.verdicts)


def backtest(
    problem: Problem,
    plan: Plan,
    rows: pd.DataFrame | FilePath,
    *,
    type: str | None = None,
    repeats: int | None = None,
    seed: int = 0,
) -> Backtest:
    """Tries a plan against random rows, as `edn backtest` does.

    Args:
        rows: A table with the log's columns. Any rows that the log has too are left out.
        type: The type to test, where several have a log.
        repeats: How many times each arm chooses its rows; 200 by default.
    """
    repeats = None if repeats is None else whole("repeats", repeats)
    text, verdicts = expect(Problem, problem)._compiled.backtest(
        expect(Plan, plan).to_json(), file_of_readings(rows), type, repeats, whole("seed", seed)
    )
    outcome = json.loads(text)
    scores = outcome["learners"]
    points = [
        {"learner": score["name"], "arm": arm, **point}
        for score in scores
        for arm in _ARMS
        for point in score.pop(arm)
    ]
    return Backtest(
        verdicts=verdicts,
        measure=outcome["measure"],
        split=outcome["split"],
        training_rows=outcome["training_rows"],
        test_rows=outcome["test_rows"],
        learners=frame(scores, ["name"]).set_index("name"),
        curves=frame(points),
    )
