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


def test_a_bad_setting_is_named_by_its_keyword(air):
    for algorithm, keywords, message in [
        ("newton", {"gap": -1}, "^`gap`: must be from"),
        ("newton", {"time_limit": "soon"}, "^`time_limit`: "),
        (ednet.BuiltIn("fw", alpha=2), {}, "^`alpha`: needs the algorithm max-alpha"),
        ("newtn", {}, "^`algorithm`: .*`newton`"),
    ]:
        with pytest.raises(ednet.InputError, match=message):
            ednet.solve(air, algorithm, **keywords)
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
    assert abs(len(restored.apply(rows, independent=True)) - chances.sum()) <= 5 * math.sqrt(
        chances.sum()
    )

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
    ("name", "says"),
    [
        ("weather", "The filter sends"),
        ("last_layer", "The plan asks"),
        ("own_criterion", "c-optimal: 0.25 from -1, and 0.75 from 1\nline search: 0.50 from -1"),
    ],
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


def test_a_search_has_fresh_gradients_and_the_utility_of_any_flow(air):
    class Probe:
        name = "probe"

        def step(self, search):
            vertex = search.maximize(search.gradient())
            search.flow = 0.5 * vertex
            assert not np.array_equal(search.gradient(8)[0], search.gradient(8)[0])
            assert search.utility() == search.utility() != search.utility(draw=1)
            assert search.rates(search.flow - vertex)[0] == pytest.approx(-search.rates()[0])
            with pytest.raises(ednet.InputError, match="negative"):
                search.flow = search.flow - vertex
            assert [it.name for it in search.learners] == air.learners
            assert [len(it.labels) for it in search.learners] == list(map(len, search.rates()))
            self.utility = search.utility(samples=4096)
            return True

    probe = Probe()
    certified = ednet.solve(air, probe).utility
    stderr = math.hypot(certified.stderr, probe.utility.stderr)
    assert abs(certified.mean - probe.utility.mean) <= 5 * stderr
