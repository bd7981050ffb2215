"""Plans, and their audit."""

import html
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from os import fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._errors import InputError, warn
from ._figures import Bound, Cost, Estimate, frame
from ._inputs import FilePath, expect, whole
from ._problem import Problem
from ._tables import name_of, records

if TYPE_CHECKING:
    import networkx as nx

_PLAN_FILE = "plan.json"

_ROUTE_COLUMNS = ["source", "learner", "path", "rate", "experiments", "tree"]

# In pixels: enough for the certificate and the map. The rest scrolls.
_NOTEBOOK_HEIGHT = 720


class Plan:
    """Routes and rates, with what they achieve. It comes from `solve`, `read` or `from_routes`.

    Attributes:
        problem: The problem that it is for.
        seconds: How long the solver took, if the plan has just come from `solve`.
    """

    def __init__(self, problem: Problem, text: str) -> None:
        self.problem = problem
        self.seconds: float | None = None
        self._text = text
        self._is_certified = False

    @classmethod
    def _certified(cls, problem: Problem, text: str, seconds: float | None = None) -> "Plan":
        plan = cls(problem, text)
        plan._is_certified = True
        plan.seconds = seconds
        return plan

    @classmethod
    def read(cls, problem: Problem, path: FilePath) -> "Plan":
        """Reads a plan file, and checks that all that it names is in the problem."""
        return cls(problem, expect(Problem, problem)._compiled.read_plan(fspath(path), []))

    @classmethod
    def from_json(cls, problem: Problem, text: str) -> "Plan":
        """The same, from the text of one."""
        return cls(
            problem,
            expect(Problem, problem)._compiled.read_plan(_PLAN_FILE, [(_PLAN_FILE, text.encode())]),
        )

    @classmethod
    def from_routes(
        cls, problem: Problem, routes: pd.DataFrame | Iterable[Mapping[str, Any]]
    ) -> "Plan":
        """A plan of your own, for `evaluate` to judge, from rows like those of `Plan.routes`."""
        stated = records(routes)
        for route in stated:
            if "path" in route:
                route["path"] = [name_of(node) for node in route["path"]]
            if "experiments" in route:
                route["experiments"] = dict(route["experiments"])
        return cls.from_json(problem, json.dumps({"routes": stated}, indent=1, default=float))

    @cached_property
    def _fields(self) -> Any:
        return json.loads(self._text)

    @property
    def algorithm(self) -> str:
        """The name of the algorithm that made it."""
        return str(self._fields["algorithm"])

    @property
    def status(self) -> str:
        """Why the search ended, such as `converged`, `stationary` or `time_limit`."""
        return str(self._fields["status"])

    @property
    def utility(self) -> Estimate:
        """The weighted sum of the learners' utilities."""
        return Estimate(**self._measured["utility"])

    @property
    def bound(self) -> Bound:
        """The certificate."""
        return Bound(**self._measured["bound"])

    @property
    def _measured(self) -> Any:
        if "bound" not in self._fields:
            raise InputError("this plan has only routes; measure it with `ednet.evaluate`")
        return self._fields

    @property
    def cost(self) -> Cost | None:
        """What it spends, if any source has a cost."""
        return Cost(**self._fields["cost"]) if "cost" in self._fields else None

    @property
    def routes(self) -> pd.DataFrame:
        """Each route's `source`, `learner`, `path`, `rate`, dict of `experiments` and `tree`."""
        rows = [
            {
                **route,
                "path": tuple(map(self.problem._label, route["path"])),
                "experiments": dict(route.get("experiments", {})),
            }
            for route in self._fields["routes"]
        ]
        return pd.DataFrame(rows, columns=_ROUTE_COLUMNS).astype({"rate": float, "tree": "Int64"})

    @property
    def rates(self) -> pd.DataFrame:
        """The rate that each learner gets of each experiment, or of a source that has none."""
        rates = {
            name: dict.fromkeys(self.problem.experiments, 0.0) for name in self.problem.learners
        }
        for route in self._fields["routes"]:
            own = rates[route["learner"]]
            for name, rate in route.get("experiments", {route["source"]: route["rate"]}).items():
                own[name] = own.get(name, 0.0) + rate
        return pd.DataFrame(list(rates.values()), index=list(rates)).fillna(0.0)

    @property
    def learners(self) -> pd.DataFrame:
        """Each learner's `rate` and `utility`, by its name."""
        return frame(self._fields["learners"], ["name", "rate", "utility"]).set_index("name")

    @property
    def links(self) -> pd.DataFrame:
        """The links in use. A `price` is the utility that one more unit of capacity would bring.

        Where capacities have units, each link's figures are in its own `unit`.
        """
        links = self._with_own_nodes(self._fields["links"])
        return frame(links, ["from", "to", "capacity", "load", "price"])

    @property
    def shared(self) -> pd.DataFrame:
        """The same for each shared limit, by its name, with its `links` that are in use."""
        label = self.problem._label
        limits = [
            {**limit, "links": [tuple(map(label, ends)) for ends in limit["links"]]}
            for limit in self._fields.get("shared", [])
        ]
        return frame(limits, ["name", "capacity", "load", "price", "links"]).set_index("name")

    def _checked_for(self, problem: Problem) -> "Plan":
        """Itself, after any warning about how it meets a problem's sizes and shared limits."""
        if '"sizes"' in self._text or '"shared"' in self._text:
            warn(problem._compiled.doubts(self._text), depth=2)
        return self

    def _with_own_nodes(self, links: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
        label = self.problem._label
        return [{**link, "from": label(link["from"]), "to": label(link["to"])} for link in links]

    def to_networkx(self) -> "nx.DiGraph[Any]":
        """The problem's own nodes, and every link with its `capacity`, `load` and `price`.

        Where a capacity has a `unit`, all three are numbers in that. Each node lists the names of
        its `sources` and `learners`.
        """
        graph = self.problem.graph.to_directed()
        for _, _, attributes in graph.edges(data=True):
            attributes.update(load=0.0, price=0.0)
            if isinstance(attributes["capacity"], str):
                number, unit = attributes["capacity"].split(" ", 1)
                attributes.update(capacity=float(number), unit=unit)
        for link in self._with_own_nodes(self._measured["links"]):
            attributes = graph.edges[link["from"], link["to"]]
            attributes.update(load=link["load"], price=link["price"])
            if "unit" in link:
                attributes["unit"] = link["unit"]["name"]
        for key in ("sources", "learners"):
            for _, attributes in graph.nodes(data=True):
                attributes[key] = []
            for name, part in zip(
                self.problem._outline[key], self.problem._parts[key], strict=True
            ):
                graph.nodes[self.problem._label(part["node"])][key].append(name)
        return graph

    def to_json(self) -> str:
        """The text of its plan file."""
        return self._text

    def to_html(self) -> str:
        """Its report, as one self-contained page."""
        title = f"Plan for {Path(self.problem._path).name}"
        return self.problem._compiled.report(self._text, title, self._is_certified)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles out of the notebook.
        style = f"width: 100%; height: {_NOTEBOOK_HEIGHT}px; border: 0"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(self.to_html())}"></iframe>'

    def __str__(self) -> str:
        return self.problem._compiled.summary(self._text) if "bound" in self._fields else repr(self)

    def __repr__(self) -> str:
        routes = f"{len(self._fields['routes'])} routes"
        if "bound" not in self._fields:
            return f"<Plan: {routes}>"
        return f"<Plan: utility {self.utility.mean:.6g}, gap {self.bound.gap:.1e}, {routes}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self._text == other._text

    def __hash__(self) -> int:
        return hash(self._text)


@dataclass(frozen=True)
class Audit:
    """What `evaluate` finds."""

    plan: Plan
    """The plan, measured and certified afresh from its routes."""
    violations: list[str]
    """The constraints that it breaks."""

    @property
    def feasible(self) -> bool:
        """Whether it breaks none."""
        return not self.violations


def evaluate(problem: Problem, plan: Plan, *, seed: int = 0) -> Audit:
    """Checks and measures any plan, by its routes and the sizes that it was made for.

    It may be for another problem.
    """
    text, violations = expect(Problem, problem)._compiled.evaluate(
        expect(Plan, plan)._checked_for(problem).to_json(), whole("seed", seed)
    )
    return Audit(Plan(problem, text) if violations else Plan._certified(problem, text), violations)
