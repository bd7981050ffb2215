"""An algorithm with a line search, for a criterion that edn does not have.

c-optimality asks for the least variance of one combination of the coefficients. Here that is the
prediction of a line at x = 2, from experiments between -1 and 1. The classical answer sends a
quarter of the samples from -1, and the rest from 1.
"""

from collections.abc import Callable

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import ednet

Array = NDArray[np.float64]

STEPS = 30

# Each round keeps two thirds of the interval, which leaves 1e-7 of it.
ROUNDS = 40


def best_step(value: Callable[[float], float]) -> float:
    """The step from 0 to 1 that maximises a concave function."""
    low, high = 0.0, 1.0
    for _ in range(ROUNDS):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (left, high) if value(left) < value(right) else (low, right)
    return (low + high) / 2


class COptimal:
    """Frank-Wolfe on the variance of `target @ coefficients`, at the mean counts."""

    name = "c-optimal"

    def __init__(self, target: Array) -> None:
        self.target = target

    def spread(self, search: ednet.Search, learner: ednet.Channels, rates: Array) -> Array:
        """The posterior covariance, times the target."""
        strengths = search.horizon * rates / learner.noise_variance
        information = learner.features.T @ (strengths[:, None] * learner.features)
        precision = np.linalg.inv(learner.prior_covariance) + information
        return np.linalg.solve(precision, self.target).astype(np.float64)

    def step(self, search: ednet.Search) -> bool:
        """Moves towards the best vertex, as far as the variance falls."""
        (learner,), (rates,) = search.learners, search.rates()
        spread = self.spread(search, learner, rates)
        gains = (learner.features @ spread) ** 2 / learner.noise_variance
        direction = search.maximize([gains / gains.max()]) - search.flow
        (change,) = search.rates(direction)

        def variance(step: float) -> float:
            return float(self.target @ self.spread(search, learner, rates + step * change))

        step = best_step(lambda step: -variance(step))
        search.flow = search.flow + step * direction
        return search.steps == STEPS - 1


class LineSearch:
    """Frank-Wolfe on edn's own utility, with a line search on common samples."""

    name = "line search"

    def step(self, search: ednet.Search) -> bool:
        """Moves towards the best vertex, as far as the utility rises."""
        flow = search.flow
        direction = search.maximize(search.gradient()) - flow
        step = best_step(lambda t: search.utility(flow + t * direction).mean)
        search.flow = flow + step * direction
        return search.steps == STEPS - 1


x = np.linspace(-1, 1, 5)
problem = ednet.Problem(
    nx.Graph([("field", "lab", {"capacity": 1})]),
    horizon=1000,
    experiments=np.column_stack([x**0, x]),
    types=[ednet.LabelType("y", noise_variance=1)],
    sources=[ednet.Source("field", "y", rate=1)],
    learners=[ednet.Learner("lab", "y", prior_variance=100)],
)
algorithms: list[ednet.Algorithm] = [COptimal(np.array([1.0, 2.0])), LineSearch()]
for algorithm in algorithms:
    shares = ednet.solve(problem, algorithm).rates.iloc[0]
    print(f"{algorithm.name}: {shares.iloc[0]:.2f} from -1, and {shares.iloc[-1]:.2f} from 1")
