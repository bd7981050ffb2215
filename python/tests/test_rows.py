"""Rows as DataFrames: filtered, streamed, fitted and backtested."""

import json
import pickle
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression

import ednet


def readings(count, seed):
    rng = np.random.default_rng(seed)
    rows = pd.DataFrame({"station": np.resize([7, 8], count), "x": rng.normal(size=count)})
    rows["rain"] = rng.choice(["None", "light"], count)
    rows["y"] = 3 * rows.x + (rows.rain == "None") + rng.normal(size=count)
    rows["wet"] = rows.y > 3 * rng.normal(size=count)
    return rows.assign(when=pd.date_range(f"20{30 + seed}", periods=count, freq="30min"))


def planned(model="y ~ x + rain", family=None):
    log = ednet.Log(readings(400, 0), model=model, node="station", time="when", unit="hour")
    problem = ednet.Problem(
        nx.Graph([(7, "lab", {"capacity": 0.2}), (8, "lab", {"capacity": 0.1})]),
        horizon=300,
        types=[ednet.LabelType("y", log=log, family=family)],
        learners=[ednet.Learner("lab", "y")],
    )
    return problem, ednet.solve(problem)


@pytest.fixture(scope="module")
def sensor():
    return ednet.Filter(*planned())


@pytest.mark.parametrize("seed", range(1, 6))
def test_no_unused_column_index_order_or_chunk_changes_what_is_sent(seed, sensor, monkeypatch):
    monkeypatch.setattr(ednet._filter, "_SPARE_ROWS", 50)
    rng = np.random.default_rng(seed)
    rows = readings(600, seed).assign(id=range(600))
    expected = sensor.apply(rows, seed=seed)
    assert abs(len(expected) - 0.3 * 300) <= 2

    rows["note"] = rng.choice(["# checked", "0,5", "", "a\nb"], len(rows))
    rows[2024] = [[1]] * len(rows)
    rows = rows.iloc[:, rng.permutation(rows.shape[1])].set_axis(rng.integers(9, size=len(rows)))
    sampler, pieces = sensor.stream(seed=seed), []
    ends = np.sort(rng.integers(len(rows), size=rng.choice([3, 500])))
    for start, end in zip([0, *ends], [*ends, len(rows)], strict=True):
        pieces.append(sampler.push(rows.iloc[start:end]))
        if rng.random() < 0.1:
            sampler = pickle.loads(pickle.dumps(sampler))
    sent = pd.concat([*pieces, sampler.flush()]).sort_values("id")
    assert sent.index.equals(rows.index[sent.id])
    pd.testing.assert_frame_equal(
        sent[expected.columns].set_axis(expected.index), expected, check_column_type=False
    )


def test_a_fault_names_its_label_and_takes_none_of_the_chunk(sensor):
    rows = readings(100, 1).rename("r{}".format).astype({"x": object})
    faulty, sampler = rows.copy(), sensor.stream()
    faulty.loc["r70", "x"] = "broken"
    with pytest.raises(ednet.InputError, match="^`rows`: row r70, column `x`"):
        sampler.push(faulty)
    pd.testing.assert_frame_equal(sampler.push(rows), sensor.stream().push(rows))


def test_pandas_says_what_is_missing_and_that_is_reported(sensor):
    rows = readings(100, 1)
    assert len(sensor.probabilities(rows)) == 100
    rows.loc[:9, "x"] = np.nan
    with pytest.warns(ednet.EdnWarning, match="10 rows, for a missing cell in `x`"):
        assert sensor.probabilities(rows).index.tolist() == list(range(10, 100))


def test_numbers_that_pandas_has_left_as_text_are_numbers(sensor):
    rows = readings(100, 1).round({"x": 2})
    texts = rows.assign(x=rows.x.astype(str).str.replace(".", ",").mask(rows.index < 5, "NA"))
    with pytest.warns(ednet.EdnWarning, match="5 rows"):
        assert sensor.probabilities(texts).equals(sensor.probabilities(rows[5:]))


def test_a_fit_is_weighted_least_squares(sensor):
    sent = sensor.apply(readings(4000, 1))
    model = pickle.loads(pickle.dumps(ednet.fit(planned()[0], sent)["lab/y"]))
    features = np.column_stack([sent.x, sent.rain == "light"])
    plain = LinearRegression().fit(features, sent.y, sent.weight)
    # The default prior is worth under a hundredth of one of these 600 rows.
    assert model.coefficients.tolist() == pytest.approx([plain.intercept_, *plain.coef_], abs=1e-3)
    predictions = model.predict(sent[["rain", "x"]])
    assert predictions.index.equals(sent.index)
    assert predictions.to_numpy() == pytest.approx(plain.predict(features), abs=1e-3)


@pytest.mark.parametrize(
    ("model", "family", "estimator"),
    [("y ~ x", None, LinearRegression()), ("wet ~ x", "logistic", LogisticRegression(C=100))],
)
def test_an_estimator_of_the_same_model_gives_the_same_backtest(model, family, estimator):
    problem, plan = planned(model, family)
    own, given = (
        ednet.backtest(problem, plan, readings(3000, 1), repeats=4, estimator=it).learners
        for it in (None, estimator)
    )
    errors = ["planned_error", "baseline_error"]
    # They differ only by their weak priors.
    assert given[errors].to_numpy() == pytest.approx(own[errors].to_numpy(), rel=1e-2)
    assert not given[errors].equals(own[errors])


def test_what_an_estimator_raises_reaches_the_caller():
    class Broken(LinearRegression):
        def predict(self, features):
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        ednet.backtest(*planned(), readings(3000, 1), estimator=Broken())


def test_the_rows_of_two_plans_say_what_they_stand_for_and_make_a_log():
    def problem(rows, capacity):
        log = ednet.Log(
            rows, model="y ~ x", node="station", time="when", unit="hour", stands_for=True
        )
        return ednet.Problem(
            nx.Graph([(7, "lab", {"capacity": capacity}), (8, "lab", {"capacity": capacity})]),
            horizon=300,
            types=[ednet.LabelType("y", log=log)],
            learners=[ednet.Learner("lab", "y")],
        )

    periods = [readings(4000, 1), readings(4000, 2).assign(y=lambda rows: rows.y + 10)]
    periods[1]["when"] = periods[0].when + pd.Timedelta(hours=2000)
    rows, pieces = pd.concat(periods), []
    for period, capacity in zip(periods, [0.05, 0.2], strict=True):
        planned = problem(rows, capacity)
        sensor = ednet.Filter(planned, ednet.solve(planned))
        stream = sensor.stream(node=8)
        pieces.append(sensor.apply(period[period.station == 7]))
        pieces.append(stream.push(period[period.station == 8].drop(columns="station")))
        pieces.append(stream.flush())
    sent = pd.concat(pieces)
    assert sent.stands_for.sum() == pytest.approx(len(rows), rel=0.03)

    whole, model = (ednet.fit(planned, it)["lab/y"] for it in (rows, sent))
    assert (abs(model.coefficients - whole.coefficients) < model.standard_errors).all()
    with pytest.warns(UserWarning, match="two plans"):
        ednet.fit(planned, sent.drop(columns="stands_for"))

    routes = ednet.solve(problem(sent, 5)).routes
    assert routes.rate.tolist() == pytest.approx([1, 1], rel=0.03)
    with pytest.warns(UserWarning, match="no `stands_for`"):
        problem(sent.drop(columns="stands_for"), 5)


def test_intervals_and_covariance_are_those_of_least_squares():
    problem, _ = planned("y ~ x")
    rows, new = readings(500, 1), readings(5, 2).set_axis(list("abcde"))
    (model,) = ednet.fit(problem, rows).values()
    features, points = (np.c_[np.ones(len(it)), it.x] for it in (rows, new))
    inverse = np.linalg.inv(features.T @ features)
    residuals = rows.y.to_numpy() - features @ inverse @ features.T @ rows.y.to_numpy()
    sandwich = inverse @ (features.T * residuals**2) @ features @ inverse * 500 / 498
    assert model.covariance.to_numpy() == pytest.approx(sandwich, rel=1e-3)
    assert list(model.covariance) == list(model.coefficients.index)

    intervals = model.intervals(new, "90%")
    variances = residuals @ residuals / 498 + (points @ sandwich * points).sum(1)
    # Student's t leaves 5% above 1.6479, at 498 degrees of freedom.
    reach = pytest.approx(1.6479 * np.sqrt(variances), rel=1e-3)
    assert intervals.prediction.equals(model.predict(new))
    assert (intervals.upper - intervals.prediction).to_numpy() == reach
    assert (intervals.prediction - intervals.lower).to_numpy() == reach
    assert model.intervals(new.assign(x=[np.nan, 1, 1, 1, 1])).loc["a"].isna().all()
    with pytest.raises(ednet.InputError, match="`level`"):
        model.intervals(new, 95)


def test_the_budget_is_the_commands(configs, edn, capsys):
    path, rows = configs / "weather" / "problem.toml", configs / "weather" / "rows.csv"
    problem = ednet.Problem.read(path)
    budget = ednet.budget(problem, pd.read_csv(rows), within=0.02, repeats=5)
    assert "rungs" in capsys.readouterr().err
    command = ("budget", path, rows, "--within=2%", "--repeats=5")
    assert str(budget) == edn(*command).stdout
    for learner in json.loads(edn(*command, "--json").stdout)["learners"]:
        assert budget.learners.least_factor[learner["name"]] == learner["least_factor"]
        rungs = budget.rungs[budget.rungs.learner == learner["name"]]
        assert rungs.drop(columns="learner").to_dict("records") == learner["rungs"]
    assert ElementTree.fromstring(budget.to_svg()).tag.endswith("svg")
    with pytest.raises(ednet.InputError, match="`within`"):
        ednet.budget(problem, rows, within=1)
