"""Travel times through the day, of links and along roads."""

from __future__ import annotations

from base64 import b64decode, b64encode
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arrays import Array, Floats, Ints, offsets_of, positions_in, ratio
from ..samples.by_slot import CELLS, DAYS, HALF_HOURS

#: A slot as it is held and saved: its first cell, its width in half hours, and its figures.
SLOT = np.dtype([("cell", "u1"), ("width", "u1"), ("n", "<u4"), ("times", "<f4", (3,))])
#: The positions in ``times`` of the sample's P20, of P50 and of P95.
GOOD_DAY, USUAL, BAD_DAY = range(3)


def clock(half_hour: int) -> str:
    """Write the start of a half hour of the day.

    >>> clock(15)
    '07:30'
    """
    return f"{half_hour // 2:02}:{half_hour % 2 * 30:02}"


@dataclass(frozen=True)
class Profiles:
    """Link ``i`` has the slots ``slots[offsets[i]:offsets[i + 1]]``, in order of time."""

    slots: Array
    offsets: Ints

    TABLE_COLUMNS = ("link_id TEXT", "slots BLOB")

    @classmethod
    def from_bytes(cls, blobs: Sequence[bytes]) -> Profiles:
        """Read what ``to_bytes`` yields."""
        sizes = [len(blob) // SLOT.itemsize for blob in blobs]
        return cls(np.frombuffer(b"".join(blobs), SLOT), offsets_of(sizes))

    def to_bytes(self) -> Iterator[bytes]:
        """Yield the slots of each link."""
        ends = self.offsets.tolist()
        return (self.slots[start:end].tobytes() for start, end in zip(ends, ends[1:]))

    def to_table(self, link_ids: Sequence[str]) -> Iterator[tuple[str, bytes]]:
        """Yield a row of ``TABLE_COLUMNS`` for each link."""
        return zip(link_ids, self.to_bytes())

    @classmethod
    def from_table(cls, rows: Sequence[Sequence[Any]], link_ids: Sequence[str]) -> Profiles:
        """Read what ``to_table`` yields."""
        by_id = {link_id: bytes(slots) for link_id, slots in rows}
        return cls.from_bytes([by_id.get(link_id, b"") for link_id in link_ids])

    def take(self, links: Ints) -> Profiles:
        """Return the profiles of some links."""
        sizes = self.offsets[links + 1] - self.offsets[links]
        return Profiles(self.slots[positions_in(self.offsets, links)], offsets_of(sizes))

    def grid(self, links: Sequence[int] | Ints, *, sloped: bool = False) -> Floats:
        """Return the times of some links in every cell, as (link, cell, time); NaN in a gap.

        Where a queue builds or clears, a wide slot's P95 reflects its slower end. With ``sloped``,
        P95 falls linearly from that end towards the faster neighbour, so that a queue can be timed.
        """
        own = self.take(np.asarray(links, dtype=np.int64))
        widths, nth, cells = own._spread_out()
        grid = np.full((len(links) * CELLS, 3), np.nan)
        grid[cells] = np.repeat(own.slots["times"], widths, axis=0)
        if sloped and (widths > 1).any():
            line, width = np.pad(grid[:, BAD_DAY], 1, constant_values=np.nan), widths.repeat(widths)
            before, bad, after = line[cells - nth], line[cells + 1], line[cells - nth + width + 1]
            fall = np.where((before > bad) & (bad > after), (bad - after) * nth, 0)
            rise = np.where((before < bad) & (bad < after), (bad - before) * (width - 1 - nth), 0)
            grid[cells, BAD_DAY] -= (fall + rise) / width
        return grid.reshape(len(links), CELLS, 3)

    def widths(self, links: Ints) -> Ints:
        """Return the width in half hours of the slot in every cell of some links; 0 in a gap."""
        widths, _, cells = self.take(links)._spread_out()
        grid = np.zeros(len(links) * CELLS, dtype=np.int8)
        grid[cells] = widths.repeat(widths)
        return grid.reshape(len(links), CELLS)

    def _spread_out(self) -> tuple[Ints, Ints, Ints]:
        """Return the slots' widths, and each covered cell's place in its slot and in a grid."""
        widths, counts = self.slots["width"].astype(np.int64), np.diff(self.offsets)
        first = np.repeat(np.arange(len(counts)) * CELLS, counts) + self.slots["cell"]
        nth = np.arange(widths.sum()) - np.repeat(offsets_of(widths)[:-1], widths)
        return widths, nth, np.repeat(first, widths) + nth

    def columns(self, link: int) -> dict[str, Any]:
        """Return one link's profile as the columns of a table."""
        slots = self.slots[self.offsets[link] : self.offsets[link + 1]]
        starts = [divmod(cell, HALF_HOURS) for cell in slots["cell"].tolist()]
        return {
            "days": [DAYS[kind] for kind, _ in starts],
            "start": [clock(start) for _, start in starts],
            "n": slots["n"].astype(np.int64),
            "p50": slots["times"][:, USUAL].astype(float),
            "p95": slots["times"][:, BAD_DAY].astype(float),
            "minutes": 30 * slots["width"].astype(np.int64),
        }


@dataclass(frozen=True)
class Scan:
    """Links in the order of travel, with their times through the day."""

    names: list[str]
    metres: Floats
    free_flow: Floats
    #: Travel times in seconds, laid out as ``Profiles.grid`` returns them.
    times: Floats

    @property
    def slowdown(self) -> Floats:
        """The times as multiples of free flow."""
        return ratio(self.times, self.free_flow[:, None, None])

    @staticmethod
    def to_json(scans: dict[str, Scan]) -> dict[str, Any]:
        """Return some named scans, ready for JSON."""
        records = {}
        for name, scan in scans.items():
            times = scan.times.reshape(len(scan.names), -1)
            numbers = np.column_stack((scan.metres, scan.free_flow, times)).astype("<f8").tobytes()
            records[name] = {"names": scan.names, "numbers": b64encode(numbers).decode()}
        return records

    @staticmethod
    def from_json(records: dict[str, Any]) -> dict[str, Scan]:
        """Read what ``to_json`` returns."""
        scans = {}
        for name, record in records.items():
            links = record["names"]
            rows = np.frombuffer(b64decode(record["numbers"]), "<f8").reshape(len(links), -1)
            scans[name] = Scan(links, rows[:, 0], rows[:, 1], rows[:, 2:].reshape(-1, CELLS, 3))
        return scans


def added_up(times: Floats, free_flow: Floats) -> Floats:
    """Sum times over links (the first axis), scaling the sum up for links without a time.

    The sum is NaN where links without a time make up more than half of the free-flow time.
    """
    sums: Floats = added_up_in_runs(times, free_flow, np.array([0]))[0]
    return sums


def added_up_in_runs(times: Floats, free_flow: Floats, starts: Ints) -> Floats:
    """Apply ``added_up`` to each run of links, from one of ``starts`` to the next."""
    weights = np.nan_to_num(free_flow).reshape(-1, *[1] * (times.ndim - 1))
    counts = ~np.isnan(times) & (weights > 0)
    total, known, whole = (
        np.add.reduceat(each, starts)
        for each in (np.where(counts, times, 0), counts * weights, weights)
    )
    return ratio(total * whole, np.where(2 * known >= whole, known, 0))
