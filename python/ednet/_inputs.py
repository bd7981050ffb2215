"""Python's values, checked, and as the options that the commands take."""

import operator
from collections.abc import Mapping
from os import PathLike
from typing import TypeAlias, TypeVar

import numpy as np

from ._errors import InputError

FilePath: TypeAlias = str | PathLike[str]

_T = TypeVar("_T")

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


def expect(kind: type[_T], value: object) -> _T:
    """An argument, checked to be of its class."""
    if not isinstance(value, kind):
        raise TypeError(f"expected a {kind.__name__}, and found a {type(value).__name__}")
    return value
