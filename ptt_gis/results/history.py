"""A result's memory of its days: the median travel time of each link in each slot of each day.

It is kept in compressed blocks of some links by one week. docs/outputs.md gives the layout.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, SupportsBytes

import numpy as np

from ..base.arrays import Array, Floats, Ints
from ..errors import InputError
from ..samples.periods import MINUTES_A_DAY, MINUTES_A_WEEK

#: A cell is one byte. The code 0 means "no reading", and each higher code is this much slower than
#: the one before. A link whose times in a week span more than 150 to 1 gets wider steps.
STEP = float(np.log(1.02))
_TOP_CODE = 255
#: Weeks start on Monday, and are counted from Monday 29 December 1969, which is this minute.
FIRST_MINUTE = -3 * MINUTES_A_DAY
#: What stands before each week in a link's bytes: the slot's minutes, the week, and the size.
_HEADER = struct.Struct("<HiI")


@dataclass(frozen=True)
class Block:
    """One week of some links. Its bytes may be in memory or on disk."""

    week: int
    links: Ints
    data: SupportsBytes
    #: For bytes from a saved file, which may have been changed since.
    checksum: int | None = None


def blocks_of(links: Ints, slots: Ints, seconds: Floats, slot_minutes: int) -> list[Block]:
    """Pack some cells, which are in order of link. Slots are counted from ``FIRST_MINUTE``."""
    width, blocks = MINUTES_A_WEEK // slot_minutes, []
    weeks, slot_of_week = np.divmod(slots, width)
    order = np.argsort(weeks, kind="stable")
    for cells in np.split(order, np.flatnonzero(np.diff(weeks[order])) + 1) if len(order) else ():
        starts = np.flatnonzero(np.diff(links[cells], prepend=-1))
        row = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(cells)))
        logs = np.log(seconds[cells])
        lowest = np.minimum.reduceat(logs, starts)
        step = np.maximum((np.maximum.reduceat(logs, starts) - lowest) / (_TOP_CODE - 1), STEP)
        codes = np.zeros((len(starts), width), np.uint8)
        codes[row, slot_of_week[cells]] = 1 + np.rint((logs - lowest[row]) / step[row])
        data = _packed(np.column_stack((lowest, step)), codes)
        blocks.append(Block(int(weeks[cells[0]]), links[cells[starts]].astype(np.int32), data))
    return blocks


def _packed(scales: Array, codes: Array) -> bytes:
    # Travel times seldom repeat in long patterns, so a search for runs is enough, and much quicker.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return packer.compress(scales.astype("<f4").tobytes() + codes.tobytes()) + packer.flush()


def _checked(block: Block) -> bytes:
    data = bytes(block.data)
    if block.checksum not in (None, zlib.crc32(data)):
        raise InputError(
            "The history of this result is damaged, or its file has changed since it was loaded; "
            "load it again, or run the analysis again."
        )
    return data


def _unpacked(block: Block) -> tuple[Array, Array]:
    """Return for each link the logarithms of its lowest time and of its step, and its codes."""
    raw, count = zlib.decompress(_checked(block)), len(block.links)
    scales = np.frombuffer(raw, "<f4", 2 * count).reshape(count, 2)
    return scales, np.frombuffer(raw, np.uint8, offset=scales.nbytes).reshape(count, -1)


@dataclass(frozen=True)
class History:
    """The blocks of all links. The links of a block are positions among the result's links."""

    slot_minutes: int
    link_count: int
    #: In a block that was made for a larger result, a link that is now left out is -1.
    blocks: list[Block] = field(repr=False)

    TABLE_COLUMNS = (
        "slot_minutes INTEGER",
        "week INTEGER",
        "links BLOB",
        "checksum INTEGER",
        "cells BLOB",
    )

    @cached_property
    def _by_week(self) -> dict[int, list[Block]]:
        by_week: dict[int, list[Block]] = {}
        for block in sorted(self.blocks, key=lambda each: each.week):
            by_week.setdefault(block.week, []).append(block)
        return by_week

    @property
    def weeks(self) -> list[int]:
        """The weeks that have a reading, in order."""
        return list(self._by_week)

    @property
    def slots_a_day(self) -> int:
        """The number of slots in a day."""
        return MINUTES_A_DAY // self.slot_minutes

    @property
    def days(self) -> Ints:
        """All days of those weeks, as days since 1970-01-01."""
        mondays = 7 * np.array(self.weeks, dtype=np.int64) + FIRST_MINUTE // MINUTES_A_DAY
        return (mondays[:, None] + np.arange(7)).ravel()

    def week(self, week: int, links: Ints | None = None) -> Array:
        """Return a week's seconds, with a row a link and a column a slot. NaN is no reading."""
        links = np.arange(self.link_count) if links is None else links
        row_of = np.full(self.link_count + 1, -1)
        row_of[links] = np.arange(len(links))
        seconds = np.full((len(links), 7 * self.slots_a_day), np.nan, np.float32)
        for block in self._by_week.get(week, ()):
            rows = row_of[block.links]
            if (wanted := rows >= 0).any():
                scales, codes = (each[wanted] for each in _unpacked(block))
                logs = codes * scales[:, 1:]
                logs += scales[:, :1] - scales[:, 1:]
                logs[codes == 0] = np.nan
                seconds[rows[wanted]] = np.exp(logs, out=logs)
        return seconds

    def columns(self, links: Ints | None, day: int | None) -> tuple[Ints, Array, Floats]:
        """Return the link, the start and the seconds of each cell, in order of link and time."""
        weeks = self.weeks if day is None else [(day - FIRST_MINUTE // MINUTES_A_DAY) // 7]
        parts: list[Any] = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        for week in weeks:
            seconds = self.week(week, links)
            minutes = np.arange(0, MINUTES_A_WEEK, self.slot_minutes, dtype=np.int64)
            minutes += FIRST_MINUTE + week * MINUTES_A_WEEK
            if day is not None:
                on_that_day = minutes // MINUTES_A_DAY == day
                seconds, minutes = seconds[:, on_that_day], minutes[on_that_day]
            rows, slots = np.nonzero(seconds > 0)
            parts.append(
                (rows if links is None else links[rows], minutes[slots], seconds[rows, slots])
            )
        link, minute, times = (np.concatenate(column) for column in zip(*parts))
        order = np.argsort(link, kind="stable")
        return link[order], (60 * minute[order]).astype("M8[s]"), times[order]

    def take(self, links: Ints) -> History | None:
        """Return the history of some links, or ``None`` if they have no reading."""
        position = np.full(self.link_count + 1, -1, np.int32)
        position[links] = np.arange(len(links))
        blocks = (replace(block, links=position[block.links]) for block in self.blocks)
        kept = [block for block in blocks if block.links.max() >= 0]
        return History(self.slot_minutes, len(links), kept) if kept else None

    def to_bytes(self) -> Iterator[bytes]:
        """Yield the weeks of each link, for a saved form in which every link stands alone."""
        own: list[list[bytes]] = [[] for _ in range(self.link_count)]
        for block in (block for week in self._by_week.values() for block in week):
            for link, scale, codes in zip(block.links.tolist(), *_unpacked(block)):
                if link >= 0:
                    data = _packed(scale, codes)
                    own[link] += _HEADER.pack(self.slot_minutes, block.week, len(data)), data
        return map(b"".join, own)

    @classmethod
    def from_bytes(cls, blobs: Sequence[bytes]) -> History | None:
        """Read what ``to_bytes`` yields. The answer is ``None`` if no link has a reading."""
        blocks, minutes = [], 0
        for link, blob in enumerate(blobs):
            end, links = 0, np.array([link], np.int32)
            while end < len(blob):
                minutes, week, size = _HEADER.unpack_from(blob, end)
                end += _HEADER.size + size
                blocks.append(Block(week, links, blob[end - size : end]))
        return cls(minutes, len(blobs), blocks) if blocks else None

    def to_table(self, link_ids: Sequence[str]) -> Iterator[tuple[int, int, bytes, int, bytes]]:
        """Yield the blocks as rows of ``TABLE_COLUMNS``, so that one week can be read alone."""
        for block in self.blocks:
            data, links = _checked(block), block.links.astype("<i4").tobytes()
            yield self.slot_minutes, block.week, links, zlib.crc32(data), data

    @classmethod
    def from_table(cls, rows: Sequence[Sequence[Any]], link_ids: Sequence[str]) -> History:
        """Read what ``to_table`` yields. The cells may be bytes that are still in the file."""
        blocks = [
            Block(week, np.frombuffer(links, "<i4"), data, checksum)
            for _, week, links, checksum, data in rows
        ]
        if max(block.links.max() for block in blocks) >= len(link_ids):
            raise ValueError("its history does not match its links")
        return cls(rows[0][0], len(link_ids), blocks)
