"""A plan against random rows, on data that it has not seen."""

import copy
import inspect
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from . import _native
from ._columns import in_terms_of, origin_of_rows
from ._errors import InputError
from ._figures import frame
from ._fit import readings
from ._inputs import FilePath, expect, whole
from ._plan import Plan
from ._problem import Problem

_ARMS = ("plan", "random", "regular")


@dataclass(frozen=True, eq=False)
class Backtest:
    """How a plan did beside random rows and every k-th row. `print` gives the verdicts."""

    verdicts: list[str]
    """A few sentences for each learner."""
    measure: str
    """What each error is the mean of: `squared error` or `deviance`. A learner with a model of its
    own has its own `measure` and `label`, among the `learners`."""
    split: str
    """How the test rows were set aside: `by_time` or `at_random`."""
    training_rows: int
    test_rows: int
    learners: pd.DataFrame = field(repr=False)
    """Each learner's `excess`, `excess_random` and `excess_kth` over a fit to all rows, and the
    `verdict` on those. Its errors on the test rows are `planned_error`, `baseline_error` and their
    difference `advantage`, beside the `mean_error` of predicting the mean."""
    curves: pd.DataFrame = field(repr=False)
    """The learning curves: the `error` after so many `rows`, by `learner` and `arm`."""
    alarms: dict[str, float] | None = None
    """If the log has any: how many are `raised` in a horizon, and how many are `held_back`."""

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
    estimator: Any = None,
) -> Backtest:
    """Tries a plan against random rows, as `edn backtest` does.

    Args:
        rows: A table with the log's columns. Any rows that the log has too are left out.
        type: The type to test, where several have a log.
        repeats: How many times each arm chooses its rows: 200 at most by default, or 6 with an
            `estimator`.
        estimator: A model to fit in place of the log's: any with `fit(X, y, sample_weight)` and
            `predict`, as in scikit-learn. `X` has the log's standardised features. Yes-or-no labels
            use its `predict_proba`, if it has one. Each fit is of a copy.
    """
    repeats = None if repeats is None else whole("repeats", repeats)
    if estimator is not None and not _is_estimator(estimator):
        raise InputError(
            "`estimator` must be an object with `fit(X, y, sample_weight)` and `predict`"
        )
    with in_terms_of(origin_of_rows(rows)):
        text, verdicts = _native.backtest(
            expect(Problem, problem)._compiled,
            expect(Plan, plan)._checked_for(problem).to_json(),
            readings(problem, rows, type),
            (type, repeats, whole("seed", seed)),
            None if estimator is None else partial(_predict, estimator),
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
        alarms=outcome.get("alarms"),
    )


def _is_estimator(given: Any) -> bool:
    if inspect.isclass(given) or not (hasattr(given, "fit") and hasattr(given, "predict")):
        return False
    parameters = inspect.signature(given.fit).parameters.values()
    return any(it.name == "sample_weight" or it.kind is it.VAR_KEYWORD for it in parameters)


def _predict(estimator: Any, arrays: Sequence[bytes], is_logistic: bool) -> list[float]:
    """The test rows' mean labels, by a copy of the estimator that is fitted to the chosen rows."""
    features, labels, weights, tests = (np.frombuffer(it, dtype="<f8").copy() for it in arrays)
    features = features.reshape(len(labels), -1)
    tests = tests.reshape(-1, features.shape[1])
    # Many estimators refuse labels that are all alike, and none could tell more from them.
    if np.all(labels == labels[0]):
        return [float(labels[0])] * len(tests)
    is_classifier = is_logistic and hasattr(estimator, "predict_proba")
    if is_classifier:
        # A row of several trials is a yes and a no, each with its share of the weight.
        weights = np.concatenate([weights * labels, weights * (1 - labels)])
        labels = np.repeat([1, 0], len(labels))[weights > 0]
        features, weights = np.vstack([features, features])[weights > 0], weights[weights > 0]
    model = copy.deepcopy(estimator)
    # A pipeline takes the weights under the name of its last step.
    prefix = f"{model.steps[-1][0]}__" if hasattr(model, "steps") else ""
    model.fit(features, labels, **{f"{prefix}sample_weight": weights})
    means = model.predict_proba(tests)[:, 1] if is_classifier else model.predict(tests)
    return [float(mean) for mean in np.ravel(means)]
