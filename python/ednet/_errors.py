"""What ednet raises, and what it warns with."""

import warnings
from collections.abc import Iterable


class Error(Exception):
    """Some work failed."""


class InputError(Error, ValueError):
    """A problem, a plan or a setting was refused. The message names the place and the cure."""


class EdnWarning(UserWarning):
    """What the `edn` command would have warned of."""


def warn(messages: Iterable[str | None], depth: int = 1) -> None:
    """Warns at the user's line, which is `depth` calls above the function that calls this."""
    for message in messages:
        if message is not None:
            warnings.warn(message, EdnWarning, stacklevel=depth + 2)
