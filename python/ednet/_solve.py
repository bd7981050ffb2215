"""Solving a problem, by one algorithm or by several side by side."""

import json
from collections.abc import Callable, Iterable

import pandas as pd

from . import _native
from ._algorithm import AnyAlgorithm, compiled
from ._errors import InputError, warn
from ._figures import flattened
from ._inputs import expect, keywords, whole
from ._plan import Plan
from ._problem import Problem


def solve(
    problem: Problem,
    algorithm: AnyAlgorithm = "newton",
    *,
    gap: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
) -> Plan:
    """Finds a plan and certifies it: the same plan as `edn solve` gives. Ctrl-C stops it.

    Args:
        algorithm: A name, a `BuiltIn` with its settings, or an `Algorithm` of your own.
        gap: The share of the optimum that the plan may miss; 1e-3 by default.
        time_limit: The seconds after which the plan so far is certified and returned.
        threads: All cores by default. The plan is the same with any number.
    """
    plan, early_end = solve_quietly(problem, algorithm, gap, seed, time_limit, threads)
    warn([early_end])
    return plan._checked_for(problem)


def solve_quietly(
    problem: Problem,
    algorithm: AnyAlgorithm,
    gap: float | None,
    seed: int,
    time_limit: float | None,
    threads: int | None,
    should_stop: Callable[[], bool] | None = None,
) -> tuple[Plan, str | None]:
    """The plan, and why its search ended early if it did."""
    (text, early_end), seconds = _native.solve(
        expect(Problem, problem)._compiled,
        compiled(algorithm),
        _settings(gap, seed, time_limit),
        _threads(threads),
        should_stop,
    )
    return Plan._certified(problem, text, seconds), early_end


def check_settings(
    algorithm: AnyAlgorithm, gap: float | None, seed: int, time_limit: float | None
) -> None:
    """Refuses an unknown algorithm or option, before any work."""
    _native.check_settings(compiled(algorithm), _settings(gap, seed, time_limit))


def compare(
    problem: Problem,
    algorithms: Iterable[AnyAlgorithm] | None = None,
    *,
    gap: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Runs some algorithms, by default those of `edn compare`. The settings are those of `solve`.

    All are measured on common random numbers, against the tightest upper bound found.

    Returns:
        A row for each: its `utility`, `bound_gap`, the learners' mean `error`, and its `plan`.
    """
    if isinstance(algorithms, str):
        algorithms = [algorithms]
    given = list(map(compiled, _native.compared_by_default() if algorithms is None else algorithms))
    if not given:
        raise InputError("there are no algorithms to compare; give at least one")
    results = _native.compare(
        expect(Problem, problem)._compiled,
        given,
        _settings(gap, seed, time_limit),
        _threads(threads),
    )
    rows = []
    for (text, early_end), figures in results:
        plan = Plan._certified(problem, text)
        warn([early_end and f"{plan.algorithm}: {early_end}"])
        rows.append({**flattened(json.loads(figures)), "plan": plan})
    return pd.DataFrame(rows).set_index("algorithm")


def _settings(gap: float | None, seed: int, time_limit: float | None) -> tuple[str, int]:
    return keywords({"gap": gap, "time_limit": time_limit}), whole("seed", seed)


def _threads(threads: int | None) -> int | None:
    return None if threads is None else whole("threads", threads, least=1)
