"""Problems: read, built or generated."""

import hashlib
import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import _document, _native
from ._errors import InputError, warn
from ._inputs import FilePath, options, whole
from ._parts import LabelType, Learner, Numbers, Source
from ._tables import name_of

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
        capacity: The attribute that holds the capacity of a networkx edge.
        default_capacity: The capacity of edges that have none.
        paths: The only paths that a plan may use, each a list of nodes.

    Raises:
        InputError: It is no valid problem. The message quotes the file that these arguments make.
    """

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
        default_capacity: float | None = None,
        bits_per_sample: float | None = None,
        max_utilization: float | None = None,
        relay: bool | None = None,
        multicast: bool | None = None,
        k_shortest: int | None = None,
        max_hops: int | None = None,
        paths: Iterable[Sequence[Hashable]] | None = None,
        budget: float | None = None,
        cost_price: float | None = None,
    ) -> None:
        network: dict[str, object]
        if isinstance(graph, str | PathLike):
            network = {"file": graph}
        elif hasattr(graph, "is_directed"):
            network = _document.network(graph, capacity)
        else:
            raise InputError("`graph` must be a networkx graph, or the path of a topology file")
        rules = {
            "default_capacity": default_capacity,
            "bits_per_sample": bits_per_sample,
            "max_utilization": max_utilization,
            "relay": relay,
            "multicast": multicast,
        }
        named_paths = (
            None if paths is None else [[name_of(node) for node in path] for path in paths]
        )
        routing = {"k_shortest": k_shortest, "max_hops": max_hops, "paths": named_paths}
        document = {
            "horizon": horizon,
            "budget": budget,
            "cost_price": cost_price,
            "network": {**rules, **network},
            "routing": routing if any(rule is not None for rule in routing.values()) else None,
            "experiments": _document.experiments(experiments),
            "types": _document.entries("types", types),
            "sources": _document.entries("sources", sources),
            "learners": _document.entries("learners", learners),
        }
        self._load(_document.PROBLEM_FILE, _document.files(document))

    @classmethod
    def read(cls, path: FilePath) -> "Problem":
        """Reads a problem file, with the topology and tables that it names."""
        problem = cls.__new__(cls)
        problem._load(fspath(path), {})
        return problem

    @classmethod
    def from_toml(cls, text: str) -> "Problem":
        """Reads the text of a problem file. Any files that it names are in the current folder."""
        problem = cls.__new__(cls)
        problem._load(_document.PROBLEM_FILE, {_document.PROBLEM_FILE: text.encode()})
        return problem

    def _load(self, path: str, held: dict[str, bytes]) -> None:
        self._path = path
        self._compiled = _native.Problem(path, list(held.items()))
        paths = map(fspath, self._compiled.paths())
        self._files = {name: held.get(name) or Path(name).read_bytes() for name in paths}
        warn(self._compiled.warnings(), depth=2)

    @cached_property
    def _compiled(self) -> _native.Problem:
        return _native.Problem(self._path, list(self._files.items()))

    @cached_property
    def _outline(self) -> Any:
        return json.loads(self._compiled.outline())

    @property
    def _digest(self) -> str:
        """A hash of its files' contents, which is the same wherever they lay."""
        hashes = b"".join(hashlib.sha256(contents).digest() for contents in self._files.values())
        return hashlib.sha256(hashes).hexdigest()

    @property
    def files(self) -> dict[str, bytes]:
        """The contents of the problem file, and then of each file that it names, by their paths."""
        return dict(self._files)

    @property
    def horizon(self) -> float:
        """The time for which the learners collect samples."""
        return float(self._outline["horizon"])

    @property
    def nodes(self) -> list[str]:
        """The names of the nodes."""
        return list(self._outline["nodes"])

    @property
    def experiments(self) -> list[str]:
        """The names of the experiments."""
        return list(self._outline["experiments"])

    @property
    def sources(self) -> list[str]:
        """The names of the sources."""
        return list(self._outline["sources"])

    @property
    def learners(self) -> list[str]:
        """The names of the learners."""
        return list(self._outline["learners"])

    def __getstate__(self) -> dict[str, object]:
        return {"_path": self._path, "_files": self._files}

    def __repr__(self) -> str:
        parts = ("nodes", "experiments", "sources", "learners")
        return f"<Problem: {', '.join(f'{len(self._outline[part])} {part}' for part in parts)}>"


def generate(topology: FilePath, *, seed: int = 0, **settings: object) -> Problem:
    """Draws the paper's random scenario, as `edn generate` does.

    Args:
        topology: A name such as `geant`, `er:100,0.1` or `grid:5,8`, or a topology file.
        settings: That command's options, such as `learners=4` and `capacity=(50, 100)`.
    """
    if "output" in settings:
        raise InputError("`generate` writes no file; the problem's `files` has its text")
    words = options({"topology": fspath(topology), **settings})
    return Problem.from_toml(_native.generate(words, whole("seed", seed)))
