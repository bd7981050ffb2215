"""Algorithms: edn's own by name, and yours in Python."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import InputError
from ._inputs import expect, options, whole

_T = TypeVar("_T")

PerChannel: TypeAlias = list[NDArray[np.float64]]
"""An array for each learner, with an entry for each distinct kind of sample of its type."""


class Flow:
    """A way to serve the learners, within one search. Flows add, and scale by 0 or more."""

    # Keeps a NumPy scalar on the left from making an array of it.
    __array_ufunc__ = None

    def __init__(self, compiled: _native.Flow) -> None:
        self._compiled = compiled

    def __add__(self, other: "Flow") -> "Flow":
        return Flow(self._compiled.mix(1.0, expect(Flow, other)._compiled, 1.0))

    def __mul__(self, weight: float) -> "Flow":
        if weight < 0:
            raise InputError(f"a flow's weight must be zero or more, and it is {weight}")
        return Flow(self._compiled.mix(weight, self._compiled, 0.0))

    __rmul__ = __mul__


class _TimeIsUp(BaseException):
    """Ends a step, past any `except Exception` in it."""


class Search:
    """What an algorithm may do during one step."""

    def __init__(self, compiled: _native.Search) -> None:
        self._compiled = compiled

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

    def rates(self) -> PerChannel:
        """The rates that the flow so far delivers."""
        return _arrays(self._compiled.rates())

    def gradient(self, samples: int = 256) -> PerChannel:
        """The gradient of the weighted utility at those rates, with fresh samples at each step."""
        return _arrays(self._compiled.gradient(whole("samples", samples, least=1)))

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


def compiled(algorithm: AnyAlgorithm) -> list[str] | tuple[str, Callable[[_native.Search], bool]]:
    """The options that choose one of edn's algorithms, or else a name and a step."""
    if isinstance(algorithm, str):
        return options({"algorithm": algorithm})
    if isinstance(algorithm, BuiltIn):
        return options({"algorithm": algorithm.name, **algorithm.settings})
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
