"""The layout of a DataFrame as a table, and the file that stands for it."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError

# The headings under which edn looks for the names of rows.
_NAME_HEADINGS = ("name", "experiment")

# Doubles are whole numbers exactly up to here.
EXACT_LIMIT = 2**53


def name_of(label: Hashable) -> str:
    """What edn calls a node or a row. Labels that are equal in Python have the same name."""
    if type(label) is str:
        return label

    def plain(part: object) -> object:
        if isinstance(part, tuple):
            return tuple(map(plain, part))
        part = part.item() if isinstance(part, np.number | np.str_) else part
        return int(part) if isinstance(part, float) and part.is_integer() else part

    return str(plain(label))


def station_name(node: Hashable) -> str | None:
    """The name of the node that all rows are from, if one is given."""
    return None if node is None else name_of(node)


def counts_from_zero(labels: "pd.Index[Any]") -> bool:
    """Whether an index is pandas' default, which names nothing."""
    return labels.equals(pd.RangeIndex(len(labels)))


def records(table: pd.DataFrame | Iterable[Mapping[str, Any]]) -> list[dict[Hashable, Any]]:
    """Each row as a dict, without its missing cells."""
    rows = table.to_dict("records") if isinstance(table, pd.DataFrame) else table
    return [{key: cell for key, cell in row.items() if pd.isna(cell) is not True} for row in rows]


def of_features(table: pd.DataFrame, *, index_names_rows: bool) -> tuple[pd.DataFrame, bool]:
    """A table whose columns are features, and whether it has a header. Its index is no feature."""
    if isinstance(table.columns, pd.MultiIndex):
        table = table.set_axis([name_of(label) for label in table.columns], axis=1)
    if counts_from_zero(table.columns) and not index_names_rows:
        return table, False
    if counts_from_zero(table.columns):
        table = table.set_axis([f"x{place + 1}" for place in range(table.shape[1])], axis=1)
    own = [heading for heading in _NAME_HEADINGS if heading in table.columns]
    if own:
        return table[[own[0], *table.columns.drop(own[0])]], True
    # A header of numbers is told from a row of data by a first heading of `name`.
    if index_names_rows or not any(str(heading)[:1].isalpha() for heading in table.columns):
        names = (
            map(name_of, table.index)
            if index_names_rows
            else (f"x{row + 1}" for row in range(len(table)))
        )
        table = table.copy(deep=False)
        table.insert(0, "name", list(names))
    return table, True


def file_of_readings(rows: pd.DataFrame) -> bytes:
    """The file of a table whose columns a formula names. A named index is one of them."""
    levels = [name for name in rows.index.names if name is not None and name not in rows.columns]
    return to_file(rows.reset_index(level=levels) if levels else rows)


def in_order(key: str, values: "pd.Series[float]", labels: "pd.Index[Any]") -> "pd.Series[float]":
    """The values for these labels, which must be all that they have."""
    if values.index.equals(labels):
        return values
    if not values.index.is_unique or set(values.index) != set(labels):
        raise InputError(
            f"`{key}` is labelled {_some(values.index)}, and needs {_some(labels)}; "
            "to match by position, give its `.to_numpy()`"
        )
    return values.reindex(labels)


def _some(labels: "pd.Index[Any]", most: int = 5) -> str:
    return ", ".join(map(name_of, labels[:most])) + (", …" if len(labels) > most else "")


def to_file(table: pd.DataFrame, header: bool = True) -> bytes:
    """The table as CSV."""
    table = table.copy(deep=False)
    for place, (_, column) in enumerate(table.items()):
        if column.dtype.kind == "m":
            column = column.dt.total_seconds()
        if column.dtype.kind == "f":
            table.isetitem(place, _exact(column).array)
    # Of the line ends, only those of the file itself make pandas quote a cell.
    text = table.to_csv(index=False, header=header, lineterminator="\r\n")
    return text.encode()


def _exact(column: "pd.Series[float]") -> "pd.Series[Any]":
    """All the digits of narrow numbers, and no `.0` on ids that a missing cell made floats."""
    present = column.dropna().to_numpy(dtype=float)
    if np.all((np.abs(present) < EXACT_LIMIT) & (present == np.round(present))):
        return column.astype("Int64")
    return column.astype(float)
