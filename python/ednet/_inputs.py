"""Python's values, as the options and the tables that the commands take."""

import operator
from collections.abc import Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ._errors import InputError

FilePath: TypeAlias = str | PathLike[str]

_WHOLE_NUMBER_LIMIT = 2**64


def options(settings: Mapping[str, object]) -> list[str]:
    """Keywords as a command's options. `None` and `False` are left out, and a pair is a range."""
    words = []
    for name, value in settings.items():
        option = "--" + name.replace("_", "-")
        if value is True:
            words.append(option)
        elif isinstance(value, tuple | list | np.ndarray):
            words.append(f"{option}={','.join(map(str, value))}")
        elif value is not None and value is not False:
            words.append(f"{option}={value}")
    return words


def whole(name: str, value: int, least: int = 0) -> int:
    """A seed or a count, checked to be one."""
    number = operator.index(value)
    if not least <= number < _WHOLE_NUMBER_LIMIT:
        raise InputError(f"`{name}` must be from {least} to 2**64 - 1, and it is {number}")
    return number


def csv(table: "pd.DataFrame | pd.Series[float]", *, with_index: bool) -> bytes:
    """A table as a file. Every number keeps all its digits."""
    if isinstance(table, pd.Series):
        table = table.to_frame("value")
    # pandas writes a 32-bit number with only as many digits as tell it from its like.
    narrow = {name: np.float64 for name, dtype in table.dtypes.items() if dtype == np.float32}
    return table.astype(narrow).to_csv(index=with_index, lineterminator="\n").encode()


def rows_csv(rows: pd.DataFrame) -> bytes:
    """Readings as a file. A named index, such as one of times, becomes a column."""
    is_wanted = all(name is not None and name not in rows.columns for name in rows.index.names)
    return csv(rows, with_index=is_wanted)


def rows_file(rows: pd.DataFrame | FilePath) -> tuple[str, bytes]:
    """The name and the contents of a table of readings."""
    if isinstance(rows, pd.DataFrame):
        return "rows.csv", rows_csv(rows)
    try:
        return fspath(rows), Path(rows).read_bytes()
    except OSError as error:
        raise InputError(f"{fspath(rows)}: cannot be read: {error.strerror}") from error
