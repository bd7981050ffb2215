"""Many problems, on any executor."""

import copy
import hashlib
import json
import os
import pickle
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd
from tqdm.auto import tqdm

from ._algorithm import AnyAlgorithm, BuiltIn
from ._errors import Error, InputError
from ._figures import flattened
from ._inputs import FilePath
from ._problem import Problem
from ._solve import check_settings, solve_quietly
from ._store import Store

_FIGURES = ["utility", "utility_stderr", "bound_upper", "bound_gap", "bound_efficiency"]
_COLUMNS = ["status", *_FIGURES, "routes", "error", "plan"]

# Hexadecimal digits of a plan's name: 128 bits.
_KEY_LENGTH = 32

# Fixed, so that a newer Python finds the same plans in a store.
_PICKLE_PROTOCOL = 4


def sweep(
    problems: Mapping[Hashable, Problem | FilePath] | Iterable[Problem | FilePath],
    algorithm: AnyAlgorithm = "newton",
    *,
    executor: Executor | None = None,
    store: FilePath | None = None,
    progress: bool = True,
    gap: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    threads: int | None = 1,
) -> pd.DataFrame:
    """Solves many problems. The algorithm and its settings are those of `solve`.

    Args:
        problems: Problems or their paths. The keys of a dict become the index, and tuples its
            levels. Files are read here, so the workers need no shared disk.
        executor: Any `concurrent.futures` executor, such as Dask's `client.get_executor()`. By
            default there is a thread for each core.
        store: A folder in which each plan is kept as it ends. A later sweep takes from it the
            plans for the same problems and settings, and tries any failures again.
        threads: The threads of each solve.

    Returns:
        A row for each problem, in their order, with the `plan` as JSON for `Plan.from_json`. One
        that failed has the `status` `failed`, and its `error`.
    """
    if isinstance(problems, str | os.PathLike | Problem):
        raise InputError("a sweep takes a list or a dict of problems; put a single one in brackets")
    named = dict(problems if isinstance(problems, Mapping | pd.Series) else enumerate(problems))
    job = _Job(algorithm, gap, seed, time_limit, threads)
    check_settings(algorithm, gap, seed, time_limit)
    plans = Store(store)

    # For each key, its plan's text or else why there is none. Equal problems share a key.
    results: dict[str, str | BaseException] = {}
    waiting: dict[str, Problem] = {}
    keys = []
    for place, given in enumerate(named.values()):
        try:
            problem = given if isinstance(given, Problem) else Problem.read(given)
        except (Error, TypeError) as error:
            keys.append(f"unreadable {place}")
            results[keys[-1]] = error
            continue
        keys.append(job.key(problem, is_stored=store is not None))
        if (text := plans.get(keys[-1])) is not None:
            results[keys[-1]] = text
        else:
            # A copy holds only the files, so a long sweep does not keep every problem compiled.
            waiting[keys[-1]] = copy.copy(problem)

    bar = tqdm(
        initial=len(results), total=len(results) + len(waiting), unit="plan", disable=not progress
    )
    with bar, _submitter(executor, job) as submit:
        for key, result in _as_they_end(submit, waiting, plans):
            results[key] = result
            bar.update()
    return _table(list(named), [results[key] for key in keys])


@dataclass(frozen=True)
class _Job:
    """What is done to each problem. It is sent to the workers."""

    algorithm: AnyAlgorithm
    gap: float | None
    seed: int
    time_limit: float | None
    threads: int | None

    def key(self, problem: Problem, is_stored: bool) -> str:
        """A hash of all that a plan depends on. An algorithm of one's own counts by its pickle."""
        algorithm = BuiltIn(self.algorithm) if isinstance(self.algorithm, str) else self.algorithm
        is_own = is_stored and not isinstance(algorithm, BuiltIn)
        identity = pickle.dumps(algorithm, _PICKLE_PROTOCOL).hex() if is_own else repr(algorithm)
        parts = f"{problem._digest} {identity} {self.gap} {self.seed} {self.time_limit}"
        return hashlib.sha256(parts.encode()).hexdigest()[:_KEY_LENGTH]

    def __call__(self, problem: Problem, should_stop: Callable[[], bool] | None = None) -> str:
        # An algorithm of one's own has a state, which solves on other threads must not share.
        algorithm = copy.deepcopy(self.algorithm)
        settings = (self.gap, self.seed, self.time_limit, self.threads)
        plan, _ = solve_quietly(copy.copy(problem), algorithm, *settings, should_stop)
        return plan.to_json()


_Submit = Callable[[Problem], Future[str]]


@contextmanager
def _submitter(executor: Executor | None, job: _Job) -> Iterator[_Submit]:
    """A way to start jobs. Those on local threads stop when the sweep is left."""
    if executor is not None:
        yield lambda problem: executor.submit(job, problem)
        return
    has_left = threading.Event()
    with ThreadPoolExecutor(os.cpu_count()) as local:
        try:
            yield lambda problem: local.submit(job, problem, has_left.is_set)
        finally:
            has_left.set()
            local.shutdown(cancel_futures=True)


def _as_they_end(
    submit: _Submit, waiting: Mapping[str, Problem], plans: Store
) -> Iterator[tuple[str, str | BaseException]]:
    """Each key with its result, once that is stored. An interruption cancels the rest."""
    futures: dict[Future[str], str] = {}

    def collect(future: Future[str]) -> tuple[str, str | BaseException]:
        key = futures[future]
        result = (
            Error("it was cancelled")
            if future.cancelled()
            else future.exception() or future.result()
        )
        if isinstance(result, str):
            plans.put(key, result)
        del futures[future]
        return key, result

    try:
        for key, problem in waiting.items():
            futures[submit(problem)] = key
        yield from map(collect, as_completed(list(futures)))
    finally:
        for future in list(futures):
            if not future.cancel() and future.done():
                collect(future)


def _table(names: list[Hashable], results: list[str | BaseException]) -> pd.DataFrame:
    table = pd.DataFrame(
        [_row(result) for result in results], index=pd.Index(names), columns=_COLUMNS
    )
    return table.astype({**dict.fromkeys(_FIGURES, float), "routes": "Int64"})


def _row(result: str | BaseException) -> dict[str, object]:
    if isinstance(result, BaseException):
        kind = "" if isinstance(result, Error) else f"{type(result).__name__}: "
        return {"status": "failed", "error": f"{kind}{result}"}
    plan = json.loads(result)
    return {**flattened(plan), "routes": len(plan["routes"]), "plan": result}
