"""DataFrames as typed columns, and messages about them in the DataFrame's own terms."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from . import _native
from ._errors import InputError
from ._tables import EXACT_LIMIT, name_of

Array: TypeAlias = Any
"""A NumPy array, or one of pandas' own."""

Cells: TypeAlias = bytes | tuple[list[str], bytes]
"""Doubles, of which NaN is missing. Or distinct texts, and each row's place among them, or -1."""

Columns: TypeAlias = list[tuple[str, Cells]]

Shape: TypeAlias = tuple[list[str], list[str], list[str]]
"""The headings that rows must have, those that are used if present, and those of the time."""

Origins: TypeAlias = Mapping[str, tuple[str, "pd.Index[Any]"]]
"""The keyword and the index of each table, by the name that it has in messages."""

# What the compiled part calls the rows that it is given.
_ROWS_NAME = "rows.csv"

# It counts rows as in a file, whose header is line 1.
_FIRST_LINE = 2

_DOUBLE = np.dtype("<f8")

_FIRST_PLACE = np.zeros(1, "<i8").tobytes()


def cells(values: Array) -> Cells:
    """A column's cells. pandas says which are missing, and a duration is in seconds."""
    kind = values.dtype.kind
    if kind == "m":
        return cells(pd.TimedeltaIndex(values).total_seconds().array)
    if kind in "iuf":
        is_plain = isinstance(values, np.ndarray)
        numbers = np.asarray(values if is_plain else values.to_numpy(float, na_value=np.nan), "<f8")
        if kind == "f" or not np.any(np.abs(numbers) >= EXACT_LIMIT):
            return numbers.tobytes()
    if len(values) == 1 and type(text := values[0]) is str:
        return [text.strip()], _FIRST_PLACE
    distinct: Array
    try:
        codes, distinct = pd.factorize(values)
    except TypeError:
        codes, distinct = pd.factorize(pd.Series(values).astype(str))
    names = [name_of(label).strip() for label in _labels(distinct)]
    texts = sorted(set(names))
    places = {text: place for place, text in enumerate(texts)}
    return texts, np.array([*(places[name] for name in names), -1], dtype="<i8")[codes].tobytes()


def lent_cells(values: Array) -> Cells | Array:
    """The same for a call that keeps none of them, to which doubles can go as they are."""
    return values if values.dtype is _DOUBLE and type(values) is np.ndarray else cells(values)


def levels(values: Array) -> list[str]:
    """The categories that occur in a categorical column, in their order."""
    names = (name_of(it).strip() for it in _labels(values.remove_unused_categories().categories))
    return [name for name in dict.fromkeys(names) if name]


def _labels(values: Any) -> Any:
    return pd.Index(values).astype(str) if values.dtype.kind == "M" else values


def values_of(table: pd.DataFrame) -> list[Array]:
    """Each column's values."""
    # A Series for each column would be most of the cost of a short table, and pandas has no public
    # way around them.
    quickly = getattr(table, "_iter_column_arrays", None)
    return list(quickly() if quickly else (column.array for _, column in table.items()))


def arrays(table: pd.DataFrame) -> list[tuple[str, Array]]:
    """Each column's heading and values."""
    return list(zip(map(heading, table.columns.tolist()), values_of(table), strict=True))


def of_table(table: pd.DataFrame, *, has_header: bool = True) -> Columns:
    """All of a table's columns."""
    return [(name if has_header else "", cells(values)) for name, values in arrays(table)]


def heading(label: object) -> str:
    """What edn calls a column."""
    return str(label).strip()


def used(
    rows: pd.DataFrame,
    needed: Iterable[str],
    optional: Iterable[str],
    values: Sequence[Array] | None = None,
) -> list[tuple[str, Array]]:
    """The columns and the named levels of the index that have these headings, in any letter case.

    If a needed one is absent they are all there, since the table may be long, or have a near miss.
    `values` are those of all its columns, if they are at hand.
    """
    index: Any = rows.index
    in_index = [name for name in index.names if name is not None and name not in rows.columns]
    values = values_of(rows) if values is None else values
    values = [*values, *(index.get_level_values(name).array for name in in_index)]
    headings = tuple(map(heading, rows.columns.tolist() + in_index))
    places = _places_of_used(headings, tuple(needed), tuple(optional))
    return [(headings[place], values[place]) for place in places]


@lru_cache(maxsize=16)
def _places_of_used(
    headings: tuple[str, ...], needed: tuple[str, ...], optional: tuple[str, ...]
) -> Sequence[int]:
    found = [_native.columns_named(headings, name) for name in needed + optional]
    if not all(found[: len(needed)]):
        return range(len(headings))
    return sorted({place for places in found for place in places})


def of_readings(rows: pd.DataFrame, needed: Iterable[str], optional: Iterable[str]) -> Columns:
    """The columns that a model uses."""
    return [(name, cells(column)) for name, column in used(rows, needed, optional)]


def origin_of_rows(rows: object) -> Origins:
    """The origin of the `rows` of a call. A file has none but itself."""
    return {_ROWS_NAME: ("rows", rows.index)} if isinstance(rows, pd.DataFrame) else {}


def reworded(message: str, origins: Origins) -> str:
    """A message that names a DataFrame by its keyword, and a row by its label."""
    for name, (keyword, index) in origins.items():
        if name in message:

            def label(found: re.Match[str], index: "pd.Index[Any]" = index) -> str:
                place = int(found[1]) - _FIRST_LINE
                return f"row {name_of(index[place])}" if 0 <= place < len(index) else found[0]

            message = re.sub(r"\brow (\d+)", label, message.replace(name, f"`{keyword}`"))
    return message


@contextmanager
def in_terms_of(origins: Origins) -> Iterator[None]:
    """Rewords the errors that are raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(reworded(str(error), origins)) from None
