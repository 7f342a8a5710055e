"""The forms in which a column of cells is held."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, Union

import numpy as np

from ...base.arrays import Array, Floats, Ints


@dataclass(frozen=True)
class Text:
    """Text cells, with each distinct value held once: cell ``i`` is ``labels[codes[i]]``."""

    codes: Ints
    labels: list[str]

    @classmethod
    def of(cls, cells: Sequence[str]) -> Text:
        """Encode a list of cells."""
        code_of = {label: code for code, label in enumerate(dict.fromkeys(cells))}
        codes = np.fromiter(map(code_of.__getitem__, cells), np.int32, len(cells))
        return cls(codes, list(code_of))

    def convert(self, function: Callable[[str], object], dtype: type) -> Array:
        """Apply a function once to each distinct value, and return its result for every cell."""
        answers: Array = np.array([function(label) for label in self.labels], dtype=dtype)
        return answers[self.codes]

    def paired(self, other: Text, join: Callable[[str, str], str]) -> Text:
        """Join each cell with the cell of another column."""
        width = max(len(other.labels), 1)
        keys = self.codes.astype(np.int64) * width + other.codes
        pairs, codes = np.unique(keys, return_inverse=True)
        labels = [join(self.labels[k // width], other.labels[k % width]) for k in pairs.tolist()]
        return Text(codes, labels)


@dataclass(frozen=True)
class Stamps:
    """Timestamps in seconds since 1970-01-01, with no change of zone; NaN if unreadable."""

    clock: Floats
    #: Seconds east of UTC; NaN where a stamp names no zone.
    offset: Floats
    has_time_of_day: bool = True


@dataclass(frozen=True)
class Durations:
    """Cells of a duration type, which carry their own unit."""

    seconds: Floats


Cells = Union[Text, Floats, Stamps, Durations]


#: How a column will be used. ``Text`` serves any kind; the others are shortcuts for typed data.
CellKind = Literal["text", "number", "time"]
