"""A long table, which has one reading to a row, made wide for a filter."""

from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from . import _columns, _native
from ._columns import in_terms_of, origin_of_rows, reworded
from ._errors import warn


class HalfRows(NamedTuple):
    """The readings that wait for the rest of their rows."""

    state: str
    """As the compiled part wrote them."""
    types: dict[str, Any]
    """That of each column of the long table, by its heading."""


def is_long(rows: pd.DataFrame, long: list[str] | None) -> bool:
    """Whether the rows have these columns of names and of values, if there are any."""
    if long is None or len(rows) == 0:
        return False
    headings = [_columns.heading(label) for label in rows.columns.tolist()]
    return all(_native.columns_named(headings, name) for name in long)


def widen(
    filter: _native.Filter, rows: pd.DataFrame | None, earlier: HalfRows | None, *, is_whole: bool
) -> tuple[pd.DataFrame, HalfRows]:
    """The wide rows that these readings complete, and what is left. Without `rows`, none come."""
    columns, types = None, earlier.types if earlier else {}
    if rows is not None:
        arrays = _columns.used(rows, [], [*map(str, rows.columns), *map(str, rows.index.names)])
        types = {heading: values.dtype for heading, values in arrays}
        columns = [(heading, _columns.cells(values)) for heading, values in arrays]
    origins = origin_of_rows(rows)
    with in_terms_of(origins):
        wide, state, warnings = filter.widen(columns, [*types], earlier and earlier.state, is_whole)
    warn((reworded(warning, origins) for warning in warnings), depth=2)
    typed = {heading: _typed(texts, types.get(heading)) for heading, texts in wide}
    return pd.DataFrame(typed), HalfRows(state, types)


def _typed(texts: list[str], original: Any) -> "pd.Series[Any]":
    """A column in the type that it had in the long table, or else as numbers, if it can be."""
    cells = pd.Series([text or None for text in texts], dtype=object)
    with suppress(ValueError, TypeError):
        if original is None or original.kind in "iuf":
            return pd.to_numeric(cells)
        if original.kind == "M":
            times = pd.to_datetime(cells, utc=True, format="ISO8601")
            return times.dt.tz_convert(getattr(original, "tz", None)).astype(original)
    return cells.infer_objects()
