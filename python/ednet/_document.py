"""A problem in Python's terms, as the keys of a problem file and the tables that they name."""

import dataclasses
import json
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, partial
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _columns, _native, _tables
from ._errors import InputError
from ._parts import Table
from ._tables import counts_from_zero, name_of

if TYPE_CHECKING:
    import networkx as nx

PROBLEM_FILE = "problem.toml"

_FILE_KEYS = {"file", "rate", "empirical", "observations", "predict_at"} | {
    f"{prefix}{moment}"
    for prefix in ("", "prior_")
    for moment in ("mean", "variance", "covariance")
}


@dataclasses.dataclass(frozen=True, eq=False)
class HeldTable:
    """A DataFrame that stands for a table's file."""

    keyword: str
    index: "pd.Index[Any]"
    columns: _columns.Columns
    file: Callable[[], bytes]
    """Writes that file."""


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


def shared_limits(given: Iterable[object] | pd.DataFrame | None) -> list[object] | None:
    """The entries of `[[network.shared]]`, with each of their links as a table of names."""

    def with_named_links(limit: object) -> object:
        keys = _fields(limit) if dataclasses.is_dataclass(limit) else limit
        if not isinstance(keys, Mapping) or not isinstance(keys.get("links"), Iterable):
            return keys
        return {**keys, "links": [_shared_link(link) for link in keys["links"]]}

    limits = entries("shared", given)
    return limits and [with_named_links(limit) for limit in limits]


def _shared_link(link: Any) -> dict[str, object]:
    if isinstance(link, tuple | list) and len(link) in (2, 3):
        link = dict(zip(("from", "to", "factor"), link, strict=False))
    if not isinstance(link, Mapping):
        raise InputError(
            f"`shared` lists the link {link!r}; write each as (from, to) or (from, to, factor)"
        )
    return {key: name_of(it) if key in ("from", "to") else it for key, it in link.items()}


class Writer:
    """Turns Python's values into the keys of a problem file, and keeps their DataFrames.

    Args:
        folder: That of the problem file, from which its paths start.
        known: The paths of the files that the problem holds already.
    """

    def __init__(self, experiments: object, folder: Path, known: Collection[str]) -> None:
        self.tables: dict[str, HeldTable] = {}
        self._folder, self._known = folder, known
        section = _fields(experiments) if isinstance(experiments, Table) else experiments
        table = section.get("file") if isinstance(section, Mapping) else None
        self._experiments = table if isinstance(table, pd.DataFrame) else None

    def plain(self, value: object, key: str) -> Any:
        """What TOML can hold of the value under a dotted `key`."""
        if dataclasses.is_dataclass(value):
            return self.plain(_fields(value), key)
        if isinstance(value, Mapping):
            return self._section(value, key)
        if isinstance(value, pd.DataFrame):
            return self._frame(value, key)
        if isinstance(value, pd.Series):
            return self._series(value, key)
        if isinstance(value, str | PathLike):
            return self._path(fspath(value)) if _names_a_file(key) else fspath(value)
        if key.endswith(".observations"):
            return self._frame(pd.DataFrame(_array(value, key)), key)
        if isinstance(value, list | tuple | range):
            return [self.plain(part, f"{key}.{place}") for place, part in enumerate(value, 1)]
        return _array(value, key).tolist()

    def _section(self, section: Mapping[str, Any], key: str) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for name, part in section.items():
            if name == "file" and isinstance(part, pd.DataFrame):
                is_log = key.endswith(".log")
                table = self._log(section, key) if is_log else self._frame(part, f"{key}.file")
                keys = {**keys, **(table if isinstance(table, dict) else {"file": table})}
            elif part is not None:
                keys[str(name)] = (
                    name_of(part) if name in ("node", "like") else self.plain(part, f"{key}.{name}")
                )
        return keys

    def _path(self, path: str) -> str:
        """A path from the current folder, as one from the problem's."""
        is_held = fspath(self._folder / path) in self._known
        return path if is_held or self._folder == Path() else fspath(Path(path).absolute())

    def _log(self, log: Mapping[str, Any], key: str) -> Any:
        rows = log["file"].copy()
        needed = _native.model_columns(str(log.get("model"))) or map(_columns.heading, rows.columns)
        others = [it for name in ("node", "time") for it in np.ravel(log.get(name) or []).tolist()]
        others += log["missing"] if isinstance(log.get("missing"), Mapping) else []
        others += log.get("where") or []
        others += _native.added_among([_columns.heading(it) for it in rows.columns])
        used = _columns.used(rows, needed, map(str, others))
        columns = [(heading, _columns.cells(column)) for heading, column in used]
        name = self._keep(key, rows.index, columns, partial(_tables.file_of_readings, rows))
        return _with_levels(name, used)

    def _frame(self, table: pd.DataFrame, key: str) -> Any:
        has_named_rows = key.endswith((".experiments.file", "covariance", "covariance.file"))
        # An index that repeats, as after `concat`, names nothing.
        is_naming = table.index.is_unique and not counts_from_zero(table.index)
        index_names_rows = has_named_rows and is_naming
        needs_file = key.endswith((".file", ".observations")) or index_names_rows
        if counts_from_zero(table.columns) and not needs_file:
            return self.plain(table.to_numpy(), key)
        return self._features(table, key, index_names_rows=index_names_rows)

    def _features(self, table: pd.DataFrame, key: str, *, index_names_rows: bool) -> Any:
        table, has_header = _tables.of_features(table.copy(), index_names_rows=index_names_rows)
        columns = _columns.of_table(table, has_header=has_header)
        name = self._keep(key, table.index, columns, partial(_tables.to_file, table, has_header))
        return _with_levels(name, _columns.arrays(table) if has_header else [])

    def _keep(
        self, key: str, index: "pd.Index[Any]", columns: _columns.Columns, file: Callable[[], bytes]
    ) -> str:
        """Holds a table under a name that no other has, and returns that."""
        keyword = stem = key[1:].removesuffix(".file")
        while fspath(self._folder / f"{stem}.csv") in self._known:
            stem += ".new"
        table = HeldTable(keyword, index, columns, cache(file))
        self.tables[fspath(self._folder / f"{stem}.csv")] = table
        return f"{stem}.csv"

    def _series(self, values: "pd.Series[float]", key: str) -> Any:
        """Words name experiments or features. Other labels must be the experiments' own."""
        if all(isinstance(label, str) for label in values.index):
            return self._features(values.to_frame("value"), key, index_names_rows=True)
        labels: pd.Index[Any] = pd.RangeIndex(len(values))
        if self._experiments is not None and key.endswith(".rate"):
            labels = self._experiments.index
        elif self._experiments is not None and set(values.index) == set(self._experiments.columns):
            labels = self._experiments.columns
        return self.plain(_tables.in_order(key[1:], values, labels).to_numpy(), key)


def _with_levels(name: str, columns: Iterable[tuple[str, _columns.Array]]) -> Any:
    """What names a table, and states the levels of its categoricals."""
    levels = {
        heading: _columns.levels(column)
        for heading, column in columns
        if isinstance(column.dtype, pd.CategoricalDtype)
    }
    return {"file": name, "levels": levels} if levels else name


def _names_a_file(key: str) -> bool:
    """Whether a text under this dotted key is a path."""
    return key.rstrip(".0123456789").rpartition(".")[2] in _FILE_KEYS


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


def node_link(graph: "nx.Graph[Any]") -> str:
    """A graph without its capacities, as node-link JSON."""
    section: Any = network(graph, "capacity")
    nodes = [
        {"id": node["name"], **({"pos": [node["x"], node["y"]]} if "x" in node else {})}
        for node in section["nodes"]
    ]
    links = [{"source": link["from"], "target": link["to"]} for link in section["links"]]
    return json.dumps(
        {"directed": section["directed"], "nodes": nodes, "links": links}, default=float
    )
