"""Passages of links by vehicles, and the usable passages as a table of observations."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..base.arrays import Array, Bools, Floats, Ints
from ..inputs.cells.kinds import CellKind, Cells, Stamps, Text
from ..inputs.tables.table import Batch

#: Why a passage is left out. The empty text means that it is used.
REASONS = (
    "",
    "partial",
    "parked",
    "gap in the fixes",
    "turned back",
    "impossible speed",
    "no link between the sites",
    "another trip",
    "overtaken",
)
#: The highest possible speed of a vehicle, in metres per second.
MAX_SPEED = 200 / 3.6
_BATCH_ROWS = 500_000


@dataclass(frozen=True)
class Passages:
    """One row for each link of each trip, in the order in which they were driven."""

    #: The trip's number, and the link's position in ``DirectedLinks`` (-1 if there is no link).
    trip: Ints
    link: Ints
    #: The time at which the vehicle entered the link, as in ``Stamps``.
    clock: Floats
    offset: Floats
    seconds: Floats
    #: Positions in ``REASONS``.
    left_out: Ints
    #: Whether fixes lie close enough to both ends for an accurate time. True for all usable reads.
    supported: Bools

    @classmethod
    def join(cls, parts: Sequence[Passages]) -> Passages:
        """Concatenate several sets of passages."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def take(self, rows: Array) -> Passages:
        """Return the given rows."""
        return Passages(*(getattr(self, each.name)[rows] for each in fields(self)))


def reason_codes(faults: Mapping[str, Bools]) -> Ints:
    """Return the position in ``REASONS`` of each passage's first fault; 0 if it has none."""
    codes = np.select(list(faults.values()), [REASONS.index(name) for name in faults], 0)
    return codes.astype(np.int8)


class PassageTable:
    """The usable passages, as a table of observations."""

    name, expects_decimal_comma = "the passages", False

    def __init__(self, passages: Passages, link_ids: Sequence[str]) -> None:
        self.columns = ["trip", "link_id", "timestamp", "travel_time"]
        self._passages, self._ids = passages.take(passages.left_out == 0), link_ids

    def batches(self, kinds: Mapping[str, CellKind]) -> Iterator[Batch]:
        """Read the given columns."""
        count = len(self._passages.link)
        for start in range(0, count, _BATCH_ROWS):
            part = self._passages.take(np.arange(start, min(start + _BATCH_ROWS, count)))
            cells = {name: self._cells(part, name, kind) for name, kind in kinds.items()}
            yield Batch(cells, len(part.link), (start + len(part.link)) / count)

    def _cells(self, part: Passages, name: str, kind: CellKind) -> Cells:
        if name == "link_id":
            links, codes = np.unique(part.link, return_inverse=True)
            return Text(codes, [self._ids[link] for link in links.tolist()])
        if name == "timestamp":
            return Stamps(part.clock, part.offset)
        numbers = part.seconds if name == "travel_time" else part.trip.astype(float)
        return Text.of(list(map(str, numbers.tolist()))) if kind == "text" else numbers
