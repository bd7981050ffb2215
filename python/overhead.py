"""What calls from Python cost: python3 python/overhead.py [PROBLEM]."""

import statistics
import sys
import time

import networkx as nx
import numpy as np
import pandas as pd

import ednet

RUNS = 21
SEEDS = 5
ROWS = 1_000_000
LOGGED_ROWS = 5000
PUSHES = 5000
FEATURES = 17


def time_solve() -> None:
    """Times a problem, by default the paper's scenario on its 100-node random graph."""
    problem = ednet.Problem.read(sys.argv[1]) if sys.argv[1:] else ednet.generate("er")
    in_solver, ratios = [], []
    for _ in range(RUNS):
        start = time.perf_counter()
        plan = ednet.solve(problem)
        gap = plan.bound.gap
        in_all = time.perf_counter() - start
        assert plan.seconds is not None
        in_solver.append(plan.seconds)
        ratios.append(in_all / plan.seconds)
    print(f"The solver takes {statistics.median(in_solver):.3f} s to a gap of {gap:.1e}.")
    print(f"A call from Python takes {statistics.median(ratios):.3f} times that, as a median.")


def time_filter(seed: int) -> tuple[float, float]:
    """The seconds to `apply` a filter to all rows of 20 columns, and to `push` one."""
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame(rng.normal(size=(ROWS, FEATURES))).add_prefix("x")
    model = "y ~ " + " + ".join(rows.columns)
    rows["y"] = rows.sum(axis=1) + rng.normal(size=ROWS)
    rows["station"] = "roof"
    rows["when"] = pd.date_range("2030-01-01", periods=ROWS, freq="s")
    log = ednet.Log(rows[:LOGGED_ROWS], model=model, node="station", time="when", unit="second")
    problem = ednet.Problem(
        nx.Graph([("roof", "lab", {"capacity": 0.1})]),
        horizon=1000,
        types=[ednet.LabelType("y", log=log)],
        learners=[ednet.Learner("lab", "y")],
    )
    sensor = ednet.Filter(problem, ednet.solve(problem))
    start = time.perf_counter()
    sensor.apply(rows)
    applied = time.perf_counter() - start

    sampler, singles = sensor.stream(), [rows[at : at + 1] for at in range(PUSHES)]
    start = time.perf_counter()
    for row in singles:
        sampler.push(row)
    return applied, (time.perf_counter() - start) / PUSHES


if __name__ == "__main__":
    time_solve()
    applies, pushes = zip(*map(time_filter, range(SEEDS)), strict=True)
    print(f"`apply` takes {statistics.median(applies):.2f} s, and at worst {max(applies):.2f} s.")
    print(f"`push` takes {statistics.median(pushes):.1e} s, and at worst {max(pushes):.1e} s.")
