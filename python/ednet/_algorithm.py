"""Algorithms: edn's own by name, and yours in Python."""

import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InputError
from ._figures import Estimate
from ._inputs import expect, keywords, whole

_T = TypeVar("_T")

PerChannel: TypeAlias = list[NDArray[np.float64]]
"""An array for each learner, with an entry for each distinct kind of sample of its type."""


class Flow:
    """A way to serve the learners, within one search. Flows add, subtract, and scale by 0 or more.

    A difference is a direction. It has rates, but no utility where it is negative.
    """

    # Keeps a NumPy scalar on the left from making an array of it.
    __array_ufunc__ = None

    def __init__(self, compiled: _native.Flow) -> None:
        self._compiled = compiled

    def __add__(self, other: "Flow") -> "Flow":
        return Flow(self._compiled.mix(1.0, expect(Flow, other)._compiled, 1.0))

    def __sub__(self, other: "Flow") -> "Flow":
        return Flow(self._compiled.mix(1.0, expect(Flow, other)._compiled, -1.0))

    def __mul__(self, weight: float) -> "Flow":
        if weight < 0:
            raise InputError(f"a flow's weight must be zero or more, and it is {weight}")
        return Flow(self._compiled.mix(weight, self._compiled, 0.0))

    __rmul__ = __mul__


@dataclass(frozen=True, eq=False)
class Channels:
    """What a learner can receive, in the order of its rates, and what it knew before."""

    name: str
    weight: float
    labels: list[str]
    """The name of each channel's experiment, or of its source if that draws its features."""
    features: NDArray[np.float64]
    """A row for each channel. It is NaN where the features are drawn."""
    noise_variance: NDArray[np.float64]
    prior_covariance: NDArray[np.float64]

    @classmethod
    def _from_json(cls, text: str) -> "Channels":
        learner = json.loads(text)
        channels, covariance = learner["channels"], np.array(learner["prior_covariance"])
        drawn = [np.nan] * len(covariance)
        features = np.array([it["features"] or drawn for it in channels]).reshape(-1, len(drawn))
        return cls(
            name=learner["name"],
            weight=learner["weight"],
            labels=[it["label"] for it in channels],
            features=features,
            noise_variance=np.array([it["noise_variance"] for it in channels]),
            prior_covariance=covariance,
        )


class _TimeIsUp(BaseException):
    """Ends a step, past any `except Exception` in it."""


class Search:
    """What an algorithm may do during one step."""

    def __init__(self, compiled: _native.Search) -> None:
        self._compiled = compiled
        self._gradients = 0

    @cached_property
    def _setting(self) -> tuple[float, list[Channels]]:
        horizon, learners = _in_time(self._compiled.setting())
        return horizon, list(map(Channels._from_json, learners))

    @property
    def horizon(self) -> float:
        """The time for which the learners collect samples."""
        return self._setting[0]

    @property
    def learners(self) -> list[Channels]:
        """Each learner's features, labels, noise and prior."""
        return self._setting[1]

    @property
    def steps(self) -> int:
        """How many steps came before this one. At 0, a new search has begun."""
        return _in_time(self._compiled.steps())

    @property
    def flow(self) -> Flow:
        """The flow so far, at first empty. When it is set, what is over a limit is scaled down."""
        return Flow(_in_time(self._compiled.flow()))

    @flow.setter
    def flow(self, flow: Flow) -> None:
        self._compiled.set_flow(expect(Flow, flow)._compiled)

    def rates(self, flow: Flow | None = None) -> PerChannel:
        """The rates that a flow delivers: by default, the flow so far."""
        return _arrays(self._compiled.rates(self._chosen(flow)))

    def utility(self, flow: Flow | None = None, samples: int = 256, *, draw: int = 0) -> Estimate:
        """What a plan maximises, at a flow: the weighted utility, less the price of the cost.

        Within a step, all flows are measured on the same samples, so that a line search sees a
        smooth function. Each other `draw` has fresh ones.
        """
        mean, stderr, _ = self._evaluate(flow, samples, whole("draw", draw))
        return Estimate(mean, stderr)

    def gradient(self, samples: int = 256, flow: Flow | None = None) -> PerChannel:
        """The weighted utility's gradient at a flow's rates, with fresh samples at each call."""
        _, _, gradient = self._evaluate(flow, samples, self._gradients)
        self._gradients += 1
        return _arrays(gradient)

    def _evaluate(
        self, flow: Flow | None, samples: int, draw: int
    ) -> tuple[float, float, list[list[float]]]:
        count = whole("samples", samples, least=1)
        return _in_time(self._compiled.evaluate(self._chosen(flow), count, draw))

    def _chosen(self, flow: Flow | None) -> _native.Flow:
        return expect(Flow, self.flow if flow is None else flow)._compiled

    def maximize(self, gains: Iterable[ArrayLike]) -> Flow:
        """The feasible flow that maximises `gains · rates`, less the price of its cost."""
        return Flow(_in_time(self._compiled.maximize(_lists(gains))))

    def project(self, target: Iterable[ArrayLike], step: float = 1.0) -> Flow:
        """The feasible flow with rates nearest to `target`, less `step` times its cost's price."""
        return Flow(_in_time(self._compiled.project(_lists(target), step)))


class Algorithm(Protocol):
    """An algorithm of your own. edn runs its steps, and then routes and certifies its flow."""

    @property
    def name(self) -> str:
        """The name that its plans carry."""

    def step(self, search: Search) -> bool:
        """Improves `search.flow`, and returns whether this step was the last."""


class BuiltIn:
    """One of edn's algorithms with its settings, such as `BuiltIn("fw", iterations=20)`.

    The names are `newton`, `fw`, `pga`, `max-sum`, `max-alpha` and `distributed`. The settings are
    the options of `edn solve` for that algorithm.
    """

    def __init__(self, name: str, **settings: float) -> None:
        if common := sorted(settings.keys() & {"gap", "time_limit"}):
            raise InputError(
                f"`{common[0]}` is for every algorithm; give it to `solve` or `compare`"
            )
        self.name = name
        self.settings = dict(sorted(settings.items()))

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value}" for name, value in self.settings.items())
        return f"BuiltIn({self.name!r}{settings})"


AnyAlgorithm: TypeAlias = str | BuiltIn | Algorithm


def compiled(algorithm: AnyAlgorithm) -> tuple[str, str | Callable[[_native.Search], bool]]:
    """An algorithm's name, with its keywords if it is one of edn's, and else with its step."""
    if isinstance(algorithm, str):
        return algorithm, keywords({})
    if isinstance(algorithm, BuiltIn):
        return algorithm.name, keywords(algorithm.settings)
    if not (hasattr(algorithm, "step") and isinstance(getattr(algorithm, "name", None), str)):
        raise InputError(
            "an algorithm is a name, a `BuiltIn`, or has a `name` and a `step` of its own"
        )

    def step(search: _native.Search) -> bool:
        try:
            is_last = algorithm.step(Search(search))
        except _TimeIsUp:
            return False
        if is_last is None:
            raise InputError(f"`{algorithm.name}`: a step must return whether it was the last")
        return is_last

    return algorithm.name, step


def _in_time(answer: _T | None) -> _T:
    if answer is None:
        raise _TimeIsUp
    return answer


def _arrays(lists: list[list[float]] | None) -> PerChannel:
    return [np.array(numbers) for numbers in _in_time(lists)]


def _lists(arrays: Iterable[ArrayLike]) -> list[list[float]]:
    return [np.asarray(numbers, dtype=float).ravel().tolist() for numbers in arrays]
