"""Python's values, checked, and as settings for the compiled part."""

import json
import math
import operator
from collections.abc import Mapping
from os import PathLike
from typing import TypeAlias, TypeVar

import numpy as np

from ._errors import InputError

FilePath: TypeAlias = str | PathLike[str]

_T = TypeVar("_T")

_WHOLE_NUMBER_LIMIT = 2**64


def keywords(settings: Mapping[str, object]) -> str:
    """Keywords as a JSON object. Those that are `None` or `False` keep their defaults."""

    def plain(name: str, value: object) -> object:
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(value, tuple | list):
            return [plain(name, part) for part in value]
        if isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value)):
            return value
        raise InputError(f"`{name}` cannot be {value!r}; give a finite number or a name")

    given = {name: value for name, value in settings.items() if value is not None}
    return json.dumps({name: plain(name, it) for name, it in given.items() if it is not False})


def whole(name: str, value: int, least: int = 0) -> int:
    """A seed or a count, checked to be one."""
    number = operator.index(value)
    if not least <= number < _WHOLE_NUMBER_LIMIT:
        raise InputError(f"`{name}` must be from {least} to 2**64 - 1, and it is {number}")
    return number


def expect(kind: type[_T], value: object) -> _T:
    """An argument, checked to be of its class."""
    if not isinstance(value, kind):
        raise TypeError(f"expected a {kind.__name__}, and found a {type(value).__name__}")
    return value
