"""The rows that a sampler may yet send."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from ._columns import Array, values_of


class Chunk(NamedTuple):
    """A copy of some rows. Its arrays are far quicker to make than a DataFrame's copy is."""

    places: Sequence[int]
    """Those of its rows in the stream. They rise."""
    columns: "pd.Index[Any]"
    labels: "pd.Index[Any]"
    values: list[Array]

    @classmethod
    def of(cls, places: Sequence[int], rows: pd.DataFrame, values: Sequence[Array]) -> "Chunk":
        """Copies the `values` of some rows."""
        return cls(places, rows.columns, rows.index, [column.copy() for column in values])

    def take(self, places: Sequence[int]) -> pd.DataFrame:
        """Its rows at these places in the stream."""
        own = [bisect_right(self.places, place) - 1 for place in places]
        values, index = [column.take(own) for column in self.values], self.labels.take(own)
        # The public constructor would guess the type of each column of objects afresh.
        if quickly := getattr(pd.DataFrame, "_from_arrays", None):
            return pd.DataFrame(quickly(values, self.columns, index, verify_integrity=False))
        columns = (pd.Series(column, dtype=column.dtype) for column in values)
        return pd.concat(columns, axis=1).set_axis(self.columns, axis=1).set_axis(index)


class HeldRows:
    """Chunks of a stream, in its order."""

    def __init__(self, frames: Sequence[tuple[Sequence[int], pd.DataFrame]] = ()) -> None:
        self.chunks = [Chunk.of(places, rows, values_of(rows)) for places, rows in frames]

    def take(self, places: Sequence[int]) -> pd.DataFrame:
        """The rows at these places, of which there must be some."""

        def chunk_of(place: int) -> int:
            return bisect_right(self.chunks, place, key=lambda chunk: chunk.places[0]) - 1

        pieces = [self.chunks[number].take([*run]) for number, run in groupby(places, chunk_of)]
        return pieces[0] if len(pieces) == 1 else pd.concat(pieces)

    def frames(self, places: Sequence[int]) -> list[tuple[Sequence[int], pd.DataFrame]]:
        """Just the rows at these rising places, as what it can be made of again."""
        return [(places, self.take(places))] if places else []
