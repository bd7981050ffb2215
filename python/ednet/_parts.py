"""The parts of a problem. Their fields are the keys of a problem file, in docs/formats.md."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TypeAlias

import pandas as pd
from numpy.typing import ArrayLike

from ._inputs import FilePath


@dataclass(frozen=True, eq=False)
class Table:
    """A DataFrame or a file, and how to read it."""

    file: pd.DataFrame | FilePath
    _: KW_ONLY
    model: str | None = None
    """A formula that makes the features, such as `~ a * b + I(a^2)`."""
    columns: Sequence[str] | None = None
    """The columns that are the features."""
    missing: Sequence[str | float] | None = None
    """Codes for a missing cell, whose row is left out. pandas' own is the empty text."""
    standardize: bool | None = None
    sheet: str | None = None


Numbers: TypeAlias = ArrayLike | pd.DataFrame | Table | FilePath
"""One number for all, an array, or a table. A Series or a DataFrame is matched by its names."""


@dataclass(frozen=True, eq=False)
class Log:
    """Past readings, which give a type its features, its noise and a source at each station.

    It needs a `rate` of all rows together, or else a `time` and its `unit`.
    """

    file: pd.DataFrame | FilePath | Sequence[FilePath]
    _: KW_ONLY
    model: str
    """A formula, such as `humid ~ temp * dewp`."""
    node: str | None = None
    """The column that names each row's station. Without it, each file is one."""
    rate: float | None = None
    time: str | Sequence[str] | None = None
    """The column of timestamps, or those that make them up."""
    unit: str | None = None
    """The problem's unit of time, such as `hour`."""
    time_format: str | None = None
    missing: Sequence[str | float] | Mapping[str, Sequence[str | float]] | None = None
    cost: float | None = None
    sheet: str | None = None
    header: int | None = None
    long: Mapping[str, str] | None = None
    """The headings of `name` and `value`, if there is one reading to a row."""
    stands_for: bool | None = None
    """Whether sent rows gain `stands_for`, by which those of several plans fit together."""
    join: str | None = None
    """Which readings of a long table make a row: those within a time like `50 ms`, or `last`."""
    where: Mapping[str, str | Sequence[str]] | None = None
    """The cells that a row must have to be read, such as `{"measurement": "air"}`."""
    default: Mapping[str, str | float] | None = None
    """What a cell is where it is empty or absent, such as `{"rain": 0}`."""
    headings: Sequence[str] | None = None
    """Those of files that have no header."""
    station: str | None = None
    """The station that all files are from, if they have no column for it."""
    skip_bad_rows: bool | None = None
    send: Sequence[str] | None = None
    """The columns that travel in packets, beside the station and the time; by default all."""
    incomplete: str | None = None
    """With `send`, a slot that has no complete row sends an incomplete one, of weight 0."""
    alarm: str | Sequence[str] | None = None
    """Conditions such as `PM25 >= 250`. The row at which one turns true is sent at once."""


@dataclass(frozen=True, eq=False)
class LabelType:
    """A kind of label. One that is Gaussian needs a `noise_variance` or a `log`."""

    name: str
    _: KW_ONLY
    noise_variance: float | None = None
    family: str | None = None
    """`gaussian`, `logistic` or `poisson`."""
    log: Log | None = None
    size: float | str | None = None
    """What one sample takes of a link, such as `24 B`. It is 1 if capacities are plain numbers.

    Where they have units, that of a log's rows is measured.
    """


@dataclass(frozen=True, eq=False)
class Source:
    """A sensor at a node, which emits samples of one type."""

    node: Hashable
    type: str
    _: KW_ONLY
    rate: Numbers | None = None
    """For each experiment or, with a distribution, in all."""
    name: str | None = None
    noise_variance: float | None = None
    cost: float | None = None
    gaussian: Mapping[str, Numbers] | None = None
    """Its features' `mean`, and their `variance` or `covariance`."""
    empirical: Numbers | None = None
    """Rows of features, of which each sample has one."""
    size: float | str | None = None
    """In place of its type's."""
    packet: Mapping[str, float | str] | None = None
    """For a log's station, any of `payload`, `overhead` and `wait`, in place of the network's."""
    like: Hashable = None
    """For a station that has no rows in the log yet, one that has, and whose rows are alike."""


@dataclass(frozen=True, eq=False)
class Learner:
    """A Bayesian model of one type, at a node. Without a log, it needs a prior."""

    node: Hashable
    type: str
    _: KW_ONLY
    prior_variance: Numbers | None = None
    prior_covariance: Numbers | None = None
    prior_mean: Numbers | None = None
    name: str | None = None
    weight: float | None = None
    criterion: str | None = None
    """`D`, `A`, `E`, `I` or `robust`."""
    predict_at: Numbers | None = None
    """Under I, the rows of features at which it predicts."""
    observations: pd.DataFrame | Table | FilePath | None = None
    """Data that it already holds."""
    model: str | None = None
    """A formula in place of the log's. Under multicast, one row then serves several models."""
    family: str | None = None
    """In place of its type's."""


@dataclass(frozen=True, eq=False)
class SharedLimit:
    """One limit for several links, such as a radio channel or a data plan."""

    name: str
    capacity: float | str
    """A plain number, or one with a unit, such as `40 kB/day`."""
    links: Collection[Sequence[Hashable] | Mapping[str, object]]
    """Each is one direction: `(from, to)`, `(from, to, factor)`, or a dict of those keys."""
