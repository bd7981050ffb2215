"""A problem in Python's terms, written as the files that the `edn` command reads."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import tomli_w
from numpy.typing import NDArray

from . import _tables
from ._errors import InputError, warn
from ._parts import Table
from ._tables import counts_from_zero, name_of

if TYPE_CHECKING:
    import networkx as nx

PROBLEM_FILE = "problem.toml"


def files(document: Mapping[str, object]) -> dict[str, bytes]:
    """The problem file for these keys, and a table for each DataFrame or Series among them."""
    writer = _Writer(document["experiments"])
    text = tomli_w.dumps(writer.plain(document, ""))
    warn(writer.warnings, depth=2)
    return {PROBLEM_FILE: text.encode(), **writer.tables}


def network(graph: "nx.Graph[Any]", capacity: str) -> dict[str, object]:
    """The `[network]` of a graph. Each node is named by its `str`, and is drawn at its `pos`."""
    for name, count in Counter(map(name_of, graph)).items():
        if count > 1:
            raise InputError(f"{count} nodes are written `{name}`; relabel all but one")
    nodes = []
    for node, attributes in graph.nodes(data=True):
        position: Any = attributes.get("pos")
        is_placed = np.shape(position) == (2,)
        nodes.append(
            {"name": name_of(node), **({"x": position[0], "y": position[1]} if is_placed else {})}
        )
    links = [
        {"from": name_of(tail), "to": name_of(head), "capacity": attributes.get(capacity)}
        for tail, head, attributes in graph.edges(data=True)
    ]
    if links and capacity != "capacity" and all(link["capacity"] is None for link in links):
        raise InputError(f"no edge has an attribute `{capacity}`; correct `capacity`")
    return {"directed": graph.is_directed(), "nodes": nodes, "links": links}


def experiments(given: object) -> object:
    """The `[experiments]` of an array or a table."""
    if given is None or isinstance(given, Table | Mapping):
        return given
    return {"file" if isinstance(given, pd.DataFrame | str | PathLike) else "features": given}


def entries(key: str, given: Iterable[object] | pd.DataFrame | None) -> list[object] | None:
    """The entries of a list, or of a DataFrame whose columns are their keys."""
    if isinstance(given, pd.DataFrame):
        return list(_tables.records(given))
    if given is not None and (isinstance(given, Mapping | str) or not isinstance(given, Iterable)):
        raise InputError(f"`{key}` must be a list or a DataFrame; put a single entry in brackets")
    return None if given is None else list(given)


class _Writer:
    def __init__(self, experiments: object) -> None:
        self.tables: dict[str, bytes] = {}
        self.warnings: list[str] = []
        section = _fields(experiments) if isinstance(experiments, Table) else experiments
        table = section.get("file") if isinstance(section, Mapping) else None
        self._experiments = table if isinstance(table, pd.DataFrame) else None

    def plain(self, value: object, key: str) -> Any:
        """What TOML can hold of the value under a dotted `key`."""
        if dataclasses.is_dataclass(value):
            return self.plain(_fields(value), key)
        if isinstance(value, Mapping):
            self._check_categories(value)
            return {
                str(name): name_of(part) if name == "node" else self.plain(part, f"{key}.{name}")
                for name, part in value.items()
                if part is not None
            }
        if isinstance(value, pd.DataFrame):
            return self._frame(value, key)
        if isinstance(value, pd.Series):
            return self._series(value, key)
        if isinstance(value, str | PathLike):
            return fspath(value)
        if key.endswith(".observations"):
            return self._frame(pd.DataFrame(_array(value, key)), key)
        if isinstance(value, list | tuple | range):
            return [self.plain(part, f"{key}.{place}") for place, part in enumerate(value, 1)]
        return _array(value, key).tolist()

    def _frame(self, table: pd.DataFrame, key: str) -> Any:
        if key.endswith(".log.file"):
            return self._file(_tables.of_readings(table), key)
        has_named_rows = key.endswith((".experiments.file", "covariance", "covariance.file"))
        index_names_rows = has_named_rows and not counts_from_zero(table.index)
        needs_file = key.endswith((".file", ".observations")) or index_names_rows
        if counts_from_zero(table.columns) and not needs_file:
            return self.plain(table.to_numpy(), key)
        return self._file(_tables.of_features(table, index_names_rows=index_names_rows), key)

    def _series(self, values: "pd.Series[float]", key: str) -> Any:
        """Words name experiments or features. Other labels must be the experiments' own."""
        if all(isinstance(label, str) for label in values.index):
            return self._file(
                _tables.of_features(values.to_frame("value"), index_names_rows=True), key
            )
        labels: pd.Index[Any] = pd.RangeIndex(len(values))
        if self._experiments is not None and key.endswith(".rate"):
            labels = self._experiments.index
        elif self._experiments is not None and set(values.index) == set(self._experiments.columns):
            labels = self._experiments.columns
        return self.plain(_tables.in_order(key[1:], values, labels).to_numpy(), key)

    def _file(self, contents: bytes, key: str) -> str:
        name = key[1:].removesuffix(".file") + ".csv"
        self.tables[name] = contents
        return name

    def _check_categories(self, section: Mapping[str, Any]) -> None:
        """A file cannot say that numbers are categories, so a formula must."""
        table, model = section.get("file"), section.get("model")
        if not isinstance(table, pd.DataFrame):
            return
        for heading, dtype in table.dtypes.items():
            is_coded = (
                isinstance(dtype, pd.CategoricalDtype) and dtype.categories.dtype.kind in "iuf"
            )
            is_used = model is None or str(heading) in model.replace(f"factor({heading})", "")
            if is_coded and is_used:
                self.warnings.append(
                    f"the categories of `{heading}` are read as numbers; for a factor, write "
                    f"`factor({heading})` in a `model`"
                )


def _fields(part: Any) -> dict[str, object]:
    return {field.name: getattr(part, field.name) for field in dataclasses.fields(part)}


def _array(value: object, key: str) -> NDArray[Any]:
    numbers = np.asarray(value)
    if np.ma.is_masked(value):
        raise InputError(f"`{key[1:]}` has masked entries; fill them in")
    if numbers.dtype.kind not in "biufU":
        found = type(value).__name__
        raise InputError(f"`{key[1:]}` cannot be this {found}; give numbers, text or a table")
    return numbers.astype(float) if numbers.dtype.kind == "b" and numbers.ndim > 0 else numbers
