"""Many problems, on any executor."""

import copy
import hashlib
import json
import os
import pickle
import queue
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Protocol

import pandas as pd
from tqdm.auto import tqdm

from . import _native
from ._algorithm import AnyAlgorithm, BuiltIn
from ._errors import Error, InputError, warn
from ._figures import flattened
from ._fingerprint import PICKLE_PROTOCOL, fingerprint
from ._inputs import FilePath
from ._problem import Problem
from ._solve import check_settings, solve_quietly
from ._store import Store

_FIGURES = ["utility", "utility_stderr", "bound_upper", "bound_gap", "bound_efficiency"]
_COLUMNS = ["status", *_FIGURES, "routes", "error", "plan"]

# Hexadecimal digits of a plan's name: 128 bits.
_KEY_LENGTH = 32

# The seconds for which Ctrl-C may go unnoticed.
_PATIENCE = 0.05


class _Client(Protocol):
    def get_executor(self) -> Any: ...


def sweep(
    problems: Mapping[Hashable, Problem | FilePath] | Iterable[Problem | FilePath],
    algorithm: AnyAlgorithm | Iterable[AnyAlgorithm] | Mapping[Hashable, AnyAlgorithm] = "newton",
    *,
    executor: Executor | _Client | None = None,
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
        algorithm: One, or a list or dict of several. Their names or keys are then the index's last
            level, `algorithm`.
        executor: Any `concurrent.futures` executor, or a Dask client. By default there is a thread
            for each core.
        store: A folder in which each plan is kept as it ends. A later sweep takes from it the
            plans for the same problems and settings, and tries any failures again.
        threads: The threads of each solve.

    Returns:
        A row for each problem and algorithm, with the `plan` as JSON for `Plan.from_json`. One
        that failed has the `status` `failed`, and its `error`.
    """
    if isinstance(problems, str | os.PathLike | Problem):
        raise InputError("a sweep takes a list or a dict of problems; put a single one in brackets")
    named = dict(problems if isinstance(problems, Mapping | pd.Series) else enumerate(problems))
    several = _by_name(algorithm)
    algorithms: list[Any] = [algorithm] if several is None else list(several.values())
    jobs = [_Job(it, gap, seed, time_limit, threads) for it in algorithms]
    for job in jobs:
        check_settings(job.algorithm, gap, seed, time_limit)
    plans = Store(store)
    keys, results, waiting = _sort_out(named.values(), jobs, plans, is_stored=store is not None)

    bar = tqdm(
        initial=len(results), total=len(results) + len(waiting), unit="plan", disable=not progress
    )
    with bar, _submitter(executor) as submit:
        for key, result in _as_they_end(submit, waiting, plans):
            results[key] = result
            bar.update()
    return _table(_index(list(named), several), [results[key] for key in keys])


def _by_name(given: Any) -> dict[Hashable, AnyAlgorithm] | None:
    """Several algorithms by their labels. One by itself has none."""
    if isinstance(given, str) or hasattr(given, "step") or not isinstance(given, Iterable):
        return None
    if not isinstance(given, Mapping):
        listed = list(given)
        labels = [getattr(it, "name", it) for it in listed]
        # Namesakes are told apart by their places.
        given = {
            label if labels.count(label) == 1 else f"{label} {labels[: place + 1].count(label)}": it
            for place, (label, it) in enumerate(zip(labels, listed, strict=True))
        }
    if not given:
        raise InputError("there are no algorithms to sweep over; give at least one")
    return dict(given)


def _index(names: list[Hashable], several: Iterable[Hashable] | None) -> "pd.Index[Any]":
    if several is None or not names:
        return pd.Index(names)
    levels = [name if isinstance(name, tuple) else (name,) for name in names]
    index = pd.MultiIndex.from_tuples([(*name, label) for name in levels for label in several])
    return index.set_names([None] * (index.nlevels - 1) + ["algorithm"])


def _sort_out(
    problems: Iterable[Problem | FilePath], jobs: list["_Job"], plans: Store, *, is_stored: bool
) -> tuple[list[str], dict[str, str | BaseException], dict[str, tuple["_Job", Problem]]]:
    """Each row's key; each key's plan, or why there is none, if that is known; and the work left.

    Equal problems share a key.
    """
    keys: list[str] = []
    results: dict[str, str | BaseException] = {}
    waiting = {}
    identities = [job.identity() if is_stored else str(place) for place, job in enumerate(jobs)]
    may_be_unversioned = not plans.is_empty
    for place, given in enumerate(problems):
        try:
            problem = given if isinstance(given, Problem) else Problem.read(given)
        except (Error, TypeError) as error:
            keys += [f"unreadable {place}"] * len(jobs)
            results[keys[-1]] = error
            continue
        digest = problem._digest
        for job, identity in zip(jobs, identities, strict=True):
            keys.append(job.key(digest, identity))
            text = plans.get(keys[-1])
            if text is None and may_be_unversioned:
                text = job.unversioned_plan(problem, plans)
            if text is not None:
                results[keys[-1]] = text
            else:
                # A copy is not compiled, so a long sweep does not keep every problem so.
                waiting[keys[-1]] = job, copy.copy(problem)
    return keys, results, waiting


@dataclass(frozen=True)
class _Job:
    """What is done to each problem. It is sent to the workers."""

    algorithm: AnyAlgorithm
    gap: float | None
    seed: int
    time_limit: float | None
    threads: int | None

    @property
    def _built_in(self) -> BuiltIn | None:
        algorithm = BuiltIn(self.algorithm) if isinstance(self.algorithm, str) else self.algorithm
        return algorithm if isinstance(algorithm, BuiltIn) else None

    def identity(self) -> str:
        """What tells its algorithm from any other."""
        return f"{_native.VERSION} {self._built_in or fingerprint(self.algorithm)}"

    def key(self, digest: str, identity: str) -> str:
        """A hash of all that a plan depends on."""
        parts = f"{digest} {identity} {self.gap} {self.seed} {self.time_limit}"
        return hashlib.sha256(parts.encode()).hexdigest()[:_KEY_LENGTH]

    def unversioned_plan(self, problem: Problem, plans: Store) -> str | None:
        """Its plan in a store of the first format, whose keys cover neither version nor code."""
        try:
            identity = self._built_in or pickle.dumps(self.algorithm, PICKLE_PROTOCOL).hex()
        except (pickle.PicklingError, AttributeError, TypeError):
            return None
        text = plans.get(self.key(problem._digest_of_files, str(identity)))
        if text is not None and self._built_in is None:
            caution = (
                "the store does not say which code made its plans; if yours has changed, empty it"
            )
            warn([caution], depth=3)
        return text

    def __call__(self, problem: Problem, should_stop: Callable[[], bool] | None = None) -> str:
        # An algorithm of one's own has a state, which solves on other threads must not share.
        algorithm = copy.deepcopy(self.algorithm)
        settings = (self.gap, self.seed, self.time_limit, self.threads)
        plan, _ = solve_quietly(copy.copy(problem), algorithm, *settings, should_stop)
        return plan.to_json()


_Submit = Callable[[_Job, Problem], Future[str]]


@contextmanager
def _submitter(executor: Executor | _Client | None) -> Iterator[_Submit]:
    """A way to start jobs. Those on local threads stop when the sweep is left."""
    if executor is not None:
        remote: Any = executor.get_executor() if hasattr(executor, "get_executor") else executor
        yield remote.submit
        return
    has_left = threading.Event()
    with ThreadPoolExecutor(os.cpu_count()) as local:
        try:
            yield lambda job, problem: local.submit(job, problem, has_left.is_set)
        finally:
            has_left.set()
            local.shutdown(cancel_futures=True)


def _as_they_end(
    submit: _Submit, waiting: Mapping[str, tuple[_Job, Problem]], plans: Store
) -> Iterator[tuple[str, str | BaseException]]:
    """Each key with its result, once that is stored. An interruption cancels the rest."""
    futures: dict[Future[str], str] = {}
    # `as_completed` would wait for ever for a future that its executor's shutdown has cancelled.
    ended: queue.SimpleQueue[Future[str]] = queue.SimpleQueue()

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
        for key, work in waiting.items():
            try:
                future = submit(*work)
            except RuntimeError as error:
                # The executor has shut down.
                yield key, error
                continue
            futures[future] = key
            future.add_done_callback(ended.put)
        while futures:
            with suppress(queue.Empty):
                yield collect(ended.get(timeout=_PATIENCE))
    finally:
        for future in list(futures):
            if not future.cancel() and future.done():
                collect(future)


def _table(index: "pd.Index[Any]", results: list[str | BaseException]) -> pd.DataFrame:
    table = pd.DataFrame([_row(result) for result in results], index=index, columns=_COLUMNS)
    return table.astype({**dict.fromkeys(_FIGURES, float), "routes": "Int64"})


def _row(result: str | BaseException) -> dict[str, object]:
    if isinstance(result, BaseException):
        kind = "" if isinstance(result, Error) else f"{type(result).__name__}: "
        return {"status": "failed", "error": f"{kind}{result}"}
    plan = json.loads(result)
    return {**flattened(plan), "routes": len(plan["routes"]), "plan": result}
