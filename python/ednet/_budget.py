"""How good a model each capacity buys."""

import json
from dataclasses import dataclass, field

import pandas as pd
from tqdm.auto import tqdm

from . import _native
from ._columns import in_terms_of, origin_of_rows
from ._figures import frame
from ._fit import readings
from ._inputs import FilePath, expect, whole
from ._problem import Problem


@dataclass(frozen=True, eq=False)
class Budget:
    """Each learner's error over a ladder of capacities. `print` gives the answers."""

    within: float
    """The excess to come down to."""
    measure: str
    """What each error is: `root mean square error` or `mean deviance`."""
    everything_fits_from: float | None
    """The factor from which the links carry every row, if the ladder reached it."""
    learners: pd.DataFrame = field(repr=False)
    """Each learner's `least_factor` and `least_rows`, the same with `_kth` for every k-th row, and
    `best_error`. A least figure is NaN if no capacity is enough."""
    rungs: pd.DataFrame = field(repr=False)
    """By `learner` and `factor`: the `capacity`, `rows`, `excess` and `error`, and the last three
    with `_kth`. If the log has alarms, also `alarms_raised` and `alarms_held_back`."""
    _summary: str = field(repr=False)
    _chart: str = field(repr=False)
    capacity_of: str | None = None
    """With sizes or shared limits, the limit whose capacity is shown. Otherwise it is in rows."""
    capacity_unit: str | None = None
    """The unit of that, such as `MB/month`."""

    def to_svg(self) -> str:
        """Its chart of error against capacity, as the text of an SVG file."""
        return self._chart

    def _repr_svg_(self) -> str:
        return self._chart

    def __str__(self) -> str:
        return self._summary


def budget(
    problem: Problem,
    rows: pd.DataFrame | FilePath,
    *,
    within: float | str | None = None,
    type: str | None = None,
    repeats: int | None = None,
    seed: int = 0,
    progress: bool = True,
) -> Budget:
    """Finds the least capacity that gives each learner a good enough model, as `edn budget` does.

    Args:
        rows: A table with the log's columns. Any rows that the log has too are left out.
        within: The excess over a fit to all rows to come down to, as `0.01` or `"1%"`, which is the
            default.
        type: The type to try, where several have a log.
        repeats: How many times each arm chooses its rows at each rung: 200 at most by default.
        progress: Whether to count the rungs on stderr.
    """
    repeats = None if repeats is None else whole("repeats", repeats)
    bar = tqdm(unit=" rungs", leave=False, disable=not progress)

    def on_rung(factor: float) -> None:
        bar.set_postfix(factor=factor)
        bar.update()

    with bar, in_terms_of(origin_of_rows(rows)):
        text, summary, chart = _native.budget(
            expect(Problem, problem)._compiled,
            readings(problem, rows, type),
            (type, repeats, whole("seed", seed)),
            None if within is None else str(within),
            on_rung,
        )
    outcome = json.loads(text)
    learners = outcome["learners"]
    rungs = [{"learner": it["name"], **rung} for it in learners for rung in it.pop("rungs")]
    no_lean = dict.fromkeys(["factor", "excess", "least_heard"])
    table = frame([{**it, "lean": it["lean"] or no_lean} for it in learners]).set_index("name")
    numbers = table.columns.drop(["measure", "label", "lean_least_heard"])
    return Budget(
        within=outcome["within"],
        measure=outcome["measure"],
        everything_fits_from=outcome["everything_fits_from"],
        learners=table.astype(dict.fromkeys(numbers, float)),
        rungs=frame(rungs),
        _summary=summary,
        _chart=chart,
        capacity_of=outcome.get("capacity_of"),
        capacity_unit=outcome.get("capacity_unit"),
    )
