"""The row filter, which carries a plan out."""

import io
from collections.abc import Hashable
from os import fspath

import pandas as pd

from . import _native
from ._errors import warn
from ._inputs import FilePath, expect, whole
from ._plan import Plan
from ._problem import Problem
from ._tables import file_of_readings, name_of

_FILTER_FILE = "filter.json"

# Each row goes through the filter with its place, by which it is then taken from the DataFrame.
# That also keeps a row of missing cells from being passed over as blank.
_PLACE = "edn_place"


class Filter:
    """Picks the rows that a plan sends, as `edn filter` does. Once made, it needs no log.

    Args:
        type: The type whose rows it reads, where several have a log.
    """

    _calls = 0

    def __init__(self, problem: Problem, plan: Plan, *, type: str | None = None) -> None:
        self._compiled = _native.Filter(
            expect(Problem, problem)._compiled, expect(Plan, plan).to_json(), type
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
        self, rows: pd.DataFrame, *, node: Hashable = None, seed: int | None = None
    ) -> pd.DataFrame:
        """The rows to send, with their index and types, and with a `learner` and a `weight` added.

        If the rows have either column already, the added one is `edn_learner` or `edn_weight`.

        Args:
            node: The node from which all the rows are, so that they need no column of nodes.
            seed: By default the number of earlier calls, so that each batch has its own luck.
        """
        seed = self._calls if seed is None else seed
        self._calls += 1
        text = self._run(rows, node, seed, lists_probabilities=False)
        sent = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
        place, learner, weight = sent.columns[-3:]
        sent = sent.astype({place: int}).sort_values(place, kind="stable")
        added = {learner: sent[learner].to_numpy(), weight: sent[weight].to_numpy(dtype=float)}
        return rows.iloc[sent[place].to_numpy(dtype=int)].assign(**added)

    def probabilities(self, rows: pd.DataFrame, *, node: Hashable = None) -> pd.DataFrame:
        """Each row's `probability` of going to each `learner`, and its `weight`, by its index."""
        text = self._run(rows, node, 0, lists_probabilities=True)
        types = {"row": int, "learner": str, "probability": float, "weight": float}
        chances = pd.read_csv(io.StringIO(text), dtype=types, keep_default_na=False)
        return chances.set_index(rows.index[chances.pop("row").to_numpy() - 1])

    def _run(self, rows: pd.DataFrame, node: Hashable, seed: int, lists_probabilities: bool) -> str:
        table = file_of_readings(expect(pd.DataFrame, rows).assign(**{_PLACE: range(len(rows))}))
        station = None if node is None else name_of(node)
        text, warnings = self._compiled.run(
            table, station, whole("seed", seed), lists_probabilities
        )
        warn(warnings, depth=2)
        return text

    def __getstate__(self) -> tuple[str, int]:
        return self.to_json(), self._calls

    def __setstate__(self, state: tuple[str, int]) -> None:
        text, self._calls = state
        self._compiled = _native.Filter.read(_FILTER_FILE, [(_FILTER_FILE, text.encode())])
