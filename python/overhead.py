"""What a call from Python adds to the solver's own time: python3 python/overhead.py [PROBLEM]."""

import statistics
import sys
import time

import ednet

RUNS = 21


def main() -> None:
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


if __name__ == "__main__":
    main()
