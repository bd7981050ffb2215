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
    assert "--gap" in ednet.sweep([configs / "costs.toml"], gap=7, progress=False).error[0]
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
        table = ednet.sweep(problems, executor=client.get_executor(), store=store, progress=False)
    assert stored_at_death[0] < len(problems)
    pd.testing.assert_frame_equal(table, local)
