"""Build a result's history from the readings. docs/bottlenecks.md gives the rules."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Ints
from ..results.history import FIRST_MINUTE, Block, blocks_of
from ..samples.sorting import LinkGroup, order_within
from ..samples.store import SpillFile

_SLOT_MINUTES = (15, 30, 60)
#: The link of a typical reading must have at least so many readings for each slot.
_LEAST_FILLED = 0.2
#: The share of ``memory_limit`` that the history may fill. The rest of it waits on disk.
_MEMORY_SHARE = 0.1


def slot_minutes(quarter_hours: set[int], link_readings: Ints) -> int | None:
    """Return the narrowest slot that the readings fill, or ``None`` if they fill none.

    ``quarter_hours`` are those in which any link has a reading, counted from 1970.

    >>> every_half_hour = set(range(0, 960, 2))
    >>> [slot_minutes(every_half_hour, np.array([n])) for n in (480, 60, 20)]
    [30, 60, None]
    """
    quarters, counts = np.array(list(quarter_hours)), np.sort(link_readings)
    typical = counts[np.searchsorted(np.cumsum(counts), counts.sum() / 2)]
    for minutes in _SLOT_MINUTES:
        slots, pairs = (len(np.unique(quarters * 15 // size)) for size in (minutes, 2 * minutes))
        # If most slots have an empty neighbour, the readings are coarser than such slots.
        if slots >= 1.5 * pairs and typical >= _LEAST_FILLED * slots:
            return minutes
    return None


def history_blocks(group: LinkGroup, minutes: int) -> list[Block]:
    """Return the median of each link in each slot, without the suspect readings."""
    if group.suspects is not None and len(group.suspects):
        group = group.without(group.suspects)
    if not len(group.seconds):
        return []
    slots = (np.asarray(group.clock, np.int64) - 60 * FIRST_MINUTE) // (60 * minutes)
    # The sort is stable, so the readings of a slot stay in order of travel time.
    order, slots = order_within(group.offsets, slots)
    links = np.repeat(group.links.astype(np.int32), np.diff(group.offsets))
    is_new = np.append(True, (slots[1:] != slots[:-1]) | (links[1:] != links[:-1]))
    first = np.flatnonzero(is_new)
    medians = group.seconds.take(order)
    if len(first) < len(order):
        sizes = np.diff(first, append=len(order))
        medians = (medians[first + (sizes - 1) // 2] + medians[first + sizes // 2]) / 2
        links, slots = links[first], slots[first]
    return blocks_of(links, slots, medians, minutes)


class BlockKeeper:
    """Puts the blocks of a run on disk, once they pass their share of memory."""

    def __init__(self, memory_bytes: float) -> None:
        self._room, self._file = _MEMORY_SHARE * memory_bytes, SpillFile()

    def add(self, blocks: list[Block]) -> None:
        """Count some blocks, and replace in the list those for which there is no room."""
        for place, block in enumerate(blocks):
            data = np.frombuffer(bytes(block.data), np.uint8)
            self._room -= len(data)
            if self._room < 0:
                blocks[place] = replace(block, data=self._file.put(data))
