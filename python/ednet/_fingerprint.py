"""What an algorithm of one's own is, as far as its plans can tell: its code and its attributes."""

import inspect
import pickle
import sysconfig
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cached_property, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

# Fixed, so that a newer Python finds the same plans in a store.
PICKLE_PROTOCOL = 4

# Code in these folders is a library's, and counts by its name.
_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))

# What Python adds to a class by itself.
_BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__"} | {
    *("__slotnames__", "__static_attributes__", "__annotations__", "__annotations_cache__"),
    *("__dataclass_fields__", "__dataclass_params__", "__orig_bases__", "_abc_impl"),
}


def fingerprint(algorithm: object) -> str:
    """A text that changes with its attributes, its class, and whatever their code names."""
    return repr(_Describer(type(algorithm).__module__).describe(algorithm))


class _Describer:
    def __init__(self, own_module: str) -> None:
        self._own_module = own_module
        # Each object is described once. It is kept, so that no other gets its id.
        self._seen: dict[int, tuple[int, object]] = {}

    def describe(self, value: Any) -> object:
        if value is None or isinstance(value, int | float | complex | str | bytes):
            return value
        if isinstance(value, list | tuple):
            return [self.describe(part) for part in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(self.describe(part)) for part in value)
        if id(value) in self._seen:
            return f"the same as {self._seen[id(value)][0]}"
        self._seen[id(value)] = len(self._seen), value
        if isinstance(value, ModuleType):
            return value.__name__
        if isinstance(value, type | FunctionType) and self._is_of_library(value):
            return f"{value.__module__}.{value.__qualname__}"
        return self.describe(self._parts(value))

    def _parts(self, value: Any) -> object:
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names
        if isinstance(value, FunctionType):
            enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
            named = list(self._named(value.__globals__, _names(value.__code__), set()))
            return value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, named
        if isinstance(value, Enum):
            return type(value).__qualname__, value.name, value.value
        if isinstance(value, cached_property):
            return value.func
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, staticmethod | classmethod):
            return value.__func__
        if isinstance(value, property):
            return value.fget
        if isinstance(value, partial):
            return value.func, value.args, value.keywords
        if isinstance(value, type):
            own = {name: part for name, part in vars(value).items() if name not in _BOOKKEEPING}
            return value.__qualname__, value.__bases__, own
        if inspect.ismemberdescriptor(value):
            return value.__name__
        if hasattr(value, "__wrapped__"):
            return value.__wrapped__
        if hasattr(value, "__dict__") and not self._is_of_library(type(value)):
            return type(value), vars(value)
        try:
            return type(value), pickle.dumps(value, PICKLE_PROTOCOL)
        except Exception:
            # Such as a lock, an open file or a progress bar, on which no plan depends.
            return type(value)

    def _named(
        self, scope: Mapping[str, Any], names: list[str], seen: set[str]
    ) -> Iterator[object]:
        """What these names may stand for: in a scope, and in the user's modules that it has."""
        for name in names:
            value = scope.get(name)
            yield value
            if isinstance(value, ModuleType) and value.__name__ not in seen:
                seen.add(value.__name__)
                if not (getattr(value, "__file__", None) or _LIBRARIES[0]).startswith(_LIBRARIES):
                    yield from self._named(vars(value), names, seen)

    def _is_of_library(self, definition: type | FunctionType) -> bool:
        if definition.__module__ in (self._own_module, "__main__"):
            return False
        try:
            return inspect.getfile(definition).startswith(_LIBRARIES)
        except (TypeError, OSError):
            return True


def _names(code: CodeType) -> list[str]:
    """The names that some code looks up, with those of the functions within it."""
    within = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return [*code.co_names, *(name for names in within for name in names)]
