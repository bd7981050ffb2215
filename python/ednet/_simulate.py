"""A plan replayed sample by sample, through queues."""

import json
from dataclasses import dataclass, field

import pandas as pd

from ._errors import warn
from ._figures import Estimate, frame
from ._inputs import expect, keywords, whole
from ._plan import Plan
from ._problem import Problem


@dataclass(frozen=True, eq=False)
class Simulation:
    """The means over the runs, beside what the plan assumed. `print` gives a summary."""

    runs: int
    utility: Estimate
    predicted_utility: Estimate
    delay: Estimate | None
    predicted_delay: float | None
    loss: Estimate
    """The share of the samples that a full buffer turned away."""
    learners: pd.DataFrame = field(repr=False)
    links: pd.DataFrame = field(repr=False)
    stages: pd.DataFrame | None = field(repr=False)
    """With `stages`: the learning curves, with and without planning again."""
    summary: str = field(repr=False)
    shared: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    """The same as `links`, for each shared limit in use."""

    def __str__(self) -> str:
        return self.summary


def simulate(
    problem: Problem,
    plan: Plan,
    *,
    runs: int | None = None,
    service: str | None = None,
    buffer: int | None = None,
    warm_up: float | None = None,
    stages: int | None = None,
    replan_with: str | None = None,
    seed: int = 0,
) -> Simulation:
    """Replays a plan, as `edn simulate` does.

    Args:
        runs: 100 by default, or 20 with `stages`.
        service: A link's service times: `exponential`, the default, or `fixed`.
        buffer: The most samples that a link holds; no limit by default.
        stages: Also run so many horizons, and plan again after each.
        replan_with: The name of the algorithm for those later plans.
    """
    settings = {
        "runs": runs,
        "service": service,
        "buffer": buffer,
        "warm_up": warm_up,
        "stages": stages,
        "replan_with": replan_with,
    }
    text, summary, warnings = expect(Problem, problem)._compiled.simulate(
        expect(Plan, plan)._checked_for(problem).to_json(), keywords(settings), whole("seed", seed)
    )
    warn(warnings)
    outcome = json.loads(text)
    return Simulation(
        runs=outcome["runs"],
        utility=Estimate(**outcome["utility"]),
        predicted_utility=Estimate(**outcome["predicted_utility"]),
        delay=outcome["delay"] and Estimate(**outcome["delay"]),
        predicted_delay=outcome["predicted_delay"],
        loss=Estimate(**outcome["loss"]),
        learners=frame(outcome["learners"]).set_index("name"),
        links=frame(plan._with_own_nodes(outcome["links"]), ["from", "to"]),
        stages=frame(outcome["stages"]) if "stages" in outcome else None,
        summary=summary,
        shared=frame(outcome.get("shared", []), ["name"]).set_index("name"),
    )
