"""Problems: read, built, changed or generated."""

import hashlib
import json
import re
import sys
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pandas as pd
import tomli_w

from . import _document, _keys, _native, _views
from ._columns import Columns, reworded
from ._errors import InputError, warn
from ._inputs import FilePath, keywords, whole
from ._parts import LabelType, Learner, Numbers, SharedLimit, Source
from ._views import Names

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

if TYPE_CHECKING:
    import networkx as nx


class Problem:
    """A network with its sources and learners, checked. It holds its files, so it pickles whole.

    The arguments are the keys of a problem file, in docs/formats.md. A type, a source or a learner
    may also be a dict of its keys, or a row of a DataFrame.

    Args:
        graph: A networkx graph, or the path of a topology file. An undirected edge has its capacity
            in each direction.
        horizon: The time for which the learners collect samples.
        experiments: A row of features for each experiment. A DataFrame's index names them.
        capacity: The attribute that holds the capacity of a networkx edge: a plain number, or a
            text such as `5 MB/month`.
        default_capacity: The capacity of edges that have none.
        paths: The only paths that a plan may use, each a list of nodes.
        shared: The limits that several links share.
        time_unit: That of the horizon and the rates, such as `hour`. Capacities with units need it,
            unless a log has a `unit`.
        packet: What a carrier allows a packet of a log's rows: its `payload` and `overhead` in
            bytes, and any `wait`, such as `6 hours`.

    Raises:
        InputError: It is no valid problem. The message names the keyword at fault.
    """

    # A pickle may lack these: typed columns that stand for files, and nodes that are no text.
    _tables: Mapping[str, Columns] = {}
    _labels: Mapping[str, Hashable] = {}

    def __init__(
        self,
        graph: "nx.Graph[Any] | FilePath",
        *,
        horizon: float,
        types: Iterable[LabelType | Mapping[str, object]] | pd.DataFrame,
        learners: Iterable[Learner | Mapping[str, object]] | pd.DataFrame,
        sources: Iterable[Source | Mapping[str, object]] | pd.DataFrame | None = None,
        experiments: Numbers | Mapping[str, object] | None = None,
        capacity: str = "capacity",
        default_capacity: float | str | None = None,
        bits_per_sample: float | None = None,
        max_utilization: float | None = None,
        relay: bool | None = None,
        multicast: bool | None = None,
        k_shortest: int | None = None,
        max_hops: int | None = None,
        paths: Iterable[Sequence[Hashable]] | None = None,
        budget: float | None = None,
        cost_price: float | None = None,
        shared: Iterable[SharedLimit | Mapping[str, object]] | pd.DataFrame | None = None,
        time_unit: str | None = None,
        packet: Mapping[str, float | str] | None = None,
    ) -> None:
        given = {name: value for name, value in locals().items() if name != "self"}
        self._path = _document.PROBLEM_FILE
        self._files: dict[str, bytes | Callable[[], bytes]] = {}
        self._build({}, given)

    @classmethod
    def read(cls, path: FilePath) -> "Problem":
        """Reads a problem file, with the topology and tables that it names."""
        problem = cls.__new__(cls)
        problem._path, problem._files = fspath(path), {}
        warn(problem._load())
        return problem

    @classmethod
    def from_toml(cls, text: str) -> "Problem":
        """Reads the text of a problem file. Any files that it names are in the current folder."""
        problem = cls.__new__(cls)
        problem._path = _document.PROBLEM_FILE
        problem._files = {problem._path: text.encode()}
        warn(problem._load())
        return problem

    def replace(self, **changes: Any) -> "Problem":
        """A problem like this one, but for some of the constructor's arguments.

        `None` unsets one. In `sources` and `learners`, a name stands for the one that has it now.
        """
        document = self._document()
        for key in {"sources", "learners"} & changes.keys():
            changes[key] = _keys.resolve_names(key, changes[key], self._entries(key))
        if "experiments" in changes:
            changes = self._with_experiments(changes, document)
        problem = self.__copy__()
        problem._build(document, changes)
        if "sources" in changes and len(problem.sources) > len(changes["sources"] or []):
            kept = ", ".join(problem.sources[len(changes["sources"] or []) :])
            warn([f"a log's stations are always sources, so these stay: {kept}; filter the log"])
        return problem

    def _with_experiments(self, changes: dict[str, Any], document: Any) -> dict[str, Any]:
        """The changes, where the experiments may be this problem's own, by name or table."""
        given, own = changes["experiments"], self.experiments.table
        if isinstance(given, list) and all(isinstance(it, str) and it in own.index for it in given):
            given = own.loc[given]
        if isinstance(given, pd.DataFrame) and given.equals(own):
            return {key: value for key, value in changes.items() if key != "experiments"}
        is_made = {"model", "standardize"} & document.get("experiments", {}).keys()
        if is_made and isinstance(given, pd.DataFrame):
            warn(
                [f"the new experiments have no `{min(is_made)}`; for one, give a `Table`"], depth=2
            )
        return {**changes, "experiments": given}

    def _build(self, document: dict[str, Any], changes: Mapping[str, Any]) -> None:
        experiments = _document.experiments(changes.get("experiments"))
        writer = _document.Writer(experiments, Path(self._path).parent, self._files.keys())
        keys = _keys.changed(document, changes, writer)
        text = tomli_w.dumps(keys)
        held = writer.tables.items()
        self._files = {**self._files, self._path: text.encode()}
        self._files.update((path, table.file) for path, table in held)
        self._tables = {**self._tables, **{path: table.columns for path, table in held}}
        # A table holds only the columns of its log's own model, and its file has them all.
        for file in _keys.logs_that_read_more(keys):
            self._tables.pop(fspath(Path(self._path).parent / file), None)
        if "graph" in changes:
            self._labels = _views.labels(changes["graph"])

        origins = {path: (table.keyword, table.index) for path, table in held}
        # Nobody wrote this problem's file, so a place in it would say nothing.
        place = re.compile(rf"^{re.escape(self._path)}(:\d+:\d+)?: |\n *\d* \|.*")
        try:
            warnings = self._load()
        except InputError as error:
            raise InputError(reworded(place.sub("", str(error)), origins)) from None
        warn((reworded(place.sub("", warning), origins) for warning in warnings), depth=2)

    def _load(self) -> list[str]:
        """Checks the problem, keeps just the files that it names, and returns its warnings."""
        paths = list(map(fspath, self._compiled.paths()))
        self._files = {path: self._files.get(path) or Path(path).read_bytes() for path in paths}
        self._tables = {path: self._tables[path] for path in paths if path in self._tables}
        return self._compiled.warnings()

    @cached_property
    def _compiled(self) -> _native.Problem:
        held = [(path, self._file(path)) for path in self._files if path not in self._tables]
        return _native.Problem(self._path, held, list(self._tables.items()))

    def _file(self, path: str) -> bytes:
        contents = self._files[path]
        return contents if isinstance(contents, bytes) else contents()

    def _document(self) -> dict[str, Any]:
        return tomllib.loads(_native.decode(self._file(self._path)))

    @cached_property
    def _outline(self) -> Any:
        return json.loads(self._compiled.outline())

    @cached_property
    def _parts(self) -> Any:
        return json.loads(self._compiled.parts())

    def _entries(self, key: str) -> dict[str, dict[str, Any]]:
        """The keys of each source or learner, by its name. A log's stations come last."""
        stated = self._document().get(key, [])
        return dict(zip(self._outline[key], stated + self._parts[key][len(stated) :], strict=True))

    def _label(self, name: str) -> Hashable:
        """The user's own node, for its name."""
        return self._labels.get(name, name)

    @property
    def _digest(self) -> str:
        """A hash of its contents, which is the same wherever its files lay."""
        return _hash(
            _hash_of_columns(self._tables[path]) if path in self._tables else self._file(path)
            for path in self._files
        )

    @property
    def _digest_of_files(self) -> str:
        return _hash(self.files.values())

    @property
    def files(self) -> dict[str, bytes]:
        """The contents of the problem file, and then of each file that it names, by their paths."""
        return {path: self._file(path) for path in self._files}

    @property
    def horizon(self) -> float:
        """The time for which the learners collect samples."""
        return float(self._outline["horizon"])

    @property
    def time_unit(self) -> str | None:
        """The unit of the horizon and the rates, if it is stated or the capacities have units."""
        return cast("str | None", self._outline["time_unit"])

    @property
    def nodes(self) -> list[str]:
        """The names of the nodes."""
        return list(self._outline["nodes"])

    @property
    def graph(self) -> "nx.Graph[Any]":
        """A copy of the network, with each edge's `capacity` as stated. It needs networkx."""
        is_directed = bool(self._document()["network"].get("directed"))
        return _views.graph(self.nodes, self._parts, self._label, is_directed=is_directed)

    @property
    def experiments(self) -> Names:
        """The names of the experiments. Their `table` has their features, as edn made them."""
        names = self._outline["experiments"]
        return Names(names, lambda: _views.experiments(names, self._parts))

    @property
    def sources(self) -> Names:
        """The names of the sources. Their `table` has their keys."""
        return Names(self._outline["sources"], lambda: _views.entries(self._entries("sources")))

    @property
    def learners(self) -> Names:
        """The names of the learners. Their `table` has their keys."""
        return Names(self._outline["learners"], lambda: _views.entries(self._entries("learners")))

    def __copy__(self) -> "Problem":
        """A copy that is not compiled, and so is light."""
        problem = type(self).__new__(type(self))
        problem._path, problem._files = self._path, self._files
        problem._tables, problem._labels = self._tables, self._labels
        return problem

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self.__copy__()), "_files": self.files}

    def __repr__(self) -> str:
        parts = ("nodes", "experiments", "sources", "learners")
        return f"<Problem: {', '.join(f'{len(self._outline[part])} {part}' for part in parts)}>"


def _hash(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(it).digest() for it in contents)).hexdigest()


def _hash_of_columns(columns: Columns) -> bytes:
    parts = []
    for heading, cells in columns:
        texts, numbers = (None, cells) if isinstance(cells, bytes) else cells
        parts += [json.dumps([heading, texts]).encode(), numbers]
    return _hash(parts).encode()


def generate(topology: "FilePath | nx.Graph[Any]", *, seed: int = 0, **settings: object) -> Problem:
    """Draws the paper's random scenario, as `edn generate` does.

    Args:
        topology: A name such as `geant`, `er:100,0.1` or `grid:5,8`, a topology file, or a networkx
            graph. Capacities are always drawn.
        settings: That command's options, such as `learners=4` and `capacity=(50, 100)`.
    """
    if "output" in settings:
        raise InputError("`generate` writes no file; the problem's `files` has its text")
    if isinstance(topology, str | PathLike):
        name, graph = fspath(topology), None
    else:
        name, graph = "a graph", _document.node_link(_keys.as_graph("topology", topology))
    problem = Problem.from_toml(
        _native.generate(name, graph, keywords(settings), whole("seed", seed))
    )
    problem._labels = _views.labels(topology)
    return problem
