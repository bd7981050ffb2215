"""A problem's parts, as pandas and networkx hold them."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._tables import name_of

if TYPE_CHECKING:
    import networkx as nx


class Names(list[str]):
    """The names of a problem's experiments, sources or learners."""

    def __init__(self, names: Iterable[str], table: Callable[[], pd.DataFrame]) -> None:
        super().__init__(names)
        self._table = table

    @property
    def table(self) -> pd.DataFrame:
        """A row for each, by its name, as `Problem.replace` takes them."""
        return self._table()

    def __reduce__(self) -> tuple[type[list[str]], tuple[list[str]]]:
        return list, (list(self),)


def labels(graph: Any) -> dict[str, Hashable]:
    """The nodes of a graph that are not their own names, by those names. A file has none."""
    nodes = [] if isinstance(graph, str | PathLike) else graph
    return {name_of(node): node for node in nodes if not isinstance(node, str)}


def experiments(names: Sequence[str], parts: Any) -> pd.DataFrame:
    """The experiments' features."""
    return pd.DataFrame(parts["experiments"], index=list(names), columns=parts["features"])


def entries(by_name: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The keys of the sources, or of the learners."""
    return pd.DataFrame(list(by_name.values()), index=list(by_name))


def graph(
    names: Sequence[str], parts: Any, label: Callable[[str], Hashable], *, is_directed: bool
) -> "nx.Graph[Any]":
    """The network. Unless it `is_directed`, it is so only if some link has no equal in reverse."""
    import networkx as nx

    links = {(tail, head): capacity for tail, head, capacity in parts["links"]}
    is_symmetric = links == {(head, tail): capacity for (tail, head), capacity in links.items()}
    network: nx.Graph[Any] = nx.Graph() if is_symmetric and not is_directed else nx.DiGraph()
    for name, position in zip(names, parts["positions"], strict=True):
        network.add_node(label(name), **({} if position is None else {"pos": tuple(position)}))
    for (tail, head), capacity in links.items():
        network.add_edge(label(tail), label(head), capacity=capacity)
    return network
