"""Problems from files and from Python's types, against the command."""

import pickle
import shutil

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ednet


def one_link(**changes):
    parts = {
        "horizon": 1000,
        "experiments": [[1, -1], [1, 0], [1, 1]],
        "types": [ednet.LabelType("y", noise_variance=1)],
        "sources": [ednet.Source("a", "y", rate=5)],
        "learners": [ednet.Learner("b", "y", prior_variance=10)],
    }
    return ednet.Problem(nx.Graph([("a", "b", {"capacity": 2})]), **{**parts, **changes})


@pytest.mark.parametrize(
    "name", ["air-quality", "costs", "families", "multicast", "weather/problem"]
)
def test_the_plan_is_the_commands(name, configs, edn):
    path = configs / f"{name}.toml"
    plan = ednet.solve(ednet.Problem.read(path), seed=3)
    assert plan.to_json() == edn("solve", path, "--seed", 3, "--json").stdout
    assert str(plan) == edn("solve", path, "--seed", 3).stdout


def test_a_built_problem_is_one_that_the_command_solves_alike(tmp_path, edn):
    graph = nx.grid_2d_graph(3, 3)
    points = pd.DataFrame({"x": np.linspace(-1, 1, 5, dtype=np.float32)}, index=list("abcde"))
    problem = ednet.Problem(
        graph,
        horizon=np.float32(500),
        default_capacity=np.int64(1),
        experiments=ednet.Table(points, model="~ x + I(x^2)"),
        types=pd.DataFrame({"name": ["y"], "noise_variance": [0.5]}),
        sources=[{"node": (0, 0), "type": "y", "rate": pd.Series(1.0, index=list("edcba"))}],
        learners=[ednet.Learner((2, 2), "y", prior_covariance=100 * np.eye(3))],
    )
    plan = ednet.solve(problem)
    # A quadratic's D-optimal design, over the two links out of the corner.
    assert plan.rates.loc["(2, 2)/y"].tolist() == pytest.approx(
        [2 / 3, 0, 2 / 3, 0, 2 / 3], abs=5e-3
    )
    for name, contents in problem.files.items():
        (tmp_path / name).write_bytes(contents)
    assert edn("solve", tmp_path / "problem.toml", "--json").stdout == plan.to_json()


def test_tables_are_matched_by_name_and_arrays_by_place():
    table = pd.DataFrame({"u": [1.0, 0.0], "v": [0.0, 1.0]}, index=["first", "second"])

    def rates(variance):
        learner = ednet.Learner("b", "y", prior_variance=variance)
        return ednet.solve(one_link(experiments=table, learners=[learner])).rates.iloc[0]

    assert rates(pd.Series({"v": 1e-6, "u": 1.0})).idxmax() == "first"
    assert rates(np.array([1e-6, 1.0])).idxmax() == "second"
    unnamed = one_link(experiments=pd.DataFrame([[1, -1], [1, 0], [1, 1]]))
    assert ednet.solve(unnamed) == ednet.solve(one_link())


def test_a_directed_graph_is_one_way_and_says_so():
    with pytest.warns(ednet.EdnWarning, match="nothing can reach") as caught:
        problem = ednet.Problem(
            nx.DiGraph([(1, 0, {"width": 1})]),
            capacity="width",
            horizon=1,
            experiments=np.eye(2),
            types=[{"name": "y", "noise_variance": 1}],
            sources=[ednet.Source(0, "y", rate=1)],
            learners=[ednet.Learner(1, "y", prior_variance=1)],
        )
    assert caught[0].filename == __file__
    plan = ednet.solve(problem)
    assert plan.utility.mean == 0 and plan.routes.empty and plan.links.empty


def test_a_bad_file_gets_the_commands_message(tmp_path, configs, edn):
    path = tmp_path / "bad.toml"
    path.write_text((configs / "costs.toml").read_text().replace("horizon", "horizn"))
    for culprit in [path, tmp_path / "absent.toml"]:
        with pytest.raises(ednet.InputError) as raised:
            ednet.Problem.read(culprit)
        assert edn("solve", culprit).stderr == f"error: {raised.value}\n"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"horizon": float("nan")}, "horizon"),
        ({"experiments": [[1, 2], [3]]}, "features"),
        ({"experiments": np.ones((2, 2, 2))}, "features"),
        (
            {"experiments": pd.DataFrame({"u": [1, None], "v": [2, 3]}, ["p", "q"])},
            "^`experiments`: row q",
        ),
        ({"sources": [ednet.Source("c", "y", rate=1)]}, "`c`"),
        ({"sources": [ednet.Source("a", "y", rate=object())]}, "sources.1.rate"),
        ({"learners": ednet.Learner("b", "y")}, "in brackets"),
        ({"learners": [{"node": "b", "type": "y", "prior_varience": 1}]}, "prior_variance"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ednet.InputError, match=message):
        one_link(**changes)


def test_problems_and_plans_pickle_without_their_files(tmp_path, configs):
    shutil.copytree(configs / "weather", tmp_path / "weather")
    plan = ednet.solve(ednet.Problem.read(tmp_path / "weather" / "problem.toml"))
    stored = pickle.dumps(plan)
    shutil.rmtree(tmp_path / "weather")
    restored = pickle.loads(stored)
    assert ednet.solve(restored.problem) == restored == plan


def test_generate_is_the_commands(edn):
    problem = ednet.generate("grid:3,4", seed=2, learners=2, capacity=(1, 2), multicast=True)
    options = "--topology grid:3,4 --seed 2 --learners 2 --capacity 1,2 --multicast".split()
    assert problem.files["problem.toml"].decode() == edn("generate", *options).stdout
    with pytest.raises(ednet.InputError, match="`lerners`.*`learners`"):
        ednet.generate("geant", lerners=2)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda table: table.set_axis([400, 500], axis=1),
        lambda table: table.set_axis(pd.Index([3, 9, 14], name="batch")),
        lambda table: table.set_axis(["u", "v"], axis=1).set_axis([0.5, 1.5, 9.0]),
        lambda table: table.set_axis(pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)])),
    ],
)
def test_no_label_of_a_dataframe_is_taken_for_data(relabel):
    table = relabel(pd.DataFrame([[1, -1], [1, 0], [1, 1]]))
    assert ednet.solve(one_link(experiments=table)).utility == ednet.solve(one_link()).utility


def test_a_series_of_rates_follows_its_labels():
    table = pd.DataFrame({"u": [1.0, 0.0, 1.0], "v": [0.0, 1.0, 1.0], "rate": [0.3, 0.1, 0.2]})

    def rates(rows, supply):
        problem = one_link(
            experiments=rows[["u", "v"]], sources=[ednet.Source("a", "y", rate=supply)]
        )
        return ednet.solve(problem).rates.iloc[0].tolist()

    assert rates(table, table.rate.sort_values()) == pytest.approx([0.3, 0.1, 0.2], abs=1e-4)
    assert rates(table[::-1], table.rate) == pytest.approx([0.2, 0.1, 0.3], abs=1e-4)
    with pytest.raises(ednet.InputError, match="labelled 0, 2"):
        rates(table.loc[[0, 1]], table.rate[[0, 2]])


def test_a_covariance_and_observations_may_be_frames_or_arrays():
    table = pd.DataFrame({"u": [1.0, 0.5, 1.0], "v": [0.0, 1.0, 3.0]})

    def utility(**keys):
        return ednet.solve(
            one_link(experiments=table, learners=[ednet.Learner("b", "y", **keys)])
        ).utility.mean

    expected = utility(prior_covariance=table.cov().to_numpy(), observations=table.to_numpy())
    swapped = table[["v", "u"]]
    assert utility(prior_covariance=swapped.cov(), observations=swapped[::-1]) == pytest.approx(
        expected
    )


def features(table, **keys):
    return one_link(experiments=ednet.Table(table, **keys)).experiments.table


def test_a_categorical_keeps_its_levels_and_their_order_also_in_the_files(tmp_path, edn):
    dose = pd.Categorical(["None", "low", "high"] * 2, ["None", "low", "high", "unused"])
    table = pd.DataFrame({"dose": dose, "batch": pd.Categorical([1, 2] * 3)})
    names = ["(Intercept)", "doselow", "dosehigh", "batch2"]
    problem = one_link(experiments=ednet.Table(table, model="~ dose + batch"))
    assert problem.experiments.table.columns.tolist() == names
    for name, contents in problem.files.items():
        (tmp_path / name).write_bytes(contents)
    assert ", ".join(names) in edn("check", tmp_path / "problem.toml").stdout


def test_a_categorical_of_numbers_is_a_factor_without_a_model():
    table = pd.DataFrame({"x": [1, 4, 2, 8], "batch": pd.Categorical([1, 2, 7, 7])})
    assert features(table).columns.tolist() == ["x", "batch1", "batch2", "batch7"]


def test_no_cell_or_label_of_a_dataframe_is_guessed_at():
    table = pd.DataFrame({"u": [1.0, 2, 3], "wait": pd.to_timedelta([1, 2, 4], unit="min")})
    expected = [[1, 60], [2, 120], [3, 240]]
    for same in [
        table.set_axis(["#1", "#2", "c"]),
        table.set_axis([0, 1, 0]),
        table.set_axis(pd.MultiIndex.from_tuples([("u", 450), ("v", 500)]), axis=1),
    ]:
        assert features(same).to_numpy().tolist() == expected
    with pytest.warns(ednet.EdnWarning, match="`experiments`: left out 1 of 4"):
        kept = features(table.reindex([0, 9, 1, 2]).reset_index(drop=True), missing=[""])
    assert kept.index.tolist() == ["x1", "x3", "x4"]


def test_replace_gives_the_problem_that_its_arguments_would_have():
    problem = pickle.loads(
        pickle.dumps(one_link(experiments=pd.DataFrame({"u": [1, 2], "v": [1, 0]})))
    )
    assert ednet.solve(
        problem.replace(experiments=[[1, -1], [1, 0], [1, 1]], horizon=7)
    ) == ednet.solve(one_link(horizon=7))
    parts = {key: getattr(problem, key).table for key in ("experiments", "sources", "learners")}
    assert ednet.solve(problem.replace(graph=problem.graph, **parts)) == ednet.solve(problem)
    more = problem.replace(learners=[*problem.learners, ednet.Learner("a", "y", prior_variance=1)])
    assert (more.learners, problem.learners) == (["b/y", "a/y"], ["b/y"])
    with pytest.raises(ednet.InputError, match="no `horizn`"):
        problem.replace(horizn=1)


@pytest.mark.parametrize("name", ["air-quality", "formula", "weather/problem"])
def test_a_problem_from_a_file_is_replaced_with_its_tables(name, configs):
    problem = ednet.Problem.read(configs / f"{name}.toml")
    same = problem.replace(
        experiments=problem.experiments.table,
        sources=problem.sources,
        learners=problem.learners.table,
    )
    assert ednet.solve(same) == ednet.solve(problem)
    redrawn = ednet.solve(problem.replace(graph=problem.graph))
    assert redrawn.utility.mean == pytest.approx(ednet.solve(problem).utility.mean, rel=1e-2)


def test_a_plan_comes_back_on_the_users_own_nodes():
    graph = nx.grid_2d_graph(3, 3)
    plan = ednet.solve(ednet.generate(graph, seed=1))
    network = plan.to_networkx()
    assert set(network.edges) == set(graph.to_directed().edges)
    loads = dict.fromkeys(network.edges, 0.0)
    for route in plan.routes.itertuples():
        for edge in nx.utils.pairwise(route.path):
            loads[edge] += route.rate
    assert nx.get_edge_attributes(network, "load") == pytest.approx(loads)
    assert set(zip(plan.links["from"], plan.links["to"], strict=True)) <= set(network.edges)
