"""DataFrames as loggers and their exports have them."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ednet


def readings(count, year):
    rng = np.random.default_rng(year)
    x = rng.normal(size=count).round(3)
    when = pd.date_range(str(year), periods=count, freq="h")
    return pd.DataFrame(
        {"when": when, "site": "mast", "x": x, "y": (2 * x + rng.normal(size=count)).round(3)}
    )


def lengthened(rows):
    long = rows.melt(["when", "site"], var_name="name")
    return long.sort_values("when", kind="stable", ignore_index=True)


def planned(past, **keys):
    log = ednet.Log(past, model="y ~ x", node="site", time="when", unit="hour", **keys)
    problem = ednet.Problem(
        nx.Graph([("mast", "lab", {"capacity": 0.1})]),
        horizon=300,
        types=[ednet.LabelType("y", log=log)],
        learners=[ednet.Learner("lab", "y")],
    )
    return problem, ednet.solve(problem)


def picks(sent):
    return sent[["x", "y", "weight"]].to_numpy(dtype=float)


@pytest.fixture(scope="module")
def expected():
    sent = ednet.Filter(*planned(readings(200, 2030))).apply(readings(500, 2031))
    assert len(sent) == 50
    return picks(sent)


def test_a_long_table_sends_what_the_wide_one_does_in_any_chunks(expected):
    sensor = ednet.Filter(
        *planned(lengthened(readings(200, 2030)), long={"name": "name", "value": "value"})
    )
    rows = lengthened(readings(500, 2031))
    np.testing.assert_allclose(picks(sensor.apply(rows)), expected)

    sampler, sent = sensor.stream(), []
    for start in range(0, len(rows), 37):
        sent.append(sampler.push(rows[start : start + 37]))
        sampler = pickle.loads(pickle.dumps(sampler))
    np.testing.assert_allclose(picks(pd.concat([*sent, sampler.flush()])), expected)


def test_rows_are_chosen_as_the_logs_were(expected):
    def mixed(rows):
        both = pd.concat([rows.assign(kind="air"), rows.assign(kind="soil", y=-rows.y)])
        return both.sort_values("when", kind="stable", ignore_index=True)

    with pytest.warns(UserWarning, match="passed over"):
        sensor = ednet.Filter(*planned(mixed(readings(200, 2030)), where={"kind": "air"}))
        sent = sensor.apply(mixed(readings(500, 2031)))
    np.testing.assert_allclose(picks(sent), expected)


def test_a_missing_code_matches_single_precision():
    rows = readings(200, 2030).astype({"y": "float32"})
    rows.loc[::20, "y"] = np.float32(-99.9)
    with pytest.warns(UserWarning, match="10 of 200"):
        problem, plan = planned(rows, missing=[-99.9])
    with pytest.warns(UserWarning, match="10 "):
        assert ednet.Filter(problem, plan).apply(rows).y.min() > -20
