"""Solving, judging and replaying plans."""

import _thread
import json
import math
import multiprocessing
import pickle
import runpy
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ednet


class Classical:
    """Frank–Wolfe with steps of 2/(k + 2)."""

    name = "classical"

    def __init__(self, steps=60):
        self.steps = steps

    def step(self, search):
        share = np.float64(2 / (search.steps + 2))
        search.flow = (1 - share) * search.flow + share * search.maximize(search.gradient())
        return search.steps + 1 == self.steps


def test_an_algorithm_in_python_is_compared_with_ours(air):
    table = ednet.compare(air, [Classical(), "newton", ednet.BuiltIn("fw", iterations=5)])
    assert table.index.tolist() == ["classical", "newton", "fw"]
    assert table.utility["fw"] < 0.999 * table.utility["newton"] < table.utility["classical"]
    assert ednet.evaluate(air, table.plan["classical"]).feasible


def test_the_default_comparison_is_the_commands(configs, edn):
    path = configs / "costs.toml"
    rows = json.loads(edn("compare", path, "--json").stdout)["algorithms"]
    table = ednet.compare(ednet.Problem.read(path))
    assert table.utility.to_dict() == {row["algorithm"]: row["utility"]["mean"] for row in rows}


def test_a_step_that_fails_or_misuses_its_search_raises(air):
    class Faulty:
        name = "faulty"

        def __init__(self, step):
            self.step = step

    kept = []
    ednet.solve(air, Faulty(lambda search: kept.extend([search, search.flow]) or True))
    for step, error, message in [
        (lambda search: 1 / 0, ZeroDivisionError, "zero"),
        (lambda search: None, ednet.InputError, "was the last"),
        (lambda search: search.maximize([[1.0]]), ednet.InputError, "gains"),
        (lambda search: kept[0].rates(), ednet.InputError, "only during the step"),
        (lambda search: search.flow + kept[1], ednet.InputError, "another search"),
    ]:
        with pytest.raises(error, match=message):
            ednet.solve(air, Faulty(step))


def test_a_time_limit_ends_an_endless_algorithm_with_a_plan(air):
    with pytest.warns(ednet.EdnWarning, match="time limit"):
        plan = ednet.solve(air, Classical(steps=-1), time_limit=0.2)
    assert plan.status == "time_limit" and plan.utility.mean > 0


def test_other_threads_run_during_a_solve_and_ctrl_c_stops_it(air):
    # If the solve held the GIL, the timer could not fire, and the solve would reach its limit.
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        ednet.solve(air, ednet.BuiltIn("fw", iterations=10**6), time_limit=60)
        pytest.fail("the solve was not stopped")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_can_solve(air):
    plan = ednet.solve(air, threads=1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(ednet.solve, (air,)).get(timeout=60) == plan


def test_bad_settings_get_the_commands_message(air, configs, edn):
    for algorithm, gap, options in [
        ("newton", -1, ["--gap=-1"]),
        (ednet.BuiltIn("fw", alpha=2), None, ["--algorithm=fw", "--alpha=2"]),
        ("newtn", None, ["--algorithm=newtn"]),
    ]:
        with pytest.raises(ednet.InputError) as raised:
            ednet.solve(air, algorithm, gap=gap)
        assert str(raised.value) in edn("solve", configs / "air-quality.toml", *options).stderr
    with pytest.raises(ednet.InputError, match="seed"):
        ednet.solve(air, seed=-1)


@pytest.mark.parametrize("name", ["air-quality", "multicast", "distributions"])
def test_routes_go_back_into_a_plan_and_are_audited(name, configs):
    problem = ednet.Problem.read(configs / f"{name}.toml")
    plan = ednet.solve(problem)
    audit = ednet.evaluate(problem, ednet.Plan.from_routes(problem, plan.routes), seed=1)
    found, planned = audit.plan.utility, plan.utility
    assert audit.feasible
    assert abs(found.mean - planned.mean) <= 5 * math.hypot(found.stderr, planned.stderr)
    assert plan.rates.sum(axis=1).tolist() == pytest.approx(plan.learners.rate.tolist())

    doubled = ednet.Plan.from_routes(problem, pd.concat([plan.routes] * 2))
    assert ednet.evaluate(problem, doubled).violations
    assert "cannot run as it is" in doubled.to_html()
    assert "of the optimum" in plan._repr_html_()


def test_simulate_is_the_commands(tmp_path, air, configs, edn):
    plan = ednet.solve(air)
    (tmp_path / "plan.json").write_text(plan.to_json())
    assert ednet.Plan.read(air, tmp_path / "plan.json") == plan
    outcome = ednet.simulate(air, plan, runs=4, stages=2)
    done = edn(
        "simulate", configs / "air-quality.toml", tmp_path / "plan.json", "--runs=4", "--stages=2"
    )
    assert str(outcome) == done.stdout
    assert outcome.learners.index.tolist() == air.learners and len(outcome.stages) > 1


def test_the_filter_and_the_backtest_are_the_commands(tmp_path, configs, edn):
    path, rows_path = configs / "weather" / "problem.toml", configs / "weather" / "rows.csv"
    problem = ednet.Problem.read(path)
    plan = ednet.solve(problem)
    (tmp_path / "plan.json").write_text(plan.to_json())
    rows = pd.read_csv(rows_path, parse_dates=["when"], index_col="when")

    edn("filter", path, tmp_path / "plan.json", rows_path, "-o", tmp_path / "sent.csv")
    expected = pd.read_csv(tmp_path / "sent.csv", parse_dates=["when"], index_col="when")
    restored = pickle.loads(pickle.dumps(ednet.Filter(problem, plan)))
    pd.testing.assert_frame_equal(restored.apply(rows), expected)
    chances = restored.probabilities(rows).probability
    assert abs(len(expected) - chances.sum()) <= 5 * math.sqrt(chances.sum())

    done = edn("backtest", path, tmp_path / "plan.json", rows_path, "--repeats=5", "--json")
    advantages = [score["advantage"] for score in json.loads(done.stdout)["learners"]]
    assert ednet.backtest(problem, plan, rows, repeats=5).learners.advantage.tolist() == advantages


def test_the_estimator_matches_a_poisson_sum():
    # With orthogonal experiments, each adds the mean of log(1 + n·strength).
    estimator = ednet.Estimator(
        np.diag([1, 2]), horizon=2, prior_variance=[3, 1], noise_variance=0.5
    )
    found = pickle.loads(pickle.dumps(estimator)).evaluate([1.5, 0.25])
    counts = np.arange(60)
    masses = [
        np.array([m**n * math.exp(-m) / math.factorial(n) for n in range(60)]) for m in (3, 0.5)
    ]
    gains = [np.log1p(strength * np.arange(61)) for strength in (6, 8)]
    utility = sum(mass @ gain[counts] for mass, gain in zip(masses, gains, strict=True))
    gradient = [2 * mass @ np.diff(gain) for mass, gain in zip(masses, gains, strict=True)]
    assert abs(found.utility.mean - utility) <= 5 * found.utility.stderr
    assert found.gradient.tolist() == pytest.approx(gradient)
    with pytest.raises(ednet.InputError, match="a rate must be"):
        estimator.evaluate([1, -1])


@pytest.mark.parametrize(
    ("name", "says"), [("weather", "The filter sends"), ("last_layer", "The plan asks")]
)
def test_the_examples_run(name, says, capsys):
    runpy.run_path(str(Path(__file__).parents[1] / "examples" / f"{name}.py"))
    assert says in capsys.readouterr().out


def test_rows_that_come_one_at_a_time_are_sent_at_their_chances(configs):
    problem = ednet.Problem.read(configs / "weather" / "problem.toml")
    sensor = ednet.Filter(problem, ednet.solve(problem))
    rows = pd.read_csv(configs / "weather" / "rows.csv", nrows=400).assign(note="a\rb")
    rows.iloc[:3] = None
    chances = sensor.probabilities(rows).probability
    sent = sum(len(sensor.apply(rows[place : place + 1])) for place in range(3, len(rows)))
    assert (chances.index.min(), chances.index.max()) == (3, 399)
    assert abs(sent - chances.sum()) <= 4 * math.sqrt(chances.sum())
