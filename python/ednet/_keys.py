"""Where each argument of a problem stands among the keys of its file."""

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, cast

from . import _document
from ._errors import InputError
from ._tables import name_of

if TYPE_CHECKING:
    import networkx as nx

_TOP = ("horizon", "time_unit", "budget", "cost_price")
_RULES = (
    "default_capacity",
    "bits_per_sample",
    "max_utilization",
    "relay",
    "multicast",
    "shared",
    "packet",
)
_ROUTING = ("k_shortest", "max_hops", "paths")
_LISTS = ("types", "sources", "learners")
_ARGUMENTS = (*_TOP, *_RULES, *_ROUTING, *_LISTS, "graph", "capacity", "experiments")


def changed(
    document: Mapping[str, Any], changes: Mapping[str, Any], writer: _document.Writer
) -> dict[str, Any]:
    """A problem file's keys, with these arguments in place of its own."""
    if unknown := sorted(changes.keys() - {*_ARGUMENTS}):
        raise InputError(f"a problem has no `{unknown[0]}`; there are {', '.join(_ARGUMENTS)}")
    if "capacity" in changes and "graph" not in changes:
        raise InputError("`capacity` names an attribute of a graph's edges; give the `graph` too")

    def updated(section: Mapping[str, Any], values: Mapping[str, Any], key: str) -> dict[str, Any]:
        unset = {name for name, value in values.items() if value is None}
        kept = {name: value for name, value in section.items() if name not in unset}
        return {**kept, **writer.plain(values, key)}

    def given(*names: str) -> dict[str, Any]:
        return {name: changes[name] for name in names if name in changes}

    network, rules = document.get("network", {}), given(*_RULES)
    if "graph" in changes:
        network = {name: network[name] for name in _RULES if name in network}
        rules.update(_network(changes["graph"], changes.get("capacity", "capacity")))
    if "shared" in rules:
        rules["shared"] = _document.shared_limits(rules["shared"])
    routing = given(*_ROUTING)
    if routing.get("paths") is not None:
        routing["paths"] = [[name_of(node) for node in path] for path in routing["paths"]]
    parts = {key: _document.experiments(it) for key, it in given("experiments").items()}
    parts.update({key: _document.entries(key, it) for key, it in given(*_LISTS).items()})

    keys = updated(document, given(*_TOP), "")
    keys["network"] = updated(network, rules, ".network")
    keys["routing"] = updated(document.get("routing", {}), routing, ".routing")
    return {name: value for name, value in updated(keys, parts, "").items() if value != {}}


def logs_that_read_more(keys: Mapping[str, Any]) -> Iterator[str]:
    """The file of each log whose alarms, or whose learners' own models, may read other columns."""

    def tables(key: str) -> list[Mapping[str, Any]]:
        return [entry for entry in keys.get(key, []) if isinstance(entry, Mapping)]

    with_own_models = [learner.get("type") for learner in tables("learners") if "model" in learner]
    for label_type in tables("types"):
        log = label_type.get("log")
        is_one_file = isinstance(log, Mapping) and isinstance(log.get("file"), str)
        if is_one_file and (
            "alarm" in label_type["log"] or label_type.get("name") in with_own_models
        ):
            yield label_type["log"]["file"]


def as_graph(keyword: str, given: object) -> "nx.Graph[Any]":
    """An argument that is no path, checked to be a graph."""
    if not hasattr(given, "is_directed"):
        raise InputError(f"`{keyword}` must be a networkx graph, or the path of a topology file")
    return cast("nx.Graph[Any]", given)


def _network(graph: object, capacity: str) -> dict[str, object]:
    if isinstance(graph, str | PathLike):
        return {"file": graph}
    return _document.network(as_graph("graph", graph), capacity)


def resolve_names(key: str, given: Any, known: Mapping[str, object]) -> list[object] | None:
    """The sources or learners that are given, with its keys in place of each name."""
    entries = _document.entries(key, given)
    for name in entries or []:
        if isinstance(name, str) and name not in known:
            raise InputError(f"`{key}` has none named `{name}`; there are {', '.join(known)}")
    return entries and [known[it] if isinstance(it, str) else it for it in entries]
