"""The filter and its sampler, which carry a plan out."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from os import fspath
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from . import _columns, _long, _native
from ._columns import Array, Columns, in_terms_of, origin_of_rows, reworded
from ._errors import InputError, warn
from ._held import Chunk, HeldRows
from ._inputs import FilePath, expect, whole
from ._plan import Plan
from ._problem import Problem
from ._tables import station_name

_FILTER_FILE = "filter.json"

# A stream drops the rows that it will never send once it holds so many more than it last needed.
_SPARE_ROWS = 4096

_UNIX_EPOCH = np.datetime64(0, "ns")
_SECOND = np.timedelta64(1_000_000_000, "ns")

# The places of a row and of its learner, a bit for each alarm that it has raised, its weight, how
# many rows it stands for, and its chance.
_DELIVERY = np.dtype(
    [
        ("row", "<i8"),
        ("learner", "<i8"),
        ("alarms", "<u8"),
        ("weight", "<f8"),
        ("stands_for", "<f8"),
        ("chance", "<f8"),
    ]
)

_Deliveries: TypeAlias = "np.ndarray[Any, np.dtype[np.void]]"

_NONE = np.empty(0, _DELIVERY)


class Filter:
    """Picks the rows that a plan sends, as `edn filter` does. Once made, it needs no log.

    Args:
        type: The type whose rows it reads, where several have a log.
    """

    _calls = 0

    def __init__(self, problem: Problem, plan: Plan, *, type: str | None = None) -> None:
        self._compiled = _native.Filter(
            expect(Problem, problem)._compiled,
            expect(Plan, plan)._checked_for(problem).to_json(),
            type,
        )

    @classmethod
    def read(cls, path: FilePath) -> "Filter":
        """Reads a filter from `to_json`, or from `edn filter --save`."""
        saved = cls.__new__(cls)
        saved._compiled = _native.Filter.read(fspath(path), [])
        return saved

    def to_json(self) -> str:
        """The text of its file, which `edn filter --load` reads."""
        return self._compiled.to_json()

    def apply(
        self,
        rows: pd.DataFrame,
        *,
        node: Hashable = None,
        seed: int | None = None,
        burst: int | None = None,
        independent: bool = False,
    ) -> pd.DataFrame:
        """The rows to send, with their index and types, and with a `learner` and a `weight` added.

        If the log has an `alarm` or asks for `stands_for`, they gain those too. Where the rows have
        such a column already, the added one starts with `edn_`. Each call is a stream of its own.
        For rows that come in chunks, use `stream`. A long table comes out wide, with a new index.

        Args:
            node: The node from which all the rows are, so that they need no column of nodes.
            seed: By default the number of earlier calls, so that each batch has its own luck.
            burst: The most rows by which a quota may run ahead of its rate; 10 by default.
            independent: Draw each row alone, by its `probabilities`. That keeps no cap.
        """
        seed = whole("seed", self._calls if seed is None else seed)
        self._calls += 1
        rows = self._wide(rows)
        if independent:
            sent = self._chances(rows, node, seed)
        else:
            stream = _new_stream(node, seed, burst, "rows")
            sent = self._push(stream, rows, _columns.values_of(rows), is_whole=True)
        sent = sent[np.argsort(sent["row"], kind="stable")]
        return self._labelled(rows.take(sent["row"]), sent, station_name(node))

    def stream(
        self, *, node: Hashable = None, seed: int = 0, burst: int | None = None, clock: str = "rows"
    ) -> "Sampler":
        """A sampler, which keeps its cap and its debts from one chunk of rows to the next.

        Args:
            clock: `rows` for their own timestamps, or `wall` for this machine's clock.
        """
        return Sampler(self, _new_stream(node, whole("seed", seed), burst, clock))

    def probabilities(self, rows: pd.DataFrame, *, node: Hashable = None) -> pd.DataFrame:
        """Each row's `probability` of going to each `learner`, and its `weight`, by its index."""
        rows = self._wide(rows)
        chances = self._chances(rows, node, None)
        columns = {"probability": chances["chance"], "weight": chances["weight"]}
        learners = self._learners[chances["learner"]]
        return pd.DataFrame({"learner": learners, **columns}, rows.index[chances["row"]])

    def _wide(self, rows: pd.DataFrame) -> pd.DataFrame:
        """All the rows of a stream, made wide if they are long."""
        if not _long.is_long(expect(pd.DataFrame, rows), self._long_headings):
            return rows
        return _long.widen(self._compiled, rows, None, is_whole=True)[0]

    def _chances(self, rows: pd.DataFrame, node: Hashable, seed: int | None) -> _Deliveries:
        if len(rows) == 0:
            return _NONE
        compiled, columns = self._read(rows, _columns.values_of(rows))
        with in_terms_of(origin_of_rows(rows)):
            chances, warnings = compiled.chances(columns, station_name(node), seed)
        warn((reworded(warning, origin_of_rows(rows)) for warning in warnings), depth=2)
        return np.frombuffer(chances, _DELIVERY)

    def _push(
        self, stream: _native.Stream, rows: pd.DataFrame, values: Sequence[Array], *, is_whole: bool
    ) -> _Deliveries:
        if len(rows) == 0:
            return np.frombuffer(stream.settle(self._compiled, is_whole), _DELIVERY)
        with in_terms_of(origin_of_rows(rows)):
            sent, warnings = stream.push(*self._read(rows, values), is_whole)
        if warnings:
            warn((reworded(warning, origin_of_rows(rows)) for warning in warnings), depth=2)
        return np.frombuffer(sent, _DELIVERY)

    def _read(self, rows: pd.DataFrame, values: Sequence[Array]) -> tuple[_native.Filter, Columns]:
        """The columns that are used, and the filter for them. Datetimes need no pattern."""
        needed, optional, time = self._shape
        compiled, columns = self._compiled, []
        for heading, column in _columns.used(rows, needed, optional, values):
            if column.dtype.kind == "M" and len(time) == 1 and _native.columns_named(time, heading):
                compiled = self._in_unix_time
                instants = np.asarray(column, dtype="datetime64[ns]")
                columns.append((heading, _columns.lent_cells((instants - _UNIX_EPOCH) / _SECOND)))
            else:
                columns.append((heading, _columns.lent_cells(column)))
        return compiled, columns

    def _labelled(self, rows: pd.DataFrame, sent: _Deliveries, station: str | None) -> pd.DataFrame:
        """Adds what a fit needs to a new frame of the rows that are sent."""

        def add(heading: str, cells: Any) -> None:
            rows.insert(rows.shape[1], heading, cells)

        headings = [_columns.heading(it) for it in rows.columns.tolist()]
        stations = self._compiled.station_heading()
        if station and stations and not _native.columns_named(headings, stations):
            add(stations, station)
        learner, weight, stands_for = _native.added_headings(headings)
        if alarm := self._compiled.alarm_heading(headings):
            add(alarm, pd.array(self._compiled.alarm_cells(sent["alarms"].tolist()), dtype=str))
        if self._compiled.adds_stands_for():
            add(stands_for, sent["stands_for"])
        add(learner, self._learners[sent["learner"]])
        add(weight, sent["weight"])
        return rows

    @cached_property
    def _shape(self) -> _columns.Shape:
        return self._compiled.shape()

    @cached_property
    def _long_headings(self) -> list[str] | None:
        return self._compiled.long()

    @cached_property
    def _in_unix_time(self) -> _native.Filter:
        return self._compiled.in_unix_time()

    @cached_property
    def _learners(self) -> Any:
        return pd.Series(self._compiled.learners(), dtype=str).array

    def __getstate__(self) -> tuple[str, int]:
        return self.to_json(), self._calls

    def __setstate__(self, state: tuple[str, int]) -> None:
        text, self._calls = state
        self._compiled = _native.Filter.read(_FILTER_FILE, [(_FILTER_FILE, text.encode())])


class Sampler:
    """A filter at work on one stream. It comes from `Filter.stream`, and pickles with its state."""

    _half_rows: _long.HalfRows | None = None

    def __init__(self, filter: Filter, stream: _native.Stream) -> None:
        self._filter, self._stream = filter, stream
        self._offered = 0
        self._held = HeldRows()
        self._spare_rows = 0
        self._nothing: pd.DataFrame | None = None

    def push(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Takes more rows, and returns those whose slots have ended, as `Filter.apply` does.

        They may be from earlier calls. A call that raises takes none of its rows. In a long table,
        a reading waits for the others of its row.
        """
        if not _long.is_long(expect(pd.DataFrame, rows), self._filter._long_headings):
            return self._rows_of(self._take(rows))
        return self._rows_of(self._take_long(rows))

    def flush(self) -> pd.DataFrame:
        """Ends the stream: sends each open slot's row, by the chance that the slot has earned."""
        before = self._take_long(None) if self._half_rows else _NONE
        last = np.frombuffer(self._stream.settle(self._filter._compiled, True), _DELIVERY)
        return self._rows_of(np.concatenate([before, last]))

    def _take_long(self, rows: pd.DataFrame | None) -> _Deliveries:
        """Takes more readings or, without any, gives up on those that wait."""
        compiled, earlier = self._filter._compiled, self._half_rows
        wide, half_rows = _long.widen(compiled, rows, earlier, is_whole=rows is None)
        sent = self._take(wide.set_axis(range(self._offered, self._offered + len(wide))))
        self._half_rows = half_rows
        return sent

    def _take(self, rows: pd.DataFrame) -> _Deliveries:
        if self._spare_rows > _SPARE_ROWS:
            self._held, self._spare_rows = HeldRows(self._waiting()), 0
        values, count = _columns.values_of(rows), len(rows)
        sent = self._filter._push(self._stream, *self._with_times(rows, values), is_whole=False)
        if self._offered == 0:
            # A deep copy joins the columns of each type, which makes every later copy quicker.
            self._nothing = self._labelled(rows.take([]), _NONE).copy()
        if count > 0:
            places = range(self._offered, self._offered + count)
            self._held.chunks.append(Chunk.of(places, rows, values))
        self._offered += count
        self._spare_rows += count
        return sent

    def _with_times(
        self, rows: pd.DataFrame, values: Sequence[Array]
    ) -> tuple[pd.DataFrame, Sequence[Array]]:
        """The rows, with datetimes if the first had them. A column of missing times has none."""
        time = self._datetimes if self._offered > 0 else None
        labels = rows.columns.tolist()
        if time is None or time not in labels or values[labels.index(time)].dtype.kind == "M":
            return rows, values
        rows = rows.assign(**{time: pd.to_datetime(rows[time], utc=True, format="ISO8601")})
        return rows, _columns.values_of(rows)

    @cached_property
    def _datetimes(self) -> str | None:
        """The heading of the time, if it is one column and the first rows had datetimes there."""
        time = self._filter._shape[2]
        first = self._nothing.get(time[0]) if self._nothing is not None and len(time) == 1 else None
        return time[0] if first is not None and first.dtype.kind == "M" else None

    def _rows_of(self, sent: _Deliveries) -> pd.DataFrame:
        if self._nothing is None:
            return self._labelled(pd.DataFrame(), _NONE)
        if len(sent) == 0:
            return self._nothing.copy(deep=False)
        rows = self._held.take(sent["row"].tolist())
        if type(self._nothing) is not pd.DataFrame:
            rows = type(self._nothing)(rows)
        rows.attrs = self._nothing.attrs
        return self._labelled(rows, sent)

    def _labelled(self, rows: pd.DataFrame, sent: _Deliveries) -> pd.DataFrame:
        return self._filter._labelled(rows, sent, self._stream.node())

    def _waiting(self) -> list[tuple[Sequence[int], pd.DataFrame]]:
        return self._held.frames(sorted(set(self._stream.waiting())))

    def __getstate__(self) -> dict[str, object]:
        stream = self._stream.to_json()
        return {**vars(self), "_stream": stream, "_held": self._waiting(), "_spare_rows": 0}

    def __setstate__(self, state: dict[str, Any]) -> None:
        stream = _native.Stream.from_json(state["_stream"])
        vars(self).update(state, _stream=stream, _held=HeldRows(state["_held"]))


def _new_stream(node: Hashable, seed: int, burst: int | None, clock: str) -> _native.Stream:
    if clock not in ("rows", "wall"):
        raise InputError(f"`clock` must be `rows` or `wall`, and it is `{clock}`")
    burst = None if burst is None else whole("burst", burst, least=1)
    return _native.Stream(station_name(node), seed, burst, clock == "wall")
