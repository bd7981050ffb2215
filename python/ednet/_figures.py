"""The small results, and the commands' JSON as DataFrames."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Estimate:
    """A Monte Carlo mean, and its standard error."""

    mean: float
    stderr: float


@dataclass(frozen=True)
class Bound:
    """A plan's certificate."""

    upper: float
    """No feasible plan has a higher utility."""
    gap: float
    """The share of the optimum that the plan may miss."""
    confidence: float
    kind: str
    """`tangent` or `jensen`."""
    efficiency: float | None = None
    """A lower bound on the classical efficiency, where the learners' criteria have one."""
    stationarity: float | None = None
    """With Jensen's bound, the most that a change of rates gains to first order, as a share."""


@dataclass(frozen=True)
class Cost:
    """What a plan spends."""

    spent: float
    budget_price: float
    """The net utility that one more unit of budget would bring."""
    net_utility: float


def flattened(record: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested keys joined by `_`. An estimate's mean, or a unit's name, is named as the whole."""
    flat = {}
    for key, value in record.items():
        if isinstance(value, Mapping):
            flat.update(flattened(value, f"{prefix}{key}_"))
        else:
            is_whole = key == "mean" or prefix + key == "unit_name"
            flat[prefix.removesuffix("_") if is_whole else prefix + key] = value
    return flat


def frame(records: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each record. With none, it still has these `columns`."""
    return pd.DataFrame(
        [flattened(record) for record in records], columns=None if records else list(columns)
    )
