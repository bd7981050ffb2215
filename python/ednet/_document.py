"""A problem in Python's terms, written as the files that the `edn` command reads."""

import dataclasses
from collections import Counter
from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import tomli_w

from ._errors import InputError
from ._inputs import csv, rows_csv
from ._parts import Log, Table

if TYPE_CHECKING:
    import networkx as nx

PROBLEM_FILE = "problem.toml"


def files(document: Mapping[str, object]) -> dict[str, bytes]:
    """The problem file for these keys, and a table for each DataFrame or Series among them."""
    writer = _Writer()
    text = tomli_w.dumps(writer.plain(document, ""))
    return {PROBLEM_FILE: text.encode(), **writer.tables}


def network(graph: "nx.Graph[Any]", capacity: str) -> dict[str, object]:
    """The `[network]` of a graph. Each node is named by its `str`, and is drawn at its `pos`."""
    for name, count in Counter(map(str, graph)).items():
        if count > 1:
            raise InputError(f"{count} nodes are written `{name}`; relabel all but one")
    nodes = []
    for node, attributes in graph.nodes(data=True):
        position: Any = attributes.get("pos")
        is_placed = np.shape(position) == (2,)
        nodes.append(
            {"name": str(node), **({"x": position[0], "y": position[1]} if is_placed else {})}
        )
    links = [
        {"from": str(tail), "to": str(head), "capacity": attributes.get(capacity)}
        for tail, head, attributes in graph.edges(data=True)
    ]
    return {"directed": graph.is_directed(), "nodes": nodes, "links": links}


def experiments(given: object) -> object:
    """The `[experiments]` of an array or a table."""
    if given is None or isinstance(given, Table | Mapping):
        return given
    return {"file" if isinstance(given, pd.DataFrame | str | PathLike) else "features": given}


def entries(key: str, given: Iterable[object] | pd.DataFrame | None) -> list[object] | None:
    """The entries of a list, or of a DataFrame whose columns are their keys."""
    if isinstance(given, pd.DataFrame):
        rows = given.to_dict("records")
        return [
            {key: cell for key, cell in row.items() if pd.isna(cell) is not True} for row in rows
        ]
    if given is not None and (isinstance(given, Mapping | str) or not isinstance(given, Iterable)):
        raise InputError(f"`{key}` must be a list or a DataFrame; put a single entry in brackets")
    return None if given is None else list(given)


class _Writer:
    def __init__(self) -> None:
        self.tables: dict[str, bytes] = {}

    def plain(self, value: object, key: str) -> Any:
        """What TOML can hold of the value under a dotted `key`."""
        if dataclasses.is_dataclass(value):
            fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
            if isinstance(value, Log) and isinstance(value.file, pd.DataFrame):
                fields["file"] = self.table(rows_csv(value.file), key)
            return self.plain(fields, key)
        if isinstance(value, Mapping):
            return {
                str(name): str(part) if name == "node" else self.plain(part, f"{key}.{name}")
                for name, part in value.items()
                if part is not None
            }
        if isinstance(value, pd.DataFrame | pd.Series):
            return self.from_pandas(value, key)
        if isinstance(value, str | PathLike):
            return fspath(value)
        if isinstance(value, list | tuple | range):
            return [self.plain(part, f"{key}.{place}") for place, part in enumerate(value, 1)]
        numbers = np.asarray(value)
        if numbers.dtype.kind not in "biufU":
            found = type(value).__name__
            raise InputError(f"`{key[1:]}` cannot be a {found}; give numbers, text or a table")
        return numbers.tolist()

    def from_pandas(self, value: "pd.DataFrame | pd.Series[float]", key: str) -> Any:
        has_row_names = not isinstance(value.index, pd.RangeIndex)
        has_headings = value.ndim == 2 and not isinstance(value.columns, pd.RangeIndex)
        if has_row_names or has_headings:
            return self.table(csv(value, with_index=has_row_names), key)
        if key.endswith((".file", ".observations")):
            return self.table(value.to_csv(index=False, header=False).encode(), key)
        return self.plain(value.to_numpy(), key)

    def table(self, contents: bytes, key: str) -> str:
        name = key[1:].removesuffix(".file") + ".csv"
        self.tables[name] = contents
        return name
