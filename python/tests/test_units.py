"""Sizes, shared limits and units."""

import json
import math
import pickle

import networkx as nx
import pandas as pd
import pytest

import ednet


def half_duplex(**changes):
    """Two types cross one radio, one each way. With equal weights, each gets half of its bytes."""
    graph = nx.Graph()
    graph.add_edge((0, 0), (0, 1), capacity=math.inf)
    graph.add_edge((0, 1), 7, capacity="1 kB/hour")
    links = [((0, 0), (0, 1)), ((0, 1), (0, 0), 2)]
    keywords = {
        "horizon": 1e5,
        "time_unit": "hour",
        "shared": [ednet.SharedLimit("radio", "4.8 kB/day", links)],
        "experiments": [[1.0]],
        "types": [ednet.LabelType(name, noise_variance=1, size="10 B") for name in ("up", "down")],
        "sources": [
            ednet.Source((0, 0), "up", rate=100),
            ednet.Source(7, "down", rate=100, size="25 B"),
        ],
        "learners": [
            ednet.Learner(7, "up", prior_variance=1),
            ednet.Learner((0, 0), "down", prior_variance=1),
        ],
    }
    return ednet.Problem(graph, **{**keywords, **changes})


def test_a_half_duplex_link_in_bytes():
    problem = half_duplex(max_utilization=0.5)
    plan = ednet.solve(problem, gap=1e-6)
    assert plan.learners["rate"].tolist() == pytest.approx([5, 1], rel=0.01)
    radio = plan.shared.loc["radio"]
    assert (radio["capacity"], radio["unit"]) == (4.8, "kB/day")
    assert radio["load"] == pytest.approx(2.4)
    assert radio["links"] == [((0, 0), (0, 1)), ((0, 1), (0, 0))]

    edge = plan.to_networkx().edges[(0, 1), 7]
    assert (edge["capacity"], edge["unit"]) == (1.0, "kB/hour")
    assert edge["load"] == pytest.approx(0.05, rel=0.01)
    busy = ednet.simulate(problem, plan, runs=2).shared.loc["radio", "busy"]
    assert 0.4 < busy < 0.6


def test_units_and_shared_limits_outlast_pickling_and_replacing():
    problem = pickle.loads(pickle.dumps(half_duplex(max_utilization=0.5)))
    assert problem.time_unit == "hour"
    assert problem.graph.edges[(0, 1), 7]["capacity"] == "1 kB/hour"
    same = problem.replace(graph=problem.graph)
    assert ednet.solve(same) == ednet.solve(problem)
    unshared = ednet.solve(problem.replace(shared=None))
    assert unshared.shared.empty
    assert unshared.learners["rate"].tolist() == pytest.approx([50, 20], rel=0.01)


def test_a_plan_for_other_sizes_is_warned_of():
    plan = ednet.solve(half_duplex(max_utilization=0.5))
    types = [ednet.LabelType(name, noise_variance=1, size="99 B") for name in ("up", "down")]
    with pytest.warns(ednet.EdnWarning, match="made for samples of size 10"):
        assert ednet.evaluate(plan.problem.replace(types=types), plan).feasible


@pytest.mark.parametrize(
    ("changes", "cure"),
    [
        ({"time_unit": None}, "time_unit"),
        ({"shared": [ednet.SharedLimit("radio", 5, [(7, (0, 1))])]}, "plain number"),
        ({"shared": [ednet.SharedLimit("radio", "5 B/s", [(7, (0, 0))])]}, "no link from `7`"),
        ({"shared": [ednet.SharedLimit("radio", "5 B/s", ["ab"])]}, r"\(from, to\)"),
        ({"shared": ednet.SharedLimit("radio", "5 B/s", [(7, (0, 1))])}, "in brackets"),
    ],
)
def test_a_fault_has_its_cure(changes, cure):
    with pytest.raises(ednet.InputError, match=cure):
        half_duplex(**changes)


def test_a_logs_rows_are_measured_in_packets(configs, edn):
    path = configs / "weather" / "radio.toml"
    stated = ednet.Problem.read(path)
    graph = nx.Graph([(name, "lab", {"capacity": "64 B/day"}) for name in ("EWR", "JFK", "LGA")])
    rows = pd.read_csv(configs / "weather" / "log.csv").assign(remark=lambda it: it.index**3)
    keys = {"node": "station", "time": "when", "unit": "hour"}
    send = ["temp", "dewp", "visib", "humid"]
    log = ednet.Log(rows, model="humid ~ temp * dewp + visib", send=send, **keys)
    built = ednet.Problem(
        graph,
        horizon=3672,
        types=[ednet.LabelType("humidity", log=log)],
        learners=[ednet.Learner("lab", "humidity")],
        packet={"payload": 51, "overhead": 13},
    )
    rate = json.loads(edn("solve", path, "--json").stdout)["learners"][0]["rate"]
    for problem in (stated, built):
        plan = ednet.solve(problem)
        assert plan.learners["rate"].tolist() == pytest.approx([rate], rel=0.01)
        assert "A packet every" in str(plan)

    slow = [ednet.Source("EWR", "humidity", packet={"payload": 60_000})]
    with pytest.warns(ednet.EdnWarning, match="`EWR`.*longer than the horizon"):
        ednet.solve(built.replace(sources=slow))
