"""Sweeps: on threads, resumed, and on a Dask cluster that loses a worker."""

import _thread
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import ednet


@pytest.fixture(scope="module")
def problems():
    names = ("abilene", "geant")
    return {(name, seed): ednet.generate(name, seed=seed) for name in names for seed in range(8)}


@pytest.fixture(scope="module")
def local(problems):
    return ednet.sweep(problems, progress=False)


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def when_stored(folder, count, action):
    """Acts from another thread, once so many plans are in the store."""

    def watch():
        while len(list(folder.glob("*.json"))) < count:
            time.sleep(0.002)
        action()

    threading.Thread(target=watch, daemon=True).start()


def test_each_row_is_that_problems_plan(problems, local):
    assert local.index.tolist() == list(problems)
    plan = ednet.solve(problems["geant", 3])
    row = local.loc["geant", 3]
    assert ednet.Plan.from_json(plan.problem, row.plan) == plan
    assert (row.utility, row.bound_gap) == (plan.utility.mean, plan.bound.gap)


def test_a_failure_is_a_row_and_progress_is_shown(tmp_path, configs, capsys):
    table = ednet.sweep([configs / "costs.toml", tmp_path / "absent.toml"])
    assert table.status.tolist() == ["converged", "failed"]
    assert "absent.toml" in table.error[1]
    assert "2/2" in capsys.readouterr().err
    assert "`gap`" in ednet.sweep([configs / "costs.toml"], gap=7, progress=False).error[0]
    with pytest.raises(ednet.InputError, match="fww"):
        ednet.sweep([configs / "costs.toml"], "fww")


def test_it_resumes_without_doing_finished_work_again(tmp_path, problems, local):
    when_stored(tmp_path, 2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        ednet.sweep(problems, store=tmp_path, progress=False)
    finished = list(tmp_path.glob("*.json"))
    assert 2 <= len(finished) < len(problems)
    finished[0].write_text('{"damaged')

    with Counting(2) as executor:
        table = ednet.sweep(problems, executor=executor, store=tmp_path, progress=False)
        assert executor.submitted == len(problems) - len(finished) + 1
        pd.testing.assert_frame_equal(table, local)

        executor.submitted = 0
        ednet.sweep(
            [problems["geant", 0]], executor=executor, store=tmp_path, progress=False, seed=1
        )
        assert executor.submitted == 1


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_table(tmp_path, problems, local):
    store = tmp_path / "store"
    cluster = LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        local_directory=str(tmp_path),
    )
    with cluster, Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        stored_at_death = []

        def kill():
            os.kill(victim, signal.SIGKILL)
            stored_at_death.append(len(list(store.glob("*.json"))))

        when_stored(store, 2, kill)
        table = ednet.sweep(problems, executor=client, store=store, progress=False)
    assert stored_at_death[0] < len(problems)
    pd.testing.assert_frame_equal(table, local)


class Mine:
    name = "mine"
    steps = 4

    def __init__(self, share):
        self.share = share

    def step(self, search):
        search.flow = search.flow + self.share(self.steps) * search.maximize(search.gradient(8))
        return search.steps == self.steps - 1


def test_a_store_tells_algorithms_apart_by_their_code_and_attributes(
    tmp_path, problems, monkeypatch
):
    def solves(algorithm):
        with Counting(1) as executor:
            only = [problems["abilene", 0]]
            table = ednet.sweep(only, algorithm, executor=executor, store=tmp_path, progress=False)
        assert table.error.isna().all()
        return executor.submitted

    assert [solves(Mine(lambda steps: 1 / steps)) for _ in range(2)] == [1, 0]
    assert solves(Mine(lambda steps: 0.5 / steps)) == 1
    monkeypatch.setattr(Mine, "steps", 2)
    assert solves(Mine(lambda steps: 1 / steps)) == 1
    monkeypatch.setattr(ednet._native, "VERSION", "99.0.0")
    assert solves(Mine(lambda steps: 1 / steps)) == 1


def test_several_algorithms_add_a_level(problems, local):
    few = {key: problems[key] for key in list(problems)[:2]}
    table = ednet.sweep(few, ["max-sum", "newton", Mine(lambda steps: 1 / steps)], progress=False)
    assert table.index.unique("algorithm").tolist() == ["max-sum", "newton", "mine"]
    pd.testing.assert_frame_equal(table.xs("newton", level="algorithm"), local[:2])


def test_a_cancelled_future_is_a_failed_row(problems):
    with ThreadPoolExecutor(1) as executor:
        is_released = threading.Event()
        executor.submit(is_released.wait)
        shutdown = {"wait": False, "cancel_futures": True}
        threading.Timer(0.2, executor.shutdown, kwargs=shutdown).start()
        table = ednet.sweep(problems, executor=executor, progress=False)
        is_released.set()
    assert (table.status == "failed").all()
