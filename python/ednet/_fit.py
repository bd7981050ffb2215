"""The learners' models, from the rows that they got."""

import json
from collections.abc import Hashable
from functools import cached_property
from os import fspath
from typing import Any

import pandas as pd

from . import _columns, _native
from ._columns import Columns, in_terms_of, origin_of_rows
from ._errors import warn
from ._figures import frame
from ._inputs import FilePath, expect
from ._problem import Problem
from ._tables import station_name

# What a fit is made from: the rows, their type, and the node that all are from.
_Evidence = tuple[Columns | str, str | None, str | None]


class Model:
    """One learner's model. It comes from `fit`, and `print` gives its coefficients."""

    def __init__(self, problem: Problem, evidence: _Evidence, place: int) -> None:
        self._problem, self._evidence, self._place = problem, evidence, place

    @cached_property
    def _compiled(self) -> _native.Model:
        return _native.fit(self._problem._compiled, *self._evidence)[self._place]

    @cached_property
    def _figures(self) -> Any:
        return json.loads(self._compiled.figures())

    @property
    def rows(self) -> int:
        """The number of rows that it was fitted to."""
        return int(self._figures["rows"])

    @property
    def left_out(self) -> int:
        """The number of its other rows: those that it cannot use, and those that stand for none."""
        return int(self._figures["left_out"])

    @property
    def stations(self) -> pd.DataFrame:
        """By station: its `rows`, those `left_out`, its `last_time`, and any `changes` in it.

        Its mean residuals are `earlier` and `lately`, which is the last fifth of the time, and the
        other stations' is `others_lately`. Each has its spread, as in `lately_spread`.
        """
        no_rows = dict.fromkeys(["mean", "spread"], float("nan"))
        periods = ("earlier", "lately", "others_lately")
        stations = [
            {**station, **{period: station[period] or no_rows for period in periods}}
            for station in self._figures["stations"]
        ]
        return frame(stations, ["name"]).set_index("name")

    @property
    def coefficients(self) -> "pd.Series[float]":
        """By feature, in the units of the rows."""
        return pd.Series(self._figures["coefficients"], self._figures["features"], dtype=float)

    @property
    def standard_errors(self) -> "pd.Series[float]":
        """Those of the coefficients."""
        return pd.Series(self._figures["standard_errors"], self._figures["features"], dtype=float)

    @property
    def covariance(self) -> pd.DataFrame:
        """That of the coefficients, by feature. Its diagonal has the squared standard errors."""
        features = self._figures["features"]
        return pd.DataFrame(self._figures["covariance"], features, features, dtype=float)

    def predict(self, rows: pd.DataFrame, *, node: Hashable = None) -> "pd.Series[float]":
        """Each row's mean label, by its index. It is NaN where a cell or a level is missing."""
        if len(expect(pd.DataFrame, rows)) == 0:
            return pd.Series([], rows.index, dtype=float)
        with in_terms_of(origin_of_rows(rows)):
            means = self._compiled.predict(self._columns_of(rows), station_name(node))
        return pd.Series(means, rows.index, dtype=float)

    def intervals(
        self, rows: pd.DataFrame, level: float | str = 0.95, *, node: Hashable = None
    ) -> pd.DataFrame:
        """Each row's `prediction`, and the `lower` and `upper` ends of a range for its new label.

        For a yes or a no, the range is for the chance of a yes. All assume that the model holds for
        the new rows. A measurement's noise is taken to be normal and of one size, and a count's
        variance to be in proportion to its mean.

        Args:
            level: The chance that a range holds its label, as `0.95` or `"95%"`.
        """
        headings = ["prediction", "lower", "upper"]
        if len(expect(pd.DataFrame, rows)) == 0:
            return pd.DataFrame([], rows.index, headings, dtype=float)
        with in_terms_of(origin_of_rows(rows)):
            ends = self._compiled.intervals(self._columns_of(rows), station_name(node), str(level))
        return pd.DataFrame(ends, rows.index, headings, dtype=float)

    def _columns_of(self, rows: pd.DataFrame) -> Columns:
        needed, optional, _ = self._problem._compiled.shape(self._evidence[1])
        features = [name for name in needed if name in self._figures["columns"]]
        columns = _columns.of_readings(rows, features, [*needed, *optional])
        return columns or _columns.of_table(rows)

    def __str__(self) -> str:
        return str(self._figures["summary"])

    def __repr__(self) -> str:
        return f"<Model of {self._figures['learner']}: {self.rows} rows>"

    def __reduce__(self) -> tuple[type["Model"], tuple[Problem, _Evidence, int]]:
        return Model, (self._problem, self._evidence, self._place)


def readings(problem: Problem, rows: pd.DataFrame | FilePath, type: str | None) -> Columns | str:
    """The columns that a type's model uses, and any that a filter added. A file is its path."""
    if not isinstance(rows, pd.DataFrame):
        return fspath(rows)
    needed, optional, _ = expect(Problem, problem)._compiled.shape(type)
    added = _native.added_among([_columns.heading(it) for it in rows.columns])
    return _columns.of_readings(rows, needed, [*optional, *added])


def fit(
    problem: Problem,
    rows: pd.DataFrame | FilePath,
    *,
    type: str | None = None,
    node: Hashable = None,
) -> dict[str, Model]:
    """Fits each learner of a type to the rows that it got, as `edn fit` does.

    Args:
        rows: What a filter sent. Without a `learner` column, each is for all, with the weight 1.
        type: The type to fit, where several have a log.
        node: The node from which all the rows are, if the model needs it and they do not say.
    """
    evidence = (readings(problem, rows, type), type, station_name(node))
    with in_terms_of(origin_of_rows(rows)):
        fitted = _native.fit(expect(Problem, problem)._compiled, *evidence)
    models = {}
    for place, compiled in enumerate(fitted):
        model = Model(problem, evidence, place)
        model._compiled = compiled
        warn(model._figures["warnings"])
        models[model._figures["learner"]] = model
    return models
