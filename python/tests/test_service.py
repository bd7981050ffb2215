"""A year in service: alarms, dead probes, a new station, and several models on one row."""

import pickle
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ednet

STATIONS = [1, 2, 3, 4]
STORM_EVERY = 200


def readings(hours, seed, stations=STATIONS):
    rng = np.random.default_rng(seed)
    when = pd.date_range(f"20{30 + seed}", periods=hours, freq="h")
    rows = pd.MultiIndex.from_product([when, stations], names=["when", "site"]).to_frame(False)
    hour = np.repeat(np.arange(hours), len(stations))
    rows["x"] = rng.uniform(0, 10, len(rows))
    rows["y"] = 20 + 3 * rows.x + rng.normal(size=len(rows))
    rows["heat"] = 4.0 * (rows.when.dt.hour >= 12) + rng.normal(size=len(rows))
    rows["wind"] = np.where(hour % STORM_EVERY == 50, 30.0, 3.0)
    return rows


@pytest.fixture(scope="module")
def planned():
    log = ednet.Log(
        readings(500, 0, STATIONS[:-1]),
        model="y ~ x",
        node="site",
        time="when",
        unit="hour",
        stands_for=True,
        incomplete="send",
        alarm=["wind > 20", "y < 0"],
    )
    problem = ednet.Problem(
        nx.Graph([(site, "lab", {"capacity": 0.1}) for site in STATIONS]),
        horizon=3000,
        multicast=True,
        types=[ednet.LabelType("y", log=log)],
        sources=[ednet.Source(4, "y", like=1)],
        learners=[
            ednet.Learner("lab", "y", name="line"),
            ednet.Learner("lab", "y", name="day", model="heat ~ I(hour(when) >= 12)"),
            ednet.Learner("lab", "y", name="hot", model="I(heat > 2) ~ x", family="logistic"),
        ],
    )
    return problem, ednet.solve(problem)


def test_every_storm_is_marked_and_each_model_is_fitted_to_the_same_rows(planned):
    problem, _ = planned
    rows = readings(3000, 1)
    sensor = pickle.loads(pickle.dumps(ednet.Filter(*planned)))
    sent = sensor.apply(rows)
    assert sent.index.nunique() * 3 == len(sent) == pytest.approx(3 * 4 * 300, abs=24)
    alarms = sent[sent.alarm != ""]
    assert set(alarms.alarm) == {"wind > 20"} and set(alarms.stands_for) == {1}
    assert sorted(set(alarms.index)) == list(rows.index[rows.wind > 20])

    sampler = sensor.stream()
    chunks = [sampler.push(rows.iloc[start : start + 700]) for start in range(0, len(rows), 700)]
    streamed = pd.concat([*chunks, sampler.flush()])
    assert sorted(streamed.index[streamed.alarm != ""]) == sorted(alarms.index)

    of_all = ednet.fit(problem, rows)
    for name, model in ednet.fit(problem, sent).items():
        distance = (model.coefficients - of_all[name].coefficients).abs()
        assert (distance < model.standard_errors).all()
        assert list(model.stations.index) == ["1", "2", "3", "4"]
    noon = pd.DataFrame({"when": pd.to_datetime(["2040-01-01 11:00", "2040-01-01 12:00"])})
    assert list(of_all["day"].predict(noon)) == pytest.approx([0, 4], abs=0.05)


def test_a_dead_probe_and_a_changed_unit_are_named(planned):
    problem, _ = planned
    rows = readings(3000, 1)
    is_late = rows.index > 0.7 * len(rows)
    rows.loc[is_late & (rows.site == 2), "x"] /= 1000
    rows.loc[is_late & (rows.site == 3), ["x", "heat"]] = np.nan
    with pytest.warns(ednet.EdnWarning, match="weight of 0"):
        sent = ednet.Filter(*planned).apply(rows)
    with pytest.warns(ednet.EdnWarning) as warnings:
        model = ednet.fit(problem, sent)["line"]
    said = " ".join(str(warning.message) for warning in warnings)
    assert re.search(r"`2` has had `x` about \d+ times smaller", said)
    assert "`3` has had no `x`" in said
    kinds = [[change["kind"] for change in changes] for changes in model.stations.changes]
    assert kinds == [[], ["unit"], ["missing"], []]
    assert model.left_out == model.stations.left_out["3"] == (sent.weight == 0).sum() / 3 > 80


def test_a_backtest_and_a_budget_count_the_alarms(planned):
    problem, plan = planned
    rows = readings(3000, 1)
    backtest = ednet.backtest(problem, plan, rows, repeats=4)
    assert backtest.alarms == {"raised": 4 * 3000 / STORM_EVERY, "held_back": 0}
    assert list(backtest.learners.label) == ["y", "heat", "I(heat > 2)"]
    rungs = ednet.budget(problem, rows, repeats=2).rungs
    assert set(rungs.alarms_raised) == {60} and rungs.alarms_held_back.iloc[-1] == 0
